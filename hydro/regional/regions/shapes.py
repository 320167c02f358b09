"""Whether a region's gauges share the shapes of their flow-duration and QDF curves.

A shape is a few points of a curve, as ln(flow / mean flow). The test follows Hosking and Wallis's H: V is the gauges'
mean distance from their region's shape, and H is how many standard deviations V lies above its mean in a homogeneous
region. That region is simulated by giving every gauge one shape, plus its own sampling error from resampling its years.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from hydro.core.curves import CELLS, MEAN
from hydro.core.errors import CannotEstimateError
from hydro.gauge.duration.curves import DAY_FREQUENCIES, yearly_curves
from hydro.gauge.record import Record
from hydro.gauge.series import FEWEST_YEARS, annual_extremes, water_years
from hydro.regional.fitted import FittedNetwork
from hydro.regional.gauges import Gauges
from hydro.stats.arrays import Array

SHAPED_CURVES = ("fdc", "high", "low")
_DAYS_OF_THE_FDC = np.searchsorted(DAY_FREQUENCIES, [0.05, 0.2, 0.5, 0.8, 0.95])
_DURATIONS = (1, 7, 30, 90)  # Days.
_RARE_SHARE = 0.25  # A QDF's rare flow is the mean of this share of the years, the most extreme.
_ZERO_SHIFT = 0.01  # Of the mean flow, added so that a dry river has a logarithm.
_RESAMPLES = 300


@dataclass(frozen=True)
class ShapeTest:
    """One region's test on one curve. Both values are NaN if fewer than two of its gauges have the curve."""

    h: float
    spread: float  # Two in three of the gauges' values lie within this factor of the region's shape.


@dataclass(frozen=True, eq=False)
class Shapes:
    """One curve's shape at each gauge that has eight years of it."""

    ids: pd.Index
    years: Array
    logs: Array  # By gauge and point of the curve.
    errors: Array  # Sampling errors of `logs`, by resample, gauge and point.

    @classmethod
    def from_years(cls, yearly: dict[str, Array], points: Callable[[Array], Array]) -> Self:
        """`yearly` has a table for each gauge, with a row a year. Its first column is that year's mean flow.

        `points` gives the flows of the curve from the other columns, for a batch of such tables.
        """
        random = np.random.default_rng(0)
        logs, errors = [], []
        for table in yearly.values():
            count = len(table)
            samples = table[np.vstack([np.arange(count), random.integers(count, size=(_RESAMPLES, count))])]
            mean_flow = np.maximum(samples[..., :1].mean(axis=1), 1e-12)
            observed, *resampled = np.log(points(samples[..., 1:]) / mean_flow + _ZERO_SHIFT)
            logs.append(observed)
            errors.append((resampled - np.mean(resampled, axis=0)) * np.sqrt(count / (count - 1)))
        years = np.array([len(table) for table in yearly.values()])
        return cls(pd.Index(list(yearly)), years, np.array(logs), np.stack(errors, axis=1))

    def test(self, members: Sequence[str]) -> ShapeTest:
        """Test the gauges with these station_ids as one region."""
        rows = self.ids.isin(members)
        if rows.sum() < 2:
            return ShapeTest(np.nan, np.nan)
        weights = self.years[rows] / self.years[rows].sum()

        def departures(logs: Array) -> Array:
            return logs - (weights @ logs)[..., None, :]

        observed, simulated = (
            np.linalg.norm(departures(logs), axis=-1) @ weights for logs in (self.logs[rows], self.errors[:, rows])
        )
        h = (observed - simulated.mean()) / simulated.std(ddof=1) if np.ptp(simulated) > 1e-9 else np.nan
        return ShapeTest(float(h), float(np.exp(np.quantile(np.abs(departures(self.logs[rows])), 2 / 3))))


def gauge_shapes(study: FittedNetwork) -> dict[str, Shapes]:
    """The shapes of those of `SHAPED_CURVES` that some gauge has. They do not depend on the regions."""
    records = study.statistics.records(study.network, study.settings)
    statistics = study.gauges.statistics
    yearly: dict[str, dict[str, Array]] = {curve: {} for curve in SHAPED_CURVES}
    for gauge, flows in zip(statistics.ids, statistics.curves.flow, strict=True):
        if curves := [curve for curve in SHAPED_CURVES if np.isfinite(flows[CELLS[curve]]).any()]:
            record = records.record(gauge)
            for curve in curves:
                table = _yearly_durations(record) if curve == "fdc" else _yearly_extremes(record, curve)
                if len(table) >= FEWEST_YEARS:
                    yearly[curve][gauge] = table
    points = {"fdc": _mean_curve, "high": _usual_and_rare, "low": lambda flows: -_usual_and_rare(-flows)}
    return {curve: Shapes.from_years(tables, points[curve]) for curve, tables in yearly.items() if tables}


def scaled_curves(gauges: Gauges) -> pd.DataFrame:
    """Each gauge's own curves as multiples of its mean flow, with a column for each cell of the grid."""
    flows = gauges.statistics.curves.flow
    mean_flow = np.where(flows[:, [MEAN]] > 0, flows[:, [MEAN]], np.nan)
    return pd.DataFrame(flows / mean_flow, gauges.sites.index)


def _yearly_durations(record: Record) -> Array:
    """A row for each year: its mean flow, and five flows of its flow-duration curve."""
    try:
        curves = yearly_curves(record.daily).to_numpy()
    except CannotEstimateError:
        return np.empty(0)
    return np.column_stack([curves.mean(axis=1), curves[:, _DAYS_OF_THE_FDC]])


def _yearly_extremes(record: Record, curve: str) -> Array:
    """A row for each water year: its mean flow, and its highest or lowest mean over each duration."""
    daily = record.flows_for(curve)
    month = record.year_starts if curve == "high" else record.low_year_starts
    means = daily.groupby(water_years(daily.index, month)).mean()
    extremes = [annual_extremes(daily, month, "max" if curve == "high" else "min", days) for days in _DURATIONS]
    return pd.concat([means, *extremes], axis=1, join="inner").to_numpy()


def _mean_curve(flows: Array) -> Array:
    return flows.mean(axis=1)


def _usual_and_rare(flows: Array) -> Array:
    """For each duration, the mean over all years (the second axis), and the mean over those with the highest flows."""
    rare = np.sort(flows, axis=1)[:, -round(_RARE_SHARE * flows.shape[1]) :]
    return np.hstack([flows.mean(axis=1), rare.mean(axis=1)])
