"""A gauge's floods year by year and on probability paper, with their intervals and thresholds, as in Bulletin 17C."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from hydro.gauge.floods.bulletin_17c import Bulletin17C
from hydro.gauge.floods.history import FloodHistory
from hydro.gauge.floods.years import FloodYears
from hydro.stats.arrays import Array
from hydro.views.shared.chart import BLUE, GREEN, GREY, ORANGE, PINK, RED, Chart, Trace, axis, band, figure, points
from hydro.views.shared.units import Unit

_LOOKS = {
    "Gauged": (BLUE, "circle"),
    "Historic": (RED, "triangle-up"),
    "Low outlier": (BLUE, "circle-open"),
    "Between two limits": (GREEN, "line-ew-open"),
    "At least": (ORANGE, "triangle-up-open"),
}


def flood_kinds(years: FloodYears, low_outlier_m3s: float = 0) -> Array:
    """What is known of each year's flood, in words."""
    conditions = {
        "Below the threshold": years.below_threshold,
        "At least": np.isinf(years.upper),
        "Between two limits": ~years.exact,
        "Historic": ~years.gauged,
        "Low outlier": years.upper < low_outlier_m3s,
    }
    return np.select(list(conditions.values()), list(conditions), "Gauged")


def flood_points(years: FloodYears, across: Array, unit: Unit, low_outlier_m3s: float = 0) -> Iterator[Trace]:
    """A marker for each flood at its place `across`, by its kind. An interval has a bar."""
    kinds = flood_kinds(years, low_outlier_m3s)
    lower = years.lower * unit.factor
    upper = np.where(np.isinf(years.upper), years.lower, years.upper) * unit.factor
    for kind, (ink, symbol) in _LOOKS.items():
        if (rows := (kinds == kind) & np.isfinite(across)).any():
            middle = (lower + upper)[rows] / 2
            trace = points(across[rows], middle, kind, ink, map(str, years.year[rows]), symbol=symbol, size=8)
            bars = {"array": (upper[rows] - middle).tolist(), "color": ink} if kind == "Between two limits" else None
            yield trace | {"hovertemplate": "%{text}: %{y:,.3~r}<extra></extra>"} | ({"error_y": bars} if bars else {})


def history_chart(history: FloodHistory, unit: Unit, low_outlier_m3s: float = 0) -> Chart:
    """Each year's flood, with the flows that would have gone unrecorded shaded, and the floods that are left out."""
    years, left_out = history.years, history.left_out
    unseen = np.where(years.below_threshold, years.upper, years.threshold) * unit.factor
    starts = np.flatnonzero(np.r_[True, (np.diff(unseen) != 0) | (np.diff(years.year) > 1)])
    traces: list[Trace] = []
    for first, last in zip(starts, np.r_[starts[1:], len(years)] - 1, strict=True):
        if unseen[first] > 0:
            span = [years.year[first] - 0.5, years.year[last] + 0.5]
            shading = band(span, [0, 0], [unseen[first]] * 2, GREY, "Would not have been recorded")
            traces.append(shading | {"showlegend": not traces, "legendgroup": "thresholds"})
    traces += flood_points(years, years.year.astype(float), unit, low_outlier_m3s)
    for reason, rows in left_out.groupby("reason"):
        traces.append(
            points(rows.index, rows.flow_m3s * unit.factor, f"Left out: {str(reason).lower()}", PINK, symbol="x")
        )
    limits = {"Lower limit": years.lower, "Upper limit": years.upper, "Perception threshold": years.threshold}
    used = pd.DataFrame({"Year": years.year, "Kind": flood_kinds(years, low_outlier_m3s)})
    used = used.assign(
        **{unit.axis(name): np.where(np.isinf(flows), np.nan, flows * unit.factor) for name, flows in limits.items()}
    )
    flows = dict.fromkeys(used.columns[2:4], left_out.flow_m3s * unit.factor)
    unused = pd.DataFrame({"Year": left_out.index, "Kind": "Left out: " + left_out.reason.str.lower(), **flows})
    return Chart(
        "The floods of each year",
        figure(traces, axis("Year", tickformat="d"), axis(unit.axis(), rangemode="tozero"), 420),
        pd.concat([used, unused]).sort_values("Year"),
        "In a shaded year without a marker, the flood is known to have stayed within the shading.",
    )


def bulletin_table(fit: Bulletin17C, unit: Unit, confidence_pct: float) -> pd.DataFrame:
    """Bulletin 17C's table of floods with their confidence limits."""
    table = fit.frequency_table(confidence_pct)
    flows = {"Flood": "flow", "Lower limit": "lower", "Upper limit": "upper", "With the station's skew": "station_skew"}
    return pd.DataFrame(
        {"Chance each year (%)": 100 * table.exceedance_probability, "Return period (years)": table.return_period_years}
        | {unit.axis(title): table[f"{name}_m3s"] * unit.factor for title, name in flows.items()}
    )


def bulletin_sentence(fit: Bulletin17C, unit: Unit) -> str:
    """The skews that were weighted, and the low outliers."""
    text = (
        f"The station's skew is {float(fit.station.skew):.3f}, with a mean square error of {fit.station_skew_mse:.3f}."
    )
    if fit.regional:
        text += f" Weighted with the regional {fit.regional.skew:g}, it is {float(fit.weighted.skew):.3f}."
    if not fit.low_outliers:
        return f"{text} There is no low outlier."
    return f"{text} Low outliers, below {unit.text(fit.low_outlier_m3s)}: {fit.low_outliers}."
