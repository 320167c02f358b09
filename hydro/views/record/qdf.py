"""The steps from a record's peaks to its QDF curves."""

import numpy as np
import pandas as pd

from hydro.core.curves import CELLS, Curves
from hydro.core.wording import counted, rounded_p
from hydro.gauge.qdf.fit import FEWEST_PEAKS, Qdf, read_from_years
from hydro.gauge.qdf.fit_errors import FAR_PERIODS, fit_errors
from hydro.gauge.qdf.tails import pareto_shape, return_period, slopes_and_errors
from hydro.stats.plotting import plotting_positions
from hydro.views.shared.chart import (
    BLUE,
    GREEN,
    GREY,
    ORANGE,
    RED,
    SKY,
    Chart,
    axis,
    band,
    figure,
    hex_shades,
    line,
    log_axis,
    points,
)
from hydro.views.shared.curves import curve_table, line_labels
from hydro.views.shared.units import Unit

_SHAPE = "Shape (negative is heavy)"
ERROR_HELP = {
    "Threshold rank": "The number of peaks that the tail is fitted to.",
    "Trough ratio": "Between two independent peaks the series falls below this share of the smaller.",
    "Bias (%)": "The mean of (observed − curve) / curve, over the peaks above the threshold.",
    "t test p": "Below 0.05, the mean error is not zero. Ranked peaks are not independent, so it is only a guide.",
    "Period bias (%)": "The bias of the years between events. It is blank if the curve never reaches a peak.",
    **{
        f"Smoothing at {years} y (%)": "How far the smooth curve lies above the fit at this duration alone."
        for years in FAR_PERIODS
    },
}


def frequency_chart(qdf: Qdf, curves: Curves, unit: Unit, days: int) -> Chart:
    """The curves over the record's own events, with the range at the duration `days`."""
    flow, lower, upper = _surfaces(qdf, curves, unit)
    empirical = _empirical(qdf, unit)
    shaded, lines, events = [], [], []
    for row, ink in enumerate(hex_shades(np.linspace(0, 1, len(qdf.durations)), (BLUE, SKY, GREEN, ORANGE, RED))):
        duration = qdf.durations[row]
        name, own = counted(int(duration), "day"), empirical[empirical.days == duration]
        if duration == days:
            shaded.append(band(qdf.periods, lower[row], upper[row], ink))
        lines.append(line(qdf.periods, flow[row], name, ink, width=3 if duration == days else 1.4))
        events.append(points(own.period, own.flow, name, ink, size=5))
    periods = np.log10(np.r_[qdf.periods, empirical.period])
    x = axis("Return period (years)", log=True, ticks=qdf.periods, range=[periods.min() - 0.05, 1.2 * periods.max()])
    shown = np.r_[flow.ravel(), empirical.flow]
    drawn = np.r_[shown, lower[qdf.durations == days].ravel(), upper[qdf.durations == days].ravel()]
    is_dry = (shown == 0).any()
    y = axis(unit.axis(), range=[0, 1.05 * np.nanmax(drawn) or 1]) if is_dry else log_axis(unit.axis(), drawn)
    labels = line_labels(lines, y, at_end=True)
    return Chart(
        "Smooth curves over the observed events",
        figure([*shaded, *lines, *events], x, y, 430, showlegend=False, annotations=labels),
        curve_table(curves, qdf.extreme, unit),
        "One colour a duration. The band is the 90% range at the chosen duration. Frequent low flows, and "
        "frequent long high flows, are read from the annual extremes, so their dots are those.",
    )


def surface_chart(qdf: Qdf, curves: Curves, unit: Unit) -> Chart:
    """The QDF curves as a surface over duration and return period, with the observed events."""
    empirical = _empirical(qdf, unit)
    surface = {"type": "surface", "x": qdf.periods.tolist(), "y": qdf.durations.tolist(), "showscale": False}
    surface |= {"z": _surfaces(qdf, curves, unit)[0].tolist(), "colorscale": "Viridis", "opacity": 0.85}
    dots = {"type": "scatter3d", "mode": "markers", "marker": {"size": 2, "color": RED}, "name": "Observed"}
    dots |= {"x": empirical.period.tolist(), "y": empirical.days.tolist(), "z": empirical.flow.tolist()}
    side = 1 if qdf.extreme == "high" else -1
    scene = {
        "xaxis": {"title": {"text": "Return period (years)"}, "type": "log", "tickvals": [2, 10, 100]},
        "yaxis": {"title": {"text": "Duration (days)"}, "type": "log", "tickvals": [1, 10, 90]},
        "zaxis": {"title": {"text": unit.axis()}},
        "aspectmode": "cube",
        "camera": {"eye": {"x": -1.5 * side, "y": 1.5 * side, "z": 0.4}, "center": {"z": -0.2}},
    }
    table = empirical.set_axis(["Duration (days)", "Return period (years)", unit.axis("Observed")], axis=1)
    return Chart("The surface", figure([surface, dots], {}, {}, 430, scene=scene), table, "Drag to turn it.")


