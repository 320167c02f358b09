"""The six curves, the grid on which they are given, and the order that each must keep."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd
from scipy.special import ndtri

from hydro.stats.arrays import Array

EXCEEDANCE_PCT = np.array([1, 2, 5, 10, 20, 30, 40, 50, 60, 70, 80, 90, 95, 98, 99])
HIGH_DURATIONS = np.array([1, 3, 5, 7, 10, 30, 45, 60, 90])
LOW_DURATIONS = np.array([1, 7, 10, 30, 90, 150, 180, 240, 365])
HIGH_PERIODS = np.array([2, 5, 10, 25, 50, 100, 500])
LOW_PERIODS = HIGH_PERIODS[:-1]

COVERAGE = 0.9
BAND = np.array([1 - COVERAGE, 1 + COVERAGE]) / 2  # The probabilities at the ends of a range.
BAND_Z = float(ndtri(BAND[1]))

TITLES = {
    "mean": "mean flow",
    "fdc": "flow-duration curve",
    "fdc_annual": "mean annual flow-duration curve",
    "high": "high-flow QDF",
    "low": "low-flow QDF",
    "flood": "flood curve",
}
_NA = np.nan
GRID = pd.DataFrame(
    [("mean", _NA, _NA, _NA)]
    + [(curve, _NA, _NA, pct) for curve in ("fdc", "fdc_annual") for pct in EXCEEDANCE_PCT]
    + [("high", days, years, _NA) for days in HIGH_DURATIONS for years in HIGH_PERIODS]
    + [("low", days, years, _NA) for days in LOW_DURATIONS for years in LOW_PERIODS]
    + [("flood", _NA, years, _NA) for years in HIGH_PERIODS],
    columns=["curve", "duration_days", "return_period_years", "exceedance_pct"],
)
CELLS = {str(curve): np.asarray(rows) for curve, rows in GRID.groupby("curve", sort=False).indices.items()}
TABLE_COLUMNS = ["site_id", *GRID.columns, "flow_m3s", "lower_m3s", "upper_m3s", "method", "warnings"]

# For each curve: its number of durations, and whether flow rises (1) or falls (-1) with duration and along the curve.
_ORDER = {
    "fdc": (1, 1, -1),
    "fdc_annual": (1, 1, -1),
    "high": (len(HIGH_DURATIONS), -1, 1),
    "low": (len(LOW_DURATIONS), 1, -1),
    "flood": (1, 1, 1),
}


def cell(curve: str, *, days: float = _NA, years: float = _NA, pct: float = _NA) -> int:
    """The position of one value in the grid."""
    rows = GRID.iloc[CELLS[curve], 1:].to_numpy()
    return int(CELLS[curve][np.isclose(rows, [days, years, pct], equal_nan=True).all(axis=1)][0])


def cell_name(position: int) -> str:
    """A value of the grid in plain words, such as "10-year 7-day low flow"."""
    curve, days, years, pct = GRID.iloc[position]
    return {
        "mean": "mean flow",
        "fdc": f"flow exceeded {pct:g}% of the time",
        "fdc_annual": f"flow exceeded {pct:g}% of a typical year",
        "flood": f"{years:g}-year flood",
    }.get(curve, f"{years:g}-year {days:g}-day {curve} flow")


MEAN, FLOOD_100, LOW_7_10 = cell("mean"), cell("flood", years=100), cell("low", days=7, years=10)
HIGH_1_100 = cell("high", days=1, years=100)
HEADLINES = (MEAN, FLOOD_100, LOW_7_10)


def in_order(flows: Array) -> Array:
    """Make flows on the grid (the last axis) non-negative, and sort each curve so that none crosses another.

    Sorting never moves a curve further from a truth that is itself in order (Chernozhukov et al. 2009).
    """
    flows = np.maximum(flows, 0)
    for curve, (durations, *directions) in _ORDER.items():
        block = flows[..., CELLS[curve]].reshape(*flows.shape[:-1], durations, -1)
        for axis, sign in zip((-2, -1), directions, strict=True):
            block = sign * _sorted_around_gaps(sign * block, axis)
        flows[..., CELLS[curve]] = block.reshape(*flows.shape[:-1], -1)
    lowest_high = np.fmin.reduce(flows[..., CELLS["high"]], axis=-1, initial=np.inf, keepdims=True)
    flows[..., CELLS["low"]] = np.minimum(flows[..., CELLS["low"]], lowest_high)
    return flows


def _sorted_around_gaps(values: Array, axis: int) -> Array:
    result = np.empty_like(values)
    np.put_along_axis(result, np.argsort(np.isnan(values), axis, stable=True), np.sort(values, axis), axis)
    return result


@dataclass(frozen=True, eq=False)
class Curves:
    """Flows in m³/s with their 90% range. The last axis is the grid; NaN is a value that cannot be given."""

    flow: Array
    lower: Array
    upper: Array

    @classmethod
    def ordered(cls, flow: Array, lower: Array, upper: Array) -> Self:
        flow = in_order(flow)
        return cls(flow, np.minimum(in_order(lower), flow), np.maximum(in_order(upper), flow))

    def __getitem__(self, sites: int | Array) -> Self:
        return type(self)(self.flow[sites], self.lower[sites], self.upper[sites])

    @classmethod
    def from_logs(cls, logs: Array, below: Array, above: Array, shift: Array) -> Self:
        """From ln(flow + shift), and how far the range reaches below and above that."""
        flows = np.exp(np.minimum([logs, logs - below, logs + above], 30)) - shift
        return cls.ordered(*np.where(flows < 1e-9 * shift, 0, flows))  # Rounding must not wet a dry river.

    @property
    def bands(self) -> Array:
        """The flow, lower and upper, along a new first axis."""
        return np.array([self.flow, self.lower, self.upper])

    def log_spread(self, shift: Array) -> Array:
        """The standard deviation of ln(flow + shift) that the range implies."""
        lower, upper = self.lower + shift, self.upper + shift
        return np.log(upper / np.where(lower > 0, lower, np.nan)) / (2 * BAND_Z)

    def has(self, curve: str) -> bool:
        return bool(np.isfinite(self.flow[..., CELLS[curve]]).any())


def curves_table(site_id: str, curves: Curves, method: str, warnings: list[str], notes: dict[str, str]) -> pd.DataFrame:
    """One site's rows. `warnings` concern the site; `notes` concern one curve each."""
    text = {curve: " ".join([*warnings, notes.get(curve, "")]).strip() for curve in CELLS}
    table = GRID.assign(site_id=site_id, flow_m3s=curves.flow, lower_m3s=curves.lower, upper_m3s=curves.upper)
    table = table.assign(method=method, warnings=GRID.curve.map(text))
    return table.loc[np.isfinite(curves.flow), TABLE_COLUMNS].reset_index(drop=True)


def refusal_table(site_id: str, method: str, reason: str) -> pd.DataFrame:
    """The one row of a site that cannot be estimated."""
    row = pd.DataFrame({"site_id": [site_id], "method": method, "warnings": reason}).reindex(columns=TABLE_COLUMNS)
    return row.astype({"curve": "str"})
