"""Charts of the curves, from a regional estimate or from one record."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go
from scipy.optimize import isotonic_regression
from scipy.special import ndtri

from hydro.core.curve_kinds import EXCEEDANCE_PCT, HIGH_PERIODS, KINDS, YEARS, CurveKind
from hydro.core.curves import CELLS, GRID, Curves
from hydro.core.floods import FLOOD, ONE_DAY, without_repeats
from hydro.core.wording import descriptor_label
from hydro.stats.arrays import Array
from hydro.views.shared.chart import (
    BLUE,
    COLOURS,
    GREEN,
    GREY,
    ORANGE,
    PINK,
    RED,
    SKY,
    Chart,
    Trace,
    axis,
    band,
    figure,
    hex_shades,
    line,
    log_axis,
    points,
)
from hydro.views.shared.units import Unit

HEADINGS = {name: descriptor_label(name) for name in GRID.columns[1:]} | {
    "duration_days": "Duration (days)",
    "return_period_years": "Return period (years)",
    "exceedance_pct": "Time exceeded (%)",
    "month": "Month",
}
_AXES = {name: GRID[name].to_numpy() for name in HEADINGS}
_OWN_CHARTS = {  # Each one's short title, and the curves that it shows.
    "floods": ("Floods", "peak", "flood"),
    "duration": ("Flow duration", "fdc", "fdc_annual"),
    "high": ("High flows", "high"),
    "low": ("Low flows", "low"),
}
_LEGEND_PIXELS = 450  # That one row of a legend can count on.
_LABEL_ROOM = 0.25  # Left of a QDF chart's lines, as a share of their length.
_LABEL_GAP = 0.062  # The least distance between two labels, as a share of the chart's height.
_HOVER = "%{customdata[0]:,.3~r} (%{customdata[1]:,.3~r} to %{customdata[2]:,.3~r})"
_OTHER_INKS = (RED, PINK, GREEN, GREY, *COLOURS[6:])
_RETURN_PERIOD = "A 100-year value has one chance in 100 of being reached in any year."


def chart_names(curves: Curves) -> dict[str, str]:
    """The short title of each chart that the curves support, by its name."""
    own = {name: title for name, (title, *kinds) in _OWN_CHARTS.items() if any(map(curves.has, kinds))}
    drawn = [kind for _, *kinds in _OWN_CHARTS.values() for kind in kinds]
    plain = [name for name, kind in KINDS.items() if name not in drawn and curves.has(name) and len(kind.axes) == 1]
    return own | {name: name.capitalize() for name in plain}


def curve_chart(curves: Curves, name: str, unit: Unit, years: int, others: Mapping[str, Curves]) -> Chart:
    """One of `chart_names`. A QDF chart carries the range, and any `others`, at the period `years`."""
    if name in ("high", "low"):
        return qdf_chart(curves, name, unit, years, others)
    if name in _OWN_CHARTS:
        return (flood_chart if name == "floods" else duration_chart)(curves, unit, others)
    return _plain_chart(curves, KINDS[name], unit, others)


def curve_charts(curves: Curves, unit: Unit, years: int, others: Mapping[str, Curves] | None = None) -> list[Chart]:
    """All the charts that the curves support."""
    return [curve_chart(curves, name, unit, years, others or {}) for name in chart_names(curves)]


def _plain_chart(curves: Curves, kind: CurveKind, unit: Unit, others: Mapping[str, Curves]) -> Chart:
    """A curve along one axis, with its range, for a kind that has no chart of its own."""
    along, cells = kind.axes[0], CELLS[kind.name]
    flows = _flows(curves, cells, unit)
    traces = [band(along.values, flows[1], flows[2]), _curve(along.values, flows, "Estimate", BLUE)]
    traces += _others(along.values, others, unit, cells)
    x = axis(HEADINGS[along.column], log=along.column == YEARS, tickvals=along.values.tolist(), ticktext=along.labels)
    y = axis(unit.axis(), rangemode="tozero")
    return Chart(kind.title.capitalize(), _drawn(traces, x, y), curve_table(curves, kind.name, unit))


def curve_table(curves: Curves, curve: str, unit: Unit) -> pd.DataFrame:
    """One curve's values with their ranges, in the display unit."""
    cells = CELLS[curve][np.isfinite(curves.flow[CELLS[curve]])]
    columns = {HEADINGS[name]: values[cells] for name, values in _AXES.items() if np.isfinite(values[CELLS[curve][0]])}
    return pd.DataFrame(columns | dict(zip(unit.band_headings, _flows(curves, cells, unit), strict=True)))


