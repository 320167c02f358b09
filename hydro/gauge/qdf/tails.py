"""The tail of a set of independent peaks (Onyutha and Willems 2013). Peaks are sorted from the largest down."""

import math
from dataclasses import dataclass
from functools import cache
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from hydro.stats.arrays import Array
from hydro.stats.distributions.generalised import inverse_shape_transform, shape_transform
from hydro.stats.lmoments import sample_lmoments

TailForm = Literal["exponential", "Pareto", "generalised Pareto"]
MOST_EVENTS_A_YEAR = 3
_FLAT_SLOPE = 0.02  # As a share of the threshold. A natural river's is several times this.


def exceedance_interval(return_period_years: ArrayLike) -> Array:
    """The mean years between exceedances of a flow that is exceeded in one year out of `return_period_years`."""
    return -1 / np.log1p(-1 / np.asarray(return_period_years, float))


def return_period(interval_years: Array) -> Array:
    """The inverse of `exceedance_interval`."""
    return -1 / np.expm1(-1 / interval_years)


def slopes_and_errors(peaks: Array, ranks: Array) -> tuple[Array, Array]:
    """The slope (eq 8) and Hill-weighted mean squared error (eq 7) of the exponential Q-Q plot at threshold ranks."""
    x = peaks[: ranks.max()] - peaks[ranks.max() - 1]
    weights, variate_sums = _hill_weights(64 * math.ceil(len(x) / 64))
    threshold, above = x[ranks - 1], ranks - 1
    slope = x.cumsum()[above - 1] / above - threshold
    # The square of (x - threshold - slope u), multiplied out so that one matrix product serves every rank.
    ones, firsts, squares = (weights[above, : len(x)] @ np.vander(x, 3, increasing=True)).T
    excess_squares = squares - 2 * threshold * firsts + threshold**2 * ones
    return slope, np.maximum(excess_squares + slope**2 * (variate_sums[above] - 2 * above), 0) / above


@cache
def _hill_weights(size: int) -> tuple[Array, Array]:
    """1 / u for each threshold rank t (a row) and rank j above it, where u = ln(t / j); and each row's sum of u."""
    logs = np.log(np.arange(1, size + 1))
    variates = np.maximum(logs[:, None] - logs, 0)
    return 1 / np.where(variates > 0, variates, np.inf), variates.sum(axis=1)


def best_rank(peaks: Array, years: float, most: int) -> int:
    """The threshold rank with the least mean squared error, up to `most`.

    The rank is at least 10, and at least 0.75 a year, so that the tail reaches down to the 2-year flow.
    """
    least = min(len(peaks), max(10, round(0.75 * years)))
    ranks = np.arange(least, max(least, most) + 1)
    return int(ranks[np.argmin(slopes_and_errors(peaks, ranks)[1])])


def pareto_shape(peaks: Array, rank: int) -> float:
    """The generalised Pareto shape of the excesses, by L-moments. Negative is a heavy tail."""
    moments = sample_lmoments(peaks[: rank - 1] - peaks[rank - 1])
    return float(moments.mean / moments.scale - 2) if moments.scale > 0 else 0.0


@dataclass(frozen=True)
class Tail:
    """A generalised Pareto tail for each duration; the exponential and the Pareto are special cases."""

    threshold: Array
    scale: Array
    shape: Array  # Hosking's sign: negative is heavy.
    rate: Array  # Events a year.
    events: Array  # Peaks that the fit rests on.

    @property
    def is_flat(self) -> bool:
        """Whether at any duration the extremes are all alike, as where a dam holds the flow at a limit."""
        return bool((self.scale < _FLAT_SLOPE * self.threshold).any())

    def level(self, interval_years: Array) -> Array:
        """The value exceeded once in each interval, with one row a duration."""
        variate = np.log(interval_years * self.rate[:, None])
        return self.threshold[:, None] + self.scale[:, None] * shape_transform(variate, self.shape[:, None])

    def interval(self, levels: Array) -> Array:
        """The mean years between exceedances of each level: the inverse of `level`."""
        variate = inverse_shape_transform((levels - self.threshold[:, None]) / self.scale[:, None], self.shape[:, None])
        return np.exp(np.minimum(variate, 700)) / self.rate[:, None]

    def __getitem__(self, rows: list[int]) -> "Tail":
        return Tail(self.threshold[rows], self.scale[rows], self.shape[rows], self.rate[rows], self.events[rows])

    def at_rate(self, rate: Array) -> "Tail":
        """The same curves, described from the thresholds that are exceeded `rate` times a year."""
        threshold = self.level(1 / rate[:, None])[:, 0]
        return Tail(threshold, self.scale * (rate / self.rate) ** self.shape, self.shape, rate, self.events)


def fit_tail(peaks: list[Array], ranks: Array, years: Array, form: TailForm, shape: Array) -> Tail:
    """Fit each duration's peaks above its threshold rank. Only the generalised Pareto uses `shape`."""
    threshold = np.array([values[rank - 1] for values, rank in zip(peaks, ranks, strict=True)])
    above = [values[: rank - 1] for values, rank in zip(peaks, ranks, strict=True)]
    if form == "Pareto":
        shape = np.log(threshold) - [np.log(values).mean() for values in above]
        scale = -shape * threshold
    else:
        shape = shape if form == "generalised Pareto" else np.zeros_like(shape)
        scale = (1 + shape) * ([values.mean() for values in above] - threshold)
    return Tail(threshold, np.maximum(scale, 1e-9 * threshold), shape, ranks / years, ranks)
