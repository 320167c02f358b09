"""The Record page's tab of annual maxima."""

import numpy as np
import streamlit as st

from hydro.core.errors import CannotEstimateError
from hydro.gauge.analysis import GaugeAnalysis
from hydro.gauge.network_statistics import FLOOD_NOTES
from hydro.ui.record import forms
from hydro.ui.record.tabs import kept, lookup, own_curves, with_help
from hydro.ui.shared import state, widgets
from hydro.ui.shared.text import md
from hydro.views.record import floods


def annual_maxima(analysis: GaugeAnalysis) -> None:
    """Draw the tab: the gauge's flood curve on probability paper, its settings, and a table of every fit."""
    record = analysis.record
    unit = state.unit()
    curves = own_curves(analysis)
    found = kept(analysis, "floods", lambda: floods.FloodFits.of(analysis))
    if not found.fits:
        raise CannotEstimateError(found.failures["GEV"])
    codes = list(found.fits)
    own = record.choices.flood_fit if record.choices.flood_fit in codes else codes[0]
    corrected = " The curves and the maxima are corrected by the neighbours." if analysis.wetness != 1 else ""
    st.caption(f"{FLOOD_NOTES[record.flood_kind]} The gauge's flood curve is the {own}.{corrected}")
    if reason := analysis.reasons.get("flood"):
        st.info(md(f"The study uses no flood curve from this gauge. {reason}"))
    for flag in found.fits[own].flags():
        st.warning(f"{own}: {flag}")
    if curves.has("flood"):
        lookup(record.station_id, curves, "flood", found.fits[own].years / found.fits[own].flood_share)
    others = st.pills("Compare with", [code for code in codes if code != own], selection_mode="multi")
    widgets.chart(found.probability_paper([own, *others], unit))
    if state.editable():
        forms.flood_settings(record, codes)
    table = kept(analysis, ("fits", unit.name), lambda: found.table(unit))
    hint = "Between the ranked floods and the curve. It is not the 100-year flood's error."
    shown = found.shown_in(unit)
    config = with_help(floods.FIT_HELP)
    config[shown.axis("Standard error")] = st.column_config.Column(shown.axis("RMSE of the fit"), help=hint)
    widgets.table(table, "Flood distributions", column_config=config, height="content")
    st.caption("  \n".join(found.remarks()))
    if pearson := found.fits.get("PE3"):
        _estimators(float(pearson.distribution.parameters["skew"]), pearson.years)


def _estimators(skew: float, years: float) -> None:
    panel = st.expander("Which Pearson III estimator is best? A simulation", key="estimators", on_change="rerun")
    if panel.open:
        with panel:
            fields = st.columns(4)
            skew = fields[0].number_input("Skewness", -8.0, 8.0, round(float(np.clip(skew, -8, 8)), 2))
            size = fields[1].number_input("Years", 8, 300, int(np.clip(np.nan_to_num(years, nan=40), 8, 300)))
            st.caption("The errors over 1,000 simulated records whose standard deviation is 1.")
            table = state.remembered(("estimators", skew, size), lambda: floods.estimators_table(skew, size))
            widgets.table(table, "Pearson III estimators")
