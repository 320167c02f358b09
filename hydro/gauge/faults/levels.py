"""How high a river runs against what its season and its neighbours lead one to expect."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Self

import numpy as np

from hydro.stats.arrays import Array
from hydro.stats.units import DAYS_PER_YEAR

_DAYS_PER_MONTH = DAYS_PER_YEAR / 12
_FEWEST_SEASONAL_MONTHS = 48  # In a shorter record, a fault would be taken for the season.
_LARGEST_CHANGE = 2.0  # In logarithms. Changes are clipped to this, so that a fault hardly counts.
_FEWEST_COMMON_CHANGES = 10
_LEAST_CORRELATION = 0.4
_MOST_GUIDES = 3  # As many as `median_of_known` takes.
_FEWEST_FOR_HABIT = 30
_ENOUGH_VALUES = 2000  # For a level or a spread. Longer series are thinned, for speed.
_LEAST_SPREAD = 0.15  # In logarithms.
_TAIL_FREEDOM = 4  # Of the Student's t that describes departures. Few degrees of freedom give heavy tails.
_NORMAL_80 = 1.2816  # Four in five values of a standard normal variable are smaller in size.


def log_flows(flows: Array) -> Array:
    """Natural logarithms, with NaN for zeros and gaps."""
    return np.log(np.where(flows > 0, flows, np.nan))


def misfit(standard_scores: Array) -> Array:
    """Minus the logarithm of the density of Student's t, taking that at zero as 1."""
    return (_TAIL_FREEDOM + 1) / 2 * np.log(1 + standard_scores**2 / _TAIL_FREEDOM)


def usual_level(values: Array) -> float:
    """The middle of the narrowest range that holds a third of the values. Unlike the median, a step leaves it alone."""
    ordered = np.sort(_thinned(values[np.isfinite(values)]))
    third = len(ordered) // 3
    start = np.argmin(ordered[third:] - ordered[: len(ordered) - third])
    return float(ordered[start + third // 2])


def spread_from_changes(values: Array, lag: int) -> float:
    """The standard deviation of a series, from its changes over `lag` places, few of which a fault disturbs."""
    known = values[np.isfinite(values)]
    changes = np.sort(np.abs(_thinned(known[lag:]) - _thinned(known[:-lag])))
    return max(float(changes[int(0.8 * len(changes))]) / _NORMAL_80 / np.sqrt(2), _LEAST_SPREAD)


def _thinned(values: Array) -> Array:
    return values[:: len(values) // _ENOUGH_VALUES + 1]


def habit(sizes: Array) -> float:
    """The size that a river's own events reach on one day in a thousand.

    A dozen faults would set that themselves, so it is held below twice the size reached three times as often.
    """
    ordered = np.sort(sizes[np.isfinite(sizes)])
    if len(ordered) < _FEWEST_FOR_HABIT:
        return np.inf
    rare, commoner = (ordered[-max(int(share * len(ordered)), 3)] for share in (0.001, 0.003))
    return float(np.clip(rare, 0, 2 * max(commoner, 0) + 0.5))


def median_of_known(rows: Array) -> Array:
    """The median of each column of up to three rows, ignoring NaN. It is far faster than `np.nanmedian`."""
    counts = np.isfinite(rows).sum(axis=0)
    totals = np.nansum(rows, axis=0)
    extremes = np.fmin.reduce(rows) + np.fmax.reduce(rows)
    return np.where(counts == 3, totals - extremes, extremes / 2)


@dataclass(frozen=True, eq=False)
class Anomalies:
    """The logarithms of a series of flows, less any seasonal cycle."""

    values: Array
    changes: Array  # From month to month, or from year to year. Unlike the values, a step leaves them much the same.

    @classmethod
    def from_daily(cls, flows: Array) -> Self:
        """The cycle is built up from the mean change between months, so that a step in the record does not alter it."""
        logs = log_flows(flows)
        flowing = flows > 0
        starts = np.arange(0, len(flows), _DAYS_PER_MONTH).astype(int)
        counts = np.add.reduceat(flowing, starts, dtype=int)
        changes = _changes(np.add.reduceat(np.where(flowing, logs, 0), starts) / np.where(counts, counts, np.nan))
        known = np.flatnonzero(np.isfinite(changes))
        if len(known) < _FEWEST_SEASONAL_MONTHS:
            return cls(logs, changes)
        usual = np.bincount(known % 12, changes[known], 12) / np.bincount(known % 12, minlength=12).clip(1)
        usual = np.resize(usual - usual.mean(), len(changes))
        middles = starts + _DAYS_PER_MONTH / 2
        cycle = np.interp(np.arange(len(logs)), middles, np.r_[0, usual].cumsum())
        return cls(logs - cycle, changes - usual)

    @classmethod
    def from_maxima(cls, flows: Array) -> Self:
        """For annual maxima, which have no seasons."""
        logs = log_flows(flows)
        return cls(logs, _changes(logs))


def _changes(logs: Array) -> Array:
    return np.diff(logs).clip(-_LARGEST_CHANGE, _LARGEST_CHANGE)


@dataclass(frozen=True, eq=False)
class Guides:
    """The neighbouring gauges that rise and fall most like one gauge."""

    rows: list[int]  # Their places among the neighbours offered, the best first.
    expected: Array  # The gauge's anomalies as they imply them. NaN where none of them has a flow.

    @classmethod
    def choose(cls, own: Anomalies, neighbours: Iterable[Anomalies]) -> Self:
        """Each guide's anomalies are scaled by regression. Their median is taken, since one may have a fault too."""
        correlations, scaled = {}, {}
        for row, other in enumerate(neighbours):
            common = np.isfinite(own.changes + other.changes)
            x, y = other.changes[common], own.changes[common]
            perfect = np.sqrt((x @ x) * (y @ y))
            if len(x) >= _FEWEST_COMMON_CHANGES and x @ y > _LEAST_CORRELATION * perfect:
                correlations[row] = x @ y / perfect
                scaled[row] = x @ y / (x @ x) * other.values
        rows = sorted(correlations, key=lambda row: -correlations[row])[:_MOST_GUIDES]
        if not rows:
            return cls([], np.full(len(own.values), np.nan))
        return cls(rows, median_of_known(np.array([scaled[row] - usual_level(scaled[row]) for row in rows])))


@dataclass(frozen=True, eq=False)
class Departures:
    """How far each anomaly lies from the one expected, and the standard deviation of that difference."""

    values: Array
    spreads: Array

    @classmethod
    def from_anomalies(cls, anomalies: Array, lag: int, expected: Array | None = None) -> Self:
        """Without `expected` anomalies, or where they are NaN, the gauge's usual level is expected."""
        spread = spread_from_changes(anomalies, lag)
        if expected is None or (known := np.isfinite(anomalies - expected)).sum() <= _FEWEST_COMMON_CHANGES * lag:
            return cls(anomalies - usual_level(anomalies), np.full(len(anomalies), spread))
        residuals = anomalies - np.where(known, expected, 0)
        guided_spread = spread_from_changes(residuals[known], lag)
        return cls(residuals - usual_level(residuals), np.where(known, guided_spread, spread))
