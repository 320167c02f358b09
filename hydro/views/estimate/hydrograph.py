"""The design hydrograph as a chart and as tables. `allowance_pct` is the allowance for climate change."""

import numpy as np
import pandas as pd

from hydro.core.wording import number
from hydro.design.decisions import Ranged, allowance_factor
from hydro.design.hydrographs import RISING_SHARE, Hydrograph
from hydro.stats.units import SECONDS_PER_DAY
from hydro.views.shared.chart import BLUE, ORANGE, Chart, axis, band, figure, line
from hydro.views.shared.units import Unit

_MOST_DRAWN = 400  # Points on a line.
_RECEDED = 0.25  # The chart runs until the flow is down to this share of the peak.
_SHORTEST_CHART_DAYS = 5


def hydrograph_table(hydrograph: Hydrograph, unit: Unit, allowance_pct: float = 0) -> pd.DataFrame:
    """The flow and its range at every step of the whole hydrograph, and the flow with any allowance."""
    flows = unit.factor * hydrograph.flows
    table = pd.DataFrame({"Hours from the peak": hydrograph.hours} | dict(zip(unit.band_headings, flows, strict=True)))
    if allowance_pct:
        table[unit.axis(f"Flow {with_allowance(allowance_pct)}")] = flows[0] * allowance_factor(allowance_pct)
    return table


def volumes_table(hydrograph: Hydrograph, unit: Unit, allowance_pct: float = 0) -> pd.DataFrame:
    """The mean flow and the volume of the hydrograph's wettest run of each duration, as text."""
    rows = []
    for days, volumes in zip(hydrograph.durations, hydrograph.volumes.T, strict=True):
        volume = Ranged(*volumes * unit.volume_factor)
        row = {
            "Days": str(days),
            unit.axis("Mean flow"): number(volumes[0] / (days * SECONDS_PER_DAY) * unit.factor),
            f"Volume ({unit.volume_name})": number(volume.value),
            "90% range": f"{number(volume.lower)} to {number(volume.upper)}",
        }
        if allowance_pct:
            row[f"Volume {with_allowance(allowance_pct)}"] = number(volume.value * allowance_factor(allowance_pct))
        rows.append(row)
    return pd.DataFrame(rows)


def hydrograph_chart(hydrograph: Hydrograph, years: float, unit: Unit, allowance_pct: float = 0) -> Chart:
    """The days around the peak. The chart's table has the whole hydrograph."""
    days = hydrograph.hours / 24
    length = _charted_days(hydrograph)
    inside = np.flatnonzero((-RISING_SHARE * length <= days) & (days <= (1 - RISING_SHARE) * length))
    shown = inside[(inside - np.abs(days).argmin()) % (1 + len(inside) // _MOST_DRAWN) == 0]
    flow, lower, upper = unit.factor * hydrograph.flows[:, shown]
    traces = [band(days[shown], lower, upper), line(days[shown], flow, "Estimate", BLUE, width=2.6)]
    if allowance_pct:
        name = with_allowance(allowance_pct).capitalize()
        traces.append(line(days[shown], flow * allowance_factor(allowance_pct), name, ORANGE, dash="dash"))
    step = 1 if length <= 10 else 5 if length <= 45 else 10
    ticks = step * np.arange(np.ceil(days[shown[0]] / step), days[shown[-1]] / step + 1e-9) + 0.0
    x = axis("Days from the peak", tickvals=ticks.tolist(), ticktext=[f"{tick:g}" for tick in ticks])
    return Chart(
        f"The {years:g}-year design hydrograph",
        figure(traces, x, axis(unit.axis(), rangemode="tozero")),
        hydrograph_table(hydrograph, unit, allowance_pct),
        "Its peak, and its volume over each duration, are all equally rare. Real floods are seldom so rare in every "
        "way at once, so it is a cautious design event.",
    )


def with_allowance(allowance_pct: float) -> str:
    """The words that follow the name of a flow that includes the allowance."""
    return f"with {allowance_pct:+g}% for climate change"


def _charted_days(hydrograph: Hydrograph) -> float:
    durations = hydrograph.durations
    at_ends = np.interp(24 * (1 - RISING_SHARE) * durations, hydrograph.hours, hydrograph.flows[0])
    long_enough = (at_ends <= _RECEDED * hydrograph.peak[0]) & (durations >= _SHORTEST_CHART_DAYS)
    return float(durations[long_enough][0] if long_enough.any() else durations[-1])
