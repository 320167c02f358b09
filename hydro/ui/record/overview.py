"""The first tab of the Record page: suspected faults, the hydrograph and the seasons."""

import streamlit as st

from hydro.gauge.analysis import GaugeAnalysis
from hydro.ui.record import faults
from hydro.ui.shared import state, widgets
from hydro.views.record import series


def overview(analysis: GaugeAnalysis) -> None:
    """Show the hydrograph and the monthly regime, or the annual maxima of a gauge without daily flows."""
    record = analysis.record
    unit = state.unit()
    findings = faults.open_findings(record)
    if findings:
        faults.fault_panel(record, findings)
    faults.repairs_list(record)
    if record.daily is not None and record.daily.notna().any():
        study = state.study()
        records = study.statistics.records(study.network, study.settings)
        as_read = records.daily_as_read(record.station_id) if record.choices.repairs else None
        log = st.toggle("Logarithmic flows")
        widgets.chart(series.hydrograph(analysis, unit, log=log, findings=findings, as_read=as_read))
        charts = [series.regime_chart(record.daily, unit)]
    else:
        charts = [series.maxima_chart(record, unit)] if len(record.maxima) else []
    if len(record.maxima_dates):
        charts.append(series.seasons_chart(record.maxima_dates))
    widgets.charts(charts)
