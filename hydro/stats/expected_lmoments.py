"""L-moments of a sample in which some values are known only as intervals.

They are the usual unbiased L-moments, averaged over what a distribution says that those values could have been.
The GEV that is fitted to them is used in turn, until it no longer changes. This is the expected moments algorithm
with L-moments in place of moments. With no intervals it gives the sample's own L-moments.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import expit, sh_legendre

from hydro.stats.arrays import Array
from hydro.stats.distributions import Distribution
from hydro.stats.distributions.generalised import GeneralisedExtremeValue
from hydro.stats.fixed_point import fixed_point
from hydro.stats.lmoments import LMoments

_LOGIT_LIMITS = (-9, 16)  # Of the probabilities that the integration spans.
_PWM_WEIGHTS = [sh_legendre(order).coeffs[::-1] for order in range(5)]  # Of b0, b1… in each L-moment.
_TOLERANCE = 1e-5
_LARGEST_LSKEW = 0.9
_NEGLIGIBLE = 1e-12  # A probability.


@dataclass(frozen=True, eq=False)
class CensoredSample:
    """One sample, or a batch of them along the first axis of `values`, `weights` and `counts`."""

    values: Array  # Those known exactly.
    weights: Array  # How many times each value counts: usually 1, and 0 to leave it out.
    lower: Array  # The distinct intervals.
    upper: Array
    missed: Array  # Above 0, the value is the larger of `lower` and a draw from the distribution to this power.
    counts: Array  # Of each interval.


def fit_expected_lmoments(sample: CensoredSample, start: LMoments, points: int = 600, cycles: int = 40) -> LMoments:
    """The L-moments that are expected under their own GEV.

    `points` sets the fineness of the integration, and `cycles` limits the search.
    """
    unit = np.mean(start.scale)

    def as_moments(point: Array) -> LMoments:
        mean, scale, lskew = np.moveaxis(point, -1, 0)
        scale = np.where(scale > 0, scale, np.nan)
        return replace(
            start, mean=unit * mean, scale=unit * scale, lskew=np.clip(lskew, -_LARGEST_LSKEW, _LARGEST_LSKEW)
        )

    def as_point(moments: LMoments) -> Array:
        return np.stack([moments.mean / unit, moments.scale / unit, moments.lskew], axis=-1)

    def step(point: Array) -> Array:
        fit = GeneralisedExtremeValue.from_lmoments(as_moments(point))
        return as_point(expected_lmoments(sample, fit, points, orders=3))

    found = fixed_point(step, np.broadcast_to(as_point(start), (*sample.values.shape[:-1], 3)), _TOLERANCE, cycles)
    return expected_lmoments(sample, GeneralisedExtremeValue.from_lmoments(as_moments(found)), points)


def expected_lmoments(
    sample: CensoredSample, distribution: Distribution, points: int = 600, orders: int = 5
) -> LMoments:
    """The expected sample L-moments, up to the order `orders`, if the censored values come from `distribution`.

    L-moments are sums of the expected largest of k values picked from the sample. The chance that all k lie below x
    is an elementary symmetric polynomial of each value's own chance, and is integrated over x.
    """
    bounds = np.r_[sample.lower, sample.upper]
    bounds = np.unique(bounds[np.isfinite(bounds)])
    others = [
        distribution.quantile(expit(np.linspace(*_LOGIT_LIMITS, points))),
        np.broadcast_to(bounds, (*sample.values.shape[:-1], len(bounds))),
    ]
    grid = np.concatenate([sample.values, *others], axis=-1)
    weights = np.concatenate([sample.weights, *map(np.zeros_like, others)], axis=-1)
    order = np.argsort(grid, axis=-1)
    grid = np.take_along_axis(grid, order, -1)
    exact_below = np.take_along_axis(weights, order, -1).cumsum(axis=-1)[..., :-1]
    chances = _chances_below(sample, distribution, (grid[..., 1:] + grid[..., :-1]) / 2)
    size = (sample.weights.sum(axis=-1) + sample.counts.sum(axis=-1))[..., None]

    power_sums = []
    symmetric: list[Array] = [np.ones(())]
    pwms = np.full((*grid.shape[:-1], 5), np.nan)
    powers = sample.counts[..., None]
    subsets = np.ones(())
    for picked in range(1, orders + 1):
        powers = powers * chances
        power_sums.append(exact_below + powers.sum(axis=-2))
        terms = ((-1) ** place * symmetric[-1 - place] * power_sums[place] for place in range(picked))
        symmetric.append(sum(terms, np.zeros(())) / picked)  # Newton's identities.
        subsets = subsets * (size - picked + 1) / picked
        pwms[..., picked - 1] = (grid[..., -1] - (symmetric[-1] / subsets * np.diff(grid)).sum(axis=-1)) / picked
    l1, l2, *higher = (pwms[..., : row + 1] @ weights for row, weights in enumerate(_PWM_WEIGHTS))
    return LMoments(l1, l2, *(moment / np.where(l2 > 0, l2, np.nan) for moment in higher))


def _chances_below(sample: CensoredSample, distribution: Distribution, flows: Array) -> Array:
    """For each interval (the second last axis), the chance that its value lies below each of `flows`."""
    below = distribution.cdf(flows)[..., None, :]
    start, end = (distribution.cdf(bound)[..., None] for bound in (sample.lower, sample.upper))
    chances = np.clip((below - start) / np.maximum(end - start, _NEGLIGIBLE), 0, 1)
    chances = np.where(start > 1 - _NEGLIGIBLE, 1, chances)  # Beyond the distribution's bound, the nearest end stands.
    if sample.missed.any():
        chances = np.where(sample.missed[:, None] > 0, below ** sample.missed[:, None], chances)
    flows = flows[..., None, :]
    return np.where(flows < sample.lower[:, None], 0, np.where(flows > sample.upper[:, None], 1, chances))
