"""Load a network, and check it."""

import pandas as pd
import streamlit as st

from hydro.checks import checks_table
from hydro.ui import loading, mapping, navigation, record_links, state, widgets
from hydro.ui.network_forms import network_settings
from hydro.ui.record_tabs import with_help
from hydro.ui.text import md
from hydro.views import maps
from hydro.views.chart import BLUE, GREY, ORANGE
from hydro.views.network import gauges_table, records_chart
from hydro.views.record import screening
from hydro.wording import counted

study = navigation.begin("What data do we have, and is it sound?")
record_links.follow_click()
if state.editable():
    loading.study_panel(study)
    st.divider()

table = gauges_table(study, state.unit())
status = pd.Series("No warning", table.index).mask(table.Warnings > 0, "Has a warning")
status = status.where(
    table.index.isin([*study.gauges.modelled.sites.index, *study.network.rainfall.station_id.unique()]), "Not used"
)
inks = {"No warning": BLUE, "Has a warning": ORANGE, "Not used": GREY}

map_side, summary_side = st.columns([11, 10], gap="medium")
with map_side:
    markers = maps.gauge_markers(study, status.map(inks), status)
    layers = [maps.published(markers, mapping.publish, "status")]
    mapping.show_map("gauges map", study, changing=layers, on_click=record_links.note_click, terrain=True)
    st.html(maps.swatches(inks.items()))
    st.caption("Click a gauge to open its record.")
with summary_side:
    used, years, flagged = st.columns(3)
    used.metric("Gauges used", f"{(status != 'Not used').sum():,} of {len(table):,}", border=True)
    years.metric(
        "Typical record", counted(round(table.Years.median()), "year") if "Years" in table else "–", border=True
    )
    flagged.metric("With a warning", f"{(table.Warnings > 0).sum():,}", border=True)
    for sentence in study.unsupported_sentences():
        st.info(md(sentence))
    found = pd.DataFrame([(check.check, check.verdict) for check in study.checks], columns=["Check", "Verdict"])
    if len(found):
        widgets.table(
            found.value_counts().rename("Findings").reset_index(), height=min(35 * found.Check.nunique() + 38, 250)
        )
    else:
        st.success("Every data check passed.")
    if state.editable():
        network_settings(study)

checks_tab, gauges_tab, records_tab, screening_tab = st.tabs(
    ["Data checks", "Gauges", "Record lengths and gaps", "Screening"], key="gauges tab", on_change="rerun"
)
with checks_tab:
    kinds = st.pills("Show only", sorted(set(found.Check)), selection_mode="multi", label_visibility="collapsed")
    widgets.checks(check for check in study.checks if not kinds or check.check in kinds)
with gauges_tab:
    record_links.gauge_list(table, "Gauges")
with records_tab:
    if chart := state.remembered("records", lambda: records_chart(study)):
        widgets.chart(chart)
    else:
        st.info("This study holds no dates or record lengths.")
if screening_tab.open:
    with screening_tab, st.spinner("Testing each gauge"):
        if tests := state.remembered("screening", lambda: screening.network_screening(study)):
            st.caption(
                "Tests of the annual maxima, at 5%. Neighbours share their weather, so they often fail together."
            )
            widgets.table(screening.summary_table(tests), width="content")
            rows = screening.gauges_table(study, tests)
            record_links.gauge_list(rows, "Screening", column_config=with_help(screening.HELP))
            widgets.download_csv("Screening findings", checks_table(tests), "The findings in words")
        else:
            st.info("Screening needs daily flows or annual maxima, over eight years or more.")
