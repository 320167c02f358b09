"""The first tab of the Record page: the hydrograph and the seasons."""

import streamlit as st

from hydro.gauge.analysis import GaugeAnalysis
from hydro.ui.shared import state, widgets
from hydro.views.record import series


def overview(analysis: GaugeAnalysis) -> None:
    """Show the hydrograph and the monthly regime, or the annual maxima of a gauge without daily flows."""
    record = analysis.record
    unit = state.unit()
    if record.daily is not None and record.daily.notna().any():
        widgets.chart(series.hydrograph(analysis, unit, log=st.toggle("Logarithmic flows")))
        charts = [series.regime_chart(record.daily, unit)]
    else:
        charts = [series.maxima_chart(record, unit)] if len(record.maxima) else []
    if len(record.maxima_dates):
        charts.append(series.seasons_chart(record.maxima_dates))
    widgets.charts(charts)
