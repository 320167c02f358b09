"""The parts of the Estimate page that show an estimate."""

import numpy as np
import pandas as pd
import streamlit as st

from hydro.curves import FLOOD_100, HIGH_PERIODS, LOW_7_10, MEAN, cell, cell_name
from hydro.estimate import HEADLINES, Estimate
from hydro.formats.exports import spreadsheet_csv
from hydro.regional.descriptors import AREA
from hydro.regional.validation import STATISTICS
from hydro.ui import state, widgets
from hydro.ui.text import md
from hydro.views import explanation as views
from hydro.views.curves import curve_charts
from hydro.views.regions import region_title
from hydro.views.validation import accuracy_sentence
from hydro.wording import listed

_MEANINGS = {
    MEAN: "The long-term average flow.",
    FLOOD_100: "The flood that has one chance in 100 of being exceeded in any year.",
    LOW_7_10: "In one year out of ten, the driest week averages less than this.",
}


def headlines(estimate: Estimate) -> None:
    """Three figures in plain words, then whatever should be known before they are used."""
    curves, unit, warnings = estimate.curves, state.unit(), list(estimate.warnings)
    if estimate.site.origins.get(AREA) == "assumed":
        assumption = next(warning for warning in warnings if "assumed" in warning)
        warnings.remove(assumption)
        st.error(f"**{md(assumption)}**", icon=":material/straighten:")
    for column, at in zip(st.columns(3, gap="xsmall"), HEADLINES, strict=True):
        with column.container(border=True, height="stretch", gap="xxsmall"):
            known = np.isfinite(curves.flow[at])
            st.metric(cell_name(at).capitalize(), unit.text(curves.flow[at]) if known else "–", help=_MEANINGS[at])
            st.caption(f"90% range: {unit.range(curves.lower[at], curves.upper[at])}" if known else "Not in this study")
    notes = [accuracy_sentence(estimate.accuracy())]
    if estimate.record:
        notes.insert(0, estimate.record_sentence)
    notes += [estimate.notes["flood"]] * curves.has("flood") + [estimate.notes.get("low", "")]
    for warning in warnings + estimate.region_warnings:
        st.warning(md(warning), icon=":material/warning:")
    st.caption(md(" ".join(notes)))
    for sentence in estimate.study.unsupported_sentences():
        st.info(md(sentence))


def curves(estimate: Estimate) -> None:
    others = {"Gauge record": estimate.record.local, "Regional": estimate.record.regional} if estimate.record else {}
    with st.container(horizontal=True, vertical_alignment="center", horizontal_alignment="right"):
        years = 100
        if estimate.curves.has("high"):
            st.caption("Return period of the shaded range (years)", width="content")
            periods, hidden = HIGH_PERIODS[:-1].tolist(), {"label_visibility": "collapsed"}
            years = st.segmented_control("Return period", periods, default=10, required=True, key="band", **hidden)  # type: ignore[call-overload]
            st.space("stretch")
        widgets.download("Curves table (CSV)", "curves", ".csv", lambda: spreadsheet_csv(estimate.table()))
    widgets.charts(curve_charts(estimate.curves, state.unit(), years, others))


def explanation(estimate: Estimate) -> None:
    unit = state.unit()
    offered = dict.fromkeys([*HEADLINES, *STATISTICS.values(), cell("fdc_annual", pct=50)])
    cells = [at for at in offered if np.isfinite(estimate.curves.flow[at])]
    at = st.selectbox("Explain the", cells, format_func=cell_name, width=360)
    explained = estimate.explain(at)
    used = views.gauges_used(estimate, explained, at, unit)
    widgets.charts([views.factors_chart(explained, unit), views.among_gauges_chart(estimate, used.index, at, unit)])
    equation, gauges = st.columns([2, 3])
    with equation:
        st.subheader("Equation", anchor=False)
        st.caption(f"{estimate.model.title}. {estimate.model.summary} Q is in m³/s.")
        st.code(explained.equation, language=None)
    with gauges:
        st.subheader("Region and gauges used", anchor=False)
        shares = [f"{region_title(r.name)} ({weight:.0%}, {r.verdict})" for r, weight in estimate.regions.items()]
        st.caption(md(f"The site belongs to {listed(shares)}, by a vote of the gauges most like it."))
        widgets.table(used, "Gauges used")


def record_comparison(estimate: Estimate) -> None:
    """The gauge's record, the regional estimate and their weighted mean."""
    assert estimate.record
    record, unit = estimate.record, state.unit()
    sources = {
        "Gauge record": record.local,
        "Regional, without this gauge": record.regional,
        "Weighted": record.weighted,
    }
    rows = [
        {"Statistic": cell_name(at).capitalize()}
        | {name: f"{unit.text(c.flow[at])} ({unit.range(c.lower[at], c.upper[at])})" for name, c in sources.items()}
        | {"Weight of the record": f"{record.local_weight[at]:.0%}"}
        for at in STATISTICS.values()
        if np.isfinite(record.weighted.flow[at])
    ]
    st.caption(md(estimate.record_sentence) + " The surer of the two counts for more. Brackets hold 90% ranges.")
    widgets.table(pd.DataFrame(rows), "Record and regional estimate", height="content")