def qdf_chart(curves: Curves, curve: str, unit: Unit, years: int, others: Mapping[str, Curves]) -> Chart:
    """High or low flows against duration, one line a return period, with the range at the period `years`."""
    periods, durations = (np.unique(_AXES[name][CELLS[curve]]) for name in ("return_period_years", "duration_days"))
    chosen = periods[np.abs(np.log(periods / years)).argmin()]
    traces = []
    for period, ink in zip(periods, hex_shades(np.linspace(0.85, 0.3, len(periods))), strict=True):
        cells = CELLS[curve][_AXES["return_period_years"][CELLS[curve]] == period]
        flows = _flows(curves, cells, unit)
        width = 3.2 if period == chosen else 1.5
        traces.append(
            _curve(durations, flows, f"{period:g} years", ink, width=width) | {"showlegend": False, "meta": "labelled"}
        )
        if period == chosen:
            shaded = [band(durations, flows[1], flows[2], ink, f"90% range, {period:g} years")]
            shaded += _others(durations, others, unit, cells)
    crowded = [7, 45] if curve == "high" else [150, 240]
    reach = np.log10(durations[-1]) * np.array([-_LABEL_ROOM, 1.02])
    x = axis("Duration (days)", log=True, ticks=np.setdiff1d(durations, crowded), range=reach.tolist())
    drawn = np.concatenate([trace["y"] for trace in (*traces, *shaded)])
    logarithmic = curve == "low" and np.nanmin(drawn) > 0
    y = log_axis(unit.axis(), drawn) if logarithmic else axis(unit.axis(), range=[0, 1.05 * np.nanmax(drawn) or 1])
    extreme = "highest" if curve == "high" else "lowest"
    return Chart(
        f"{curve.title()} flows by duration and return period",
        _drawn([*traces, *shaded], x, y, annotations=line_labels(traces, y)),
        curve_table(curves, curve, unit),
        f"QDF curves: the {extreme} flow of a year, averaged over a number of days. {_RETURN_PERIOD}",
    )


def line_labels(lines: list[Trace], y: dict[str, Any], *, at_end: bool = False) -> list[dict[str, Any]]:
    """Each line's name before its first point, or after its last, on a logarithmic x axis.

    Names that would overlap are moved apart, as little as will do.
    """
    end = -1 if at_end else 0
    drawn = [(trace, np.flatnonzero(np.isfinite(trace["y"]))) for trace in lines]
    ends = [(trace["y"][known[end]], trace["x"][known[end]], trace) for trace, known in drawn if len(known)]
    ends.sort(key=lambda point: point[0])
    flows = np.array([point[0] for point in ends])
    heights = np.interp(np.log10(flows) if y["type"] == "log" else flows, y["range"], [0, 1])
    gaps = _LABEL_GAP * np.arange(len(ends))
    heights = np.clip(isotonic_regression(heights - gaps).x, _LABEL_GAP / 2, 1 - gaps[-1]) + gaps
    look = {"showarrow": False, "xanchor": "left" if at_end else "right", "yanchor": "middle", "yref": "paper"}
    labels = []
    for (_, x, trace), height in zip(ends, heights, strict=True):
        dot = f'<span style="color:{trace["line"]["color"]}">●</span>'
        text = f"{dot} {trace['name']}" if at_end else f"{trace['name']} {dot}"
        labels.append(look | {"x": float(np.log10(x)), "y": float(height), "text": text})
    return labels


def downstream_chart(natural: Curves, left: Curves, unit: Unit) -> Chart:
    """The flow-duration curve below an intake, beside the natural one."""
    chart = duration_chart(left, unit, {"Without the intake": natural}, "Left in the river")
    return Chart("The flow-duration curve downstream", chart.figure, curve_table(left, "fdc", unit))


def duration_chart(curves: Curves, unit: Unit, others: Mapping[str, Curves], name: str = "Whole record") -> Chart:
    """The whole-record and typical-year flow-duration curves, on normal probability paper."""
    kinds = {"fdc": (name, BLUE), "fdc_annual": ("Typical year", ORANGE)}
    flows = {curve: _flows(curves, CELLS[curve], unit) for curve in kinds if curves.has(curve)}
    everything = np.concatenate(
        [*flows.values(), *(unit.factor * c.flow[CELLS["fdc"]] for c in others.values())], axis=None
    )
    floor = max(np.nanmin(everything), np.nanmax(everything) / 1e5)
    across, traces = ndtri(EXCEEDANCE_PCT / 100), list[Trace]()
    for curve, values in flows.items():
        label, ink = kinds[curve]
        lower, upper = np.maximum(values[1:], floor / 10)  # Zero lies below a logarithmic axis.
        traces += [band(across, lower, upper, ink) | {"showlegend": not traces}, _curve(across, values, label, ink)]
    labelled = np.isin(EXCEEDANCE_PCT, [1, 5, 10, 30, 50, 70, 90, 95, 99])
    x = axis("Time exceeded (%)", tickvals=across.tolist(), ticktext=np.where(labelled, EXCEEDANCE_PCT, "").tolist())
    for trace in traces[1::2]:
        trace |= {"text": [f"{pct}% of the time" for pct in EXCEEDANCE_PCT], "hovertemplate": "%{text}: " + _HOVER}
    y = log_axis(unit.axis(), np.maximum(everything, floor))
    tables = [curve_table(curves, curve, unit).assign(Curve=kinds[curve][0]) for curve in flows]
    return Chart(
        "Flow-duration curves",
        _drawn([*traces, *_others(across, others, unit, *(CELLS[curve] for curve in kinds))], x, y, "closest"),
        pd.concat(tables),
        "The share of the time for which each flow is exceeded. *Whole record* pools wet and dry years. "
        "*Typical year* is the mean of each year's own curve.",
    )