def threshold_charts(qdf: Qdf, row: int, unit: Unit) -> list[Chart]:
    """The two Q-Q plots at one duration, and the slope and error against the threshold's rank."""
    assert qdf.tail
    found, tail, (factor, name) = qdf.events[row], qdf.tail.separate[[row]], _level_unit(qdf, unit)
    rank, order = int(tail.events[0]), np.arange(1, len(found.peaks) + 1)
    variate, peaks = np.log(len(order) / order), found.peaks * factor
    fitted = np.where(order <= rank, tail.level(found.years / order)[0] * factor, np.nan)
    traces = [
        points(variate[rank:], peaks[rank:], "Below threshold", GREY, size=5),
        points(variate[:rank], peaks[:rank], "Above threshold", size=5),
        line(variate, fitted, "Fitted tail", ORANGE),
    ]
    level = f"{'Flow' if qdf.extreme == 'high' else '1 / flow'} ({name})"
    table = pd.DataFrame({"Rank": order, "Exponential quantile": variate, level: peaks, f"Fitted ({name})": fitted})
    x, note = axis("Exponential quantile"), "Points on a straight line have {} tail."
    charts = [
        Chart("Exponential Q-Q plot", figure(traces, x, axis(level), 300), table, note.format("an exponential")),
        Chart("Pareto Q-Q plot", figure(traces, x, log_axis(level, peaks), 300), table, note.format("a Pareto")),
    ]
    ranks, in_logs = order[FEWEST_PEAKS - 1 :], qdf.tail.form == "Pareto"
    slopes, errors = slopes_and_errors(np.log(peaks) if in_logs else peaks, ranks)
    for title, values, units in (("Slope", slopes, name), ("MSE", errors, f"({name})²")):
        heading = f"{title}, in logarithms" if in_logs else f"{title}, {units}"
        traces = [line(ranks, values, title, showlegend=False)]
        traces.append(points([rank], values[ranks == rank], f"Threshold, rank {rank}", RED, size=11))
        y = log_axis(heading, values) if title == "MSE" else axis(heading)
        table = pd.DataFrame({"Threshold rank": ranks, heading: values})
        note = "A good threshold has a low mean squared error (MSE), where the slope is level."
        charts.append(Chart(f"{title} against rank", figure(traces, axis("Threshold rank"), y, 260), table, note))
    return charts


def scaling_charts(qdf: Qdf, unit: Unit) -> list[Chart]:
    """Each parameter of the tail against duration: fitted at each duration alone, and smoothed."""
    assert qdf.tail
    separate, smooth, (factor, name) = qdf.tail.separate, qdf.tail.smooth, _level_unit(qdf, unit)
    moved, durations = separate.at_rate(smooth.rate), [found.duration_days for found in qdf.events]
    pairs = {
        "Events a year": (separate.rate, smooth.rate),
        f"Threshold ({name})": (moved.threshold * factor, smooth.threshold * factor),
        f"Slope ({name})": (moved.scale * factor, smooth.scale * factor),
    }
    if qdf.tail.form == "Pareto":
        pairs[_SHAPE] = separate.shape, smooth.shape
    elif qdf.tail.form == "generalised Pareto":
        own = [pareto_shape(found.peaks, rank) for found, rank in zip(qdf.events, separate.events, strict=True)]
        pairs[_SHAPE] = np.array(own), smooth.shape
    x = axis("Duration (days)", log=True, ticks=[1, 3, 10, 30, 90, 365])
    return [
        Chart(
            f"{heading.split(' (')[0]} over duration",
            figure(
                [points(durations, alone, "Each duration", BLUE), line(durations, together, "Smooth", ORANGE)],
                x,
                axis(heading),
                260,
            ),
            pd.DataFrame({"Duration (days)": durations, heading: alone, "Smooth": together}),
            "The rate of events is smoothed first, and each threshold and slope is then restated at that rate.",
        )
        for heading, (alone, together) in pairs.items()
    ]


def errors_table(qdf: Qdf, unit: Unit) -> pd.DataFrame:
    """How closely the smooth curves follow the observed events, with a row for each duration."""
    assert qdf.tail
    errors = fit_errors(qdf)
    columns = {
        "Duration (days)": errors.index,
        "Threshold rank": qdf.tail.separate.events,
        "Trough ratio": [found.trough_ratio for found in qdf.events],
        "Bias (%)": errors.bias_pct.round(1),
        unit.axis("RMSE"): errors.rmse_m3s * unit.factor,
        "t test p": errors.p_value.map(rounded_p),
        "Period bias (%)": errors.period_bias_pct.round(1),
        "Period RMSE (years)": errors.period_rmse_years,
    }
    return pd.DataFrame(columns | {f"Smoothing at {t} y (%)": errors[f"beyond_{t}_pct"].round(1) for t in FAR_PERIODS})


def _surfaces(qdf: Qdf, curves: Curves, unit: Unit) -> np.ndarray:
    bands = np.array([curves.flow, curves.lower, curves.upper])[:, CELLS[qdf.extreme]]
    return unit.factor * bands.reshape(3, *qdf.flow.shape)


def _empirical(qdf: Qdf, unit: Unit) -> pd.DataFrame:
    """What each part of a curve rests on: the independent events, or the annual extremes."""
    rows = []
    for found in qdf.events:
        days = found.duration_days
        yearly = np.sort(qdf.yearly.get(days, []))[:: -1 if qdf.extreme == "high" else 1]
        of_events = return_period(found.years / np.arange(1, len(found.peaks) + 1)), qdf.as_flow(found.peaks)
        of_years = 1 / plotting_positions(len(yearly)), yearly
        for (periods, flows), annual in ((of_events, False), (of_years, True)):
            shown = (periods >= 1.8) & (read_from_years(qdf.extreme, days, periods) == annual)
            rows += [(days, *point) for point in zip(periods[shown], flows[shown] * unit.factor, strict=True)]
    return pd.DataFrame(rows, columns=["days", "period", "flow"])


def _level_unit(qdf: Qdf, unit: Unit) -> tuple[float, str]:
    """Low flows are fitted as their inverses."""
    if qdf.extreme == "high":
        return unit.factor, unit.name
    return 1 / unit.factor, "/".join(unit.name.split("/")[::-1])
