"""How well the QDF curves fit at every gauge, and how wide their limits are (Onyutha and Willems 2013)."""

import numpy as np
import pandas as pd
from scipy.special import ndtri

from hydro.core.curve_kinds import DAYS, YEARS
from hydro.core.curves import BAND_Z, CELLS, GRID, Curves
from hydro.views.shared.chart import BLUE, GREEN, ORANGE, RED, SKY, Chart, axis, figure, hex_shades, line
from hydro.views.shared.units import Unit

_DURATION, _PERIOD = "Duration (days)", "Return period (years)"
_INKS = (BLUE, SKY, GREEN, ORANGE, RED)  # As in the chart of one gauge's curves.


def with_coverage(curves: Curves, coverage_pct: float) -> Curves:
    """Curves with their 90% limits restated for another coverage.

    The distance to each limit, in logarithms, grows as the normal deviate does. Where the flow is zero, it grows as
    it is.
    """
    stretch = ndtri(0.5 + coverage_pct / 200) / BAND_Z
    flow = np.where(curves.flow > 0, curves.flow, np.nan)
    lower, upper = (
        np.where(curves.flow > 0, flow * (limit / flow) ** stretch, limit * stretch)
        for limit in (curves.lower, curves.upper)
    )
    return Curves(curves.flow, lower, upper)


def bias_chart(curves: Curves, empirical: pd.DataFrame, extreme: str) -> Chart:
    """The bias of the curves against the `empirical` quantiles. Both have a row for each gauge, on the grid."""
    fitted = curves.flow[:, CELLS[extreme]]
    bias = pd.DataFrame(100 * (empirical.to_numpy()[:, CELLS[extreme]] / np.where(fitted > 0, fitted, np.nan) - 1))
    heading = "Bias, median gauge (%)"
    columns = {heading: bias.median(), "Bias, mean (%)": bias.mean(), "RMSE (%)": np.sqrt((bias**2).mean())}
    table = _cells(extreme).assign(Gauges=bias.count(), **columns).query("Gauges > 0")
    hint = (
        "(Observed − curve) / curve, where observed is the quantile of the annual extremes. A gauge counts only up to "
        "the length of its record, and not where its curve is zero."
    )
    return _by_duration("Bias of the fit", table, [heading], heading, hint)


def width_chart(curves: Curves, extreme: str, coverage_pct: int) -> Chart:
    """How far the limits lie from the curves, at the median gauge. `curves` have a row for each gauge."""
    flow, lower, upper = with_coverage(curves, coverage_pct).bands[..., CELLS[extreme]]
    flow = np.where(flow > 0, flow, np.nan)
    below, above = (pd.DataFrame(100 * (limit / flow - 1)) for limit in (lower, upper))
    limits = {f"Lower {coverage_pct}% limit (%)": below.median(), f"Upper {coverage_pct}% limit (%)": above.median()}
    table = _cells(extreme).assign(Gauges=above.count(), **limits).query("Gauges > 0")
    hint = "At the median gauge. The limits cover the chance of the record's years, not errors in its rating curve."
    return _by_duration(f"Width of the {coverage_pct}% limits", table, list(limits), "From the curve (%)", hint)


def limits_table(curves: Curves, extreme: str, coverage_pct: int, unit: Unit) -> pd.DataFrame:
    """One gauge's flows, with their limits at the chosen coverage."""
    bands = with_coverage(curves, coverage_pct).bands[:, CELLS[extreme]] * unit.factor
    headings = unit.axis(), unit.axis(f"Lower, {coverage_pct}% range"), unit.axis(f"Upper, {coverage_pct}% range")
    return _cells(extreme).assign(**dict(zip(headings, bands, strict=True))).dropna(subset=unit.axis())


def _cells(extreme: str) -> pd.DataFrame:
    cells = GRID.loc[CELLS[extreme], [DAYS, YEARS]].astype(int)
    return cells.set_axis([_DURATION, _PERIOD], axis=1).reset_index(drop=True)


def _by_duration(title: str, table: pd.DataFrame, columns: list[str], y_title: str, hint: str) -> Chart:
    """A line against the return period for each duration, and for each of `columns`."""
    groups = table.groupby(_DURATION)
    traces = []
    for (days, rows), ink in zip(groups, hex_shades(np.linspace(0, 1, len(groups)), _INKS), strict=True):
        for name in columns:
            options = {"legendgroup": f"{days} d", "showlegend": name == columns[0], "hovertemplate": "%{y:.1f}%"}
            traces.append(line(rows[_PERIOD], rows[name], f"{days} d", ink, width=1.6) | options)
    x = axis(_PERIOD, log=True, ticks=table[_PERIOD].unique())
    return Chart(title, figure(traces, x, axis(y_title, zeroline=True, zerolinecolor="#8A949E"), 360), table, hint)
