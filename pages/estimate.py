"""Click a river, and get its curves."""

import pandas as pd
import streamlit as st

from hydro.curves import TITLES
from hydro.errors import CannotEstimateError
from hydro.ui import mapping, navigation, results, site_input, state
from hydro.ui.text import md
from hydro.views import maps

study = navigation.begin("What flows here?")
if len(study.unsupported) == len(TITLES):
    navigation.needs(md(" ".join(["This study cannot estimate flows yet.", *study.unsupported_sentences()])))

request, estimate, refusal = site_input.request(study), None, None
if site_input.is_placed(request):
    try:
        estimate = study.estimate(request)
    except CannotEstimateError as reason:
        refusal = str(reason)

map_side, answer_side = st.columns([11, 10], gap="medium")
with answer_side:
    site_input.position_inputs(study, request, estimate)
    if estimate:
        site_input.snap_note(request, estimate)
        results.headlines(estimate)
    elif refusal:
        st.error(md(refusal))
    else:
        st.info("Click a river on the map, or type its coordinates.", icon=":material/touch_app:")
with map_side:
    gauges = state.remembered(
        "markers", lambda: maps.gauge_markers(study, pd.Series(maps.INK, study.gauges.sites.index))
    )
    site = (
        maps.site_markers(study, request, estimate.site if estimate else None) if site_input.is_placed(request) else []
    )
    mapping.show_map(
        "estimate map",
        study,
        fixed=[maps.published(gauges, mapping.publish, "gauges")],
        changing=[maps.Shapes(site)],
        on_click=site_input.move_to,
        terrain=True,
        height=440,
    )
    st.html(maps.swatches([("Your site: click a river to move it", maps.RED), ("Gauge", maps.INK)]))

if estimate:
    names = ["Curves", "Catchment", "How it was estimated", *["Gauge record"] * bool(estimate.record)]
    tabs = dict(zip(names, st.tabs(names, key="estimate tabs", on_change="rerun"), strict=True))
    shown = next((name for name, tab in tabs.items() if tab.open), names[0])
    with tabs[shown]:
        if shown == "Curves":
            results.curves(estimate)
        elif shown == "How it was estimated":
            results.explanation(estimate)
        elif shown == "Gauge record":
            results.record_comparison(estimate)
        else:
            site_input.catchment_panel(request, estimate)