def flood_chart(curves: Curves, unit: Unit, others: Mapping[str, Curves]) -> Chart:
    """The peak flood against return period, with its range, and the same flood as a daily mean where that is known."""
    curve = "peak" if curves.has("peak") else "flood"
    flows = _flows(curves, CELLS[curve], unit)
    name = "Peak" if curve == "peak" else "Daily mean"
    traces = [band(HIGH_PERIODS, flows[1], flows[2]), _curve(HIGH_PERIODS, flows, name, BLUE)]
    daily = _flows(curves, FLOOD if without_repeats(curves).has("flood") else ONE_DAY, unit)
    if curve == "peak" and np.isfinite(daily[0]).any():
        traces.append(_curve(HIGH_PERIODS, daily, "Daily mean", SKY, width=1.5))
    traces += _others(HIGH_PERIODS, others, unit, CELLS[curve])
    x = axis("Return period (years)", log=True, ticks=HIGH_PERIODS)
    return Chart(
        "Peak floods" if curve == "peak" else "Floods, as daily means",
        _drawn(traces, x, axis(unit.axis(), rangemode="tozero")),
        curve_table(curves, curve, unit),
        "The *peak* is the highest flow at any instant of a year. The *daily mean* is the year's highest average over "
        f"a day, which is the 1-day high flow. {_RETURN_PERIOD}",
    )


def frequency_chart(title: str, periods: Array, bands: Array, unit: Unit, years: float, flow_m3s: float) -> Chart:
    """One frequency curve, with the answer to a design question marked unless it is off the curve."""
    flows = unit.factor * bands
    traces = [band(periods, flows[1], flows[2]), _curve(periods, flows, "Estimate", BLUE)]
    if np.isfinite(years):
        traces.append(points([years], [unit.factor * flow_m3s], "Your question", RED, size=12, opacity=1))
    heading = HEADINGS["return_period_years"]
    x, y = axis(heading, log=True, ticks=periods), axis(unit.axis(), rangemode="tozero")
    table = pd.DataFrame({heading: periods} | dict(zip(unit.band_headings, flows, strict=True)))
    return Chart(title, _drawn(traces, x, y, "closest"), table, _RETURN_PERIOD)


def _drawn(
    traces: list[Trace], x: dict[str, Any], y: dict[str, Any], hover: str = "x unified", **more: Any
) -> go.Figure:
    """With fixed margins plotly lays a chart out once, not several times, which shortens every click."""
    legend_width = sum(50 + 6.5 * len(trace["name"]) for trace in traces if trace.get("showlegend", True))
    margin = {"l": 72, "r": 14, "t": 8 + 22 * int(np.ceil(legend_width / _LEGEND_PIXELS)), "b": 50, "autoexpand": False}
    fixed = {"automargin": False}
    return figure(traces, x | fixed, y | fixed, hovermode=hover, margin=margin, showlegend=True, **more)


def _flows(curves: Curves, cells: Array, unit: Unit) -> Array:
    return unit.factor * curves.bands[:, cells]


def _curve(x: Array, flows: Array, name: str, ink: str, *, width: float = 2.6, dash: str = "solid") -> Trace:
    return line(x, flows[0], name, ink, width=width, dash=dash, customdata=flows.T.tolist(), hovertemplate=_HOVER)


def _others(x: Array, others: Mapping[str, Curves], unit: Unit, *choices: Array) -> list[Trace]:
    """A dashed line for each of the others, from the first of the `choices` of cells that it has."""
    traces = []
    for place, (name, curves) in enumerate(others.items()):
        for cells in [cells for cells in choices if np.isfinite(curves.flow[cells]).any()][:1]:
            ink = _OTHER_INKS[place % len(_OTHER_INKS)]
            traces.append(_curve(x, _flows(curves, cells, unit), name, ink, width=1.8, dash="dash"))
    return traces
