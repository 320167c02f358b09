"""The parts of the Record page that set one gauge beside the rest of the network."""

import numpy as np
import pandas as pd
import streamlit as st

from hydro.core.curves import CELLS
from hydro.core.errors import CannotEstimateError
from hydro.gauge.duration.curves import mean_annual_curve, whole_record_curve, yearly_curves
from hydro.gauge.record import Record
from hydro.regional.empirical_validation import study_empirical_flows
from hydro.regional.methods import METHODS
from hydro.settings.settings import DEFAULT_METHOD
from hydro.ui.shared import state, widgets
from hydro.ui.shared.text import md
from hydro.views.record import network_fit as views
from hydro.views.record.regional_duration import DurationComparison


def empirical() -> pd.DataFrame:
    """The open study's empirical flows, read from its records once."""
    study = state.study()
    with st.spinner("Reading each gauge's annual extremes"):
        return state.remembered("empirical flows", lambda: study_empirical_flows(study))


def network_fit(station_id: str, extreme: str) -> None:
    """A folded panel with the bias of the QDF curves and the width of their limits, over all the gauges."""
    panel = st.expander("Bias and limits across the network", key="network fit", on_change="rerun")
    if not panel.open:
        return
    study = state.study()
    statistics = study.statistics
    used = ~statistics.ids.isin(study.settings.excluded) | (statistics.ids == station_id)
    curves = statistics.curves[used]
    with panel:
        with st.container(horizontal=True, vertical_alignment="bottom"):
            hint = "The 95% limits are the 90% ones, stretched in logarithms as for a normal distribution."
            coverage = st.segmented_control(
                "Limits", [90, 95], default=90, format_func="{}%".format, required=True, help=hint
            )
            own = views.limits_table(
                statistics.curves[statistics.ids.get_loc(station_id)], extreme, coverage, state.unit()
            )
            title = f"{extreme} flows of {station_id} with {coverage}% limits"
            widgets.download_csv(title, own, f"This gauge's flows with {coverage}% limits")
        widgets.charts(
            [views.bias_chart(curves, empirical()[used], extreme), views.width_chart(curves, extreme, coverage)]
        )


def regional_duration(record: Record) -> None:
    """A folded panel with the flow-duration curve that the other gauges predict here, over the measured one."""
    panel = st.expander("Is water taken upstream? Compare with the regional curve", key="regional", on_change="rerun")
    if not panel.open:
        return
    with panel:
        try:
            comparison, kind, method = _comparison(record)
        except CannotEstimateError as reason:
            st.info(md(reason))
            return
        st.markdown(md(comparison.verdict(state.unit())))
        widgets.chart(comparison.chart(state.unit(), kind))
        st.caption(
            f"The regional curve is by {METHODS[method].title.lower()}. The observed one is as measured, with no "
            "withdrawal added back. If the other gauges lose water too, the regional curve is no natural one."
        )


def _comparison(record: Record) -> tuple[DurationComparison, str, str]:
    """The comparison, the kind of curve, and the method: the study's own if that gives a curve, else the default."""
    study = state.study()
    assert record.observed is not None
    assert record.daily is not None
    measured = record.observed.where(record.daily.reindex(record.observed.index).notna())  # In the chosen years.
    for method in dict.fromkeys([study.settings.method, DEFAULT_METHOD]):
        with st.spinner("Estimating this river from the other gauges"):
            validation = study.validation(method)
        if record.station_id not in validation.ids:
            raise CannotEstimateError("This gauge is excluded, or lacks a position or an area, so it has no estimate.")
        bands = validation.known[validation.ids.index(record.station_id)].bands
        if np.isfinite(regional := bands[:, CELLS["fdc"]]).all():
            return DurationComparison(whole_record_curve(measured)[0], *regional), "whole record", method
        if np.isfinite(regional := bands[:, CELLS["fdc_annual"]]).all():
            return DurationComparison(mean_annual_curve(yearly_curves(measured))[0], *regional), "typical year", method
    raise CannotEstimateError("The other gauges are too few to give a flow-duration curve here.")
