"""The tail of a set of independent peaks (Onyutha and Willems 2013). Peaks are sorted from the largest down."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from hydro.stats.arrays import Array
from hydro.stats.distributions.generalised import stretched, unstretched
from hydro.stats.lmoments import sample_lmoments

TailForm = Literal["exponential", "Pareto", "generalised Pareto"]
MOST_EVENTS_A_YEAR = 3


def exceedance_interval(return_period_years: ArrayLike) -> Array:
    """The mean years between exceedances of a flow that is exceeded in one year out of `return_period_years`."""
    return -1 / np.log1p(-1 / np.asarray(return_period_years, float))


def return_period(interval_years: Array) -> Array:
    """The inverse of `exceedance_interval`."""
    return -1 / np.expm1(-1 / interval_years)


def slopes_and_errors(peaks: Array, ranks: Array) -> tuple[Array, Array]:
    """The slope (eq 8) and Hill-weighted mean squared error (eq 7) of the exponential Q-Q plot at threshold ranks."""
    above = np.arange(1, ranks.max())
    used = above < ranks[:, None]
    excess = np.where(used, peaks[above - 1] - peaks[ranks - 1, None], 0)
    variate = np.where(used, np.log(ranks)[:, None] - np.log(above), 1)
    slope = excess.sum(axis=1) / (ranks - 1)
    return slope, (used * (excess - slope[:, None] * variate) ** 2 / variate).sum(axis=1) / (ranks - 1)


def best_rank(peaks: Array, years: float, most: int) -> int:
    """The threshold rank of least error, up to `most`.

    It is at least 10, and enough events to reach down to the 2-year flow.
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

    def level(self, interval_years: Array) -> Array:
        """The value exceeded once in each interval, with one row a duration."""
        variate = np.log(interval_years * self.rate[:, None])
        return self.threshold[:, None] + self.scale[:, None] * stretched(variate, self.shape[:, None])

    def interval(self, levels: Array) -> Array:
        """The mean years between exceedances of each level: the inverse of `level`."""
        variate = unstretched((levels - self.threshold[:, None]) / self.scale[:, None], self.shape[:, None])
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
        shape = shape * (form == "generalised Pareto")
        scale = (1 + shape) * ([values.mean() for values in above] - threshold)
    return Tail(threshold, np.maximum(scale, 1e-9 * threshold), shape, ranks / years, ranks)
