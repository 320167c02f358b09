"""Pearson type III by the expected moments algorithm, or EMA (Cohn and others 1997; Bulletin 17C, appendix 7).

Each year's value is an interval. The moments of the sample are found again and again, with each interval standing for
its expected powers under the last fit. Values are logarithms of flows.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import gammaln

from hydro.stats.arrays import Array
from hydro.stats.distributions.pearson import PearsonIII
from hydro.stats.fixed_point import fixed_point

LOWEST_SKEW = -1.41  # Below this, EMA may not converge on a record with low outliers (Griffis and others 2004).
_NEARLY_NORMAL = 1e-4
_NEGLIGIBLE = 1e-12  # A probability.
_NODES = (np.arange(200) + 0.5) / 200  # For averaging over the part of a year that was missed.


@dataclass(frozen=True, eq=False)
class Intervals:
    """One entry a year. A year of which nothing is known runs from -inf to inf, and is seen from inf."""

    lower: Array  # The value lay between these two, which are equal if it is known exactly.
    upper: Array
    seen_from: Array  # The perception thresholds: a value between these two would have been known exactly.
    seen_to: Array
    missed: Array  # Above 0 in an incomplete year, as in `FloodYears`. Its `lower` is the largest value seen.
    recorded: int  # The sample size in the corrections for bias.


def fit_expected_moments(sample: Intervals, regional_skew: float = 0, regional_weight: float = 0) -> PearsonIII:
    """The fit, whose skewness is pulled towards `regional_skew` by `regional_weight` (0 to 1) at every step."""
    exact = sample.lower[sample.lower == sample.upper]
    partial = sample.missed > 0
    censored = (sample.lower < sample.upper) & ~partial
    bounds, counts = np.unique(np.c_[sample.lower, sample.upper][censored], axis=0, return_counts=True)
    size, recorded = len(sample.lower), sample.recorded
    corrections = np.array([recorded / (recorded - 1), recorded**2 / ((recorded - 1) * (recorded - 2))])

    def step(parameters: Array) -> Array:
        mean, sd, skew = parameters
        if not sd > 0:
            return np.full(3, np.nan)
        lower, upper = (bounds.T - mean) / sd
        sums = expected_powers(lower, upper, skew, 3)[1] @ counts
        if partial.any():
            seen, floor = ((values[partial] - mean) / sd for values in (sample.lower, sample.seen_from))
            sums += _incomplete_powers(seen, sample.missed[partial], floor, skew).sum(axis=-1)
        standard = (exact - mean) / sd
        shift = (standard.sum() + sums[1]) / size
        central = np.array([[shift**2, -2 * shift, 1, 0], [-(shift**3), 3 * shift**2, -3 * shift, 1]]) @ sums
        variance, third = (corrections * ((standard - shift) ** np.c_[[2, 3]]).sum(axis=1) + central) / size
        weighted = (1 - regional_weight) * third / variance**1.5 + regional_weight * regional_skew
        return np.array([mean + sd * shift, sd * np.sqrt(variance), max(weighted, LOWEST_SKEW)])

    return PearsonIII(*fixed_point(step, np.array([exact.mean(), exact.std(), 0]), 1e-8, most_cycles=500))


def expected_powers(lower: Array, upper: Array, skew: float, order: int) -> tuple[Array, Array]:
    """For a Pearson III of mean 0 and variance 1: each interval's probability, and E[z^k] within it for k to `order`.

    The density f obeys d/dz[(1 + skew z / 2) f] = -z f. Integrating by parts gives each power from the two before.
    An interval that the distribution does not reach stands for its nearest end.
    """
    ends = np.array([lower, upper], float)
    finite = np.where(np.isfinite(ends), ends, 0)
    below = np.where(np.isfinite(ends), PearsonIII(np.zeros(()), np.ones(()), np.asarray(skew)).cdf(finite), ends > 0)
    edges = np.where(np.isfinite(ends), _scaled_density(finite, skew), 0)
    probability = below[1] - below[0]
    integrals = [probability, edges[0] - edges[1]]
    for power in range(1, order):
        at_ends = finite**power * edges
        integrals.append(at_ends[0] - at_ends[1] + power * (integrals[-2] + skew / 2 * integrals[-1]))
    nearest = np.nan_to_num(np.clip(0, *ends), posinf=0, neginf=0) ** np.arange(order + 1)[:, None]
    return probability, np.where(probability > _NEGLIGIBLE, integrals / np.maximum(probability, _NEGLIGIBLE), nearest)


def _scaled_density(standard: Array, skew: float) -> Array:
    """(1 + skew z / 2) times the density at z, which is a gamma density whose shape is greater by one."""
    if abs(skew) <= _NEARLY_NORMAL:
        return np.exp(-(standard**2) / 2) / np.sqrt(2 * np.pi)
    shape = 4 / skew**2
    from_bound = np.maximum(shape + 2 * standard / skew, 1e-300)
    density = np.sqrt(shape) * np.exp(shape * np.log(from_bound) - from_bound - gammaln(shape + 1))
    return np.where(from_bound > 1e-300, density, 0)


def _incomplete_powers(seen: Array, missed: Array, floor: Array, skew: float) -> Array:
    """E[z^k], k to 3, of the larger of what was seen and what was missed. A value below `floor` is a low outlier."""
    standard = PearsonIII(np.zeros(()), np.ones(()), np.asarray(skew))
    unseen = standard.quantile(np.maximum(_NODES ** (1 / missed[:, None]), _NEGLIGIBLE))
    values = np.maximum(seen[:, None], unseen)
    low = expected_powers(np.full(len(floor), -np.inf), floor, skew, 3)[1]
    return np.where(values < floor[:, None], low[..., None], values ** np.arange(4)[:, None, None]).mean(axis=-1)
