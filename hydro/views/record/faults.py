"""A suspected fault, shown close up beside a neighbour's flows."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from hydro.gauge.faults.fault import FaultKind
from hydro.gauge.faults.findings import Finding
from hydro.gauge.faults.network import NetworkFaults
from hydro.gauge.faults.repairs import repaired, repairs_of
from hydro.study.study import Study
from hydro.views.shared.chart import BLUE, GREEN, GREY, RED, Chart, Trace, figure, line, log_axis
from hydro.views.shared.units import Unit

SHADING_AXIS = {"overlaying": "y", "range": [0, 1], "visible": False, "fixedrange": True}
_LEAST_MARGIN_DAYS = 30  # Shown on each side of a stretch.
_MOST_MARGIN_DAYS = 730
_MOST_MARKED = 200  # With more values than this, they are drawn without dots.
_ZERO_BELOW = 3  # A logarithmic axis has no zero, so zeros are drawn this many times below the smallest flow.


def shading(stretches: Sequence[tuple[Any, Any]]) -> Trace:
    """Boxes of the chart's full height, each between two places on the x axis. The chart needs `SHADING_AXIS`."""
    corners = [end for stretch in stretches for end in stretch for _ in range(2)]
    heights = np.resize([-1, 2, 2, -1], len(corners))
    style = {"fill": "toself", "fillcolor": "rgba(213, 94, 0, 0.16)", "yaxis": "y2", "hoverinfo": "skip"}
    return line(corners, heights, "Suspected fault", "rgba(213, 94, 0, 0.55)", width=1) | style


def shaded_days(finding: Finding) -> tuple[str, str]:
    """The noon before a daily finding and the noon after it, so that a single day has a width."""
    half_day = np.timedelta64(12 * 60, "m")
    return str(np.datetime64(finding.first) - half_day), str(np.datetime64(finding.last) + half_day)


def fault_chart(study: Study, finding: Finding, unit: Unit) -> Chart:
    """The flows around a finding, on a logarithmic axis, with those of the gauge that is most like this one."""
    faults = NetworkFaults(study.statistics.records(study.network, study.settings))
    annual = finding.stretch.annual

    def flows_of(station_id: str) -> pd.Series:
        return unit.factor * repaired(faults.as_read(station_id, annual=annual), repairs_of(study.settings, station_id))

    own = flows_of(finding.station_id)
    if not annual:
        first, last = pd.Timestamp(finding.first), pd.Timestamp(finding.last)
        margin = np.timedelta64(np.clip((last - first).days // 2, _LEAST_MARGIN_DAYS, _MOST_MARGIN_DAYS), "D")
        own = own[first - margin : last + margin]
    curves = {"This gauge": own}
    inks = [BLUE]
    if finding.rescale and finding.kind == FaultKind.UNIT:
        within = own.index.astype(str).to_series(own.index).between(finding.first, finding.last)
        curves["If rescaled"] = own.where(within) / finding.rescale.divisor
        inks.append(GREEN)
    if neighbour := faults.best_neighbour(finding.station_id, finding.stretch):
        curves[f"Neighbour: {study.names[neighbour]}"] = flows_of(neighbour).reindex(own.index)
        inks.append(GREY)
    table = pd.DataFrame(curves)

    when = own.index if annual else own.index.strftime("%Y-%m-%d")
    traces = [_flows(when, table[name], ink) for name, ink in zip(table, inks, strict=True)]
    shown = table.to_numpy()[table.to_numpy() > 0]
    if (own == 0).any() and len(shown):
        shown = np.r_[shown, shown.min() / _ZERO_BELOW]
        zeros = line(when[own == 0], np.full((own == 0).sum(), shown[-1]), "Zero", RED, hovertemplate="%{x}: 0")
        traces.append(zeros | {"mode": "markers", "marker": {"symbol": "triangle-down", "size": 6, "color": RED}})
    box = (int(finding.first) - 0.5, int(finding.last) + 0.5) if annual else shaded_days(finding)
    x = {"tickformat": "d"} if annual else {"type": "date"}
    table = table.rename(columns=unit.axis)
    table.insert(0, "Year" if annual else "Date", when.astype(str))
    drawn = figure([*traces, shading([box])], x, log_axis(unit.axis(), shown), 300, yaxis2=SHADING_AXIS)
    return Chart(
        "Around the suspected fault",
        drawn,
        table,
        "A true flood or drought shows at the neighbour too, and a mistake in the record does not.",
    )


def _flows(when: pd.Index, flows: pd.Series, ink: str) -> Trace:
    trace = line(when, flows.where(flows > 0), str(flows.name), ink, width=1.2, hovertemplate="%{x}: %{y:,.4~r}")
    return trace | {"mode": "lines+markers", "marker": {"size": 4}} if len(flows) <= _MOST_MARKED else trace
