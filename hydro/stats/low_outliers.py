"""The multiple Grubbs-Beck test for potentially influential low floods (Cohn and others 2013; Bulletin 17C)."""

import numpy as np
from scipy.special import betaincinv, expit, nctdtr, ndtr, ndtri, poch

from hydro.stats.arrays import Array

OUTWARD_LEVEL = 0.005  # The significance level of the sweep from the median down.
INWARD_LEVEL = 0.10  # That of the sweep from the smallest value up.
_MANY_DEGREES = 20
_LOG_OF_ZERO = -8.0  # A zero flow is tested as this many decades below the smallest flow above zero.
_LOGITS = np.linspace(-12, 12, 49)  # Where the integral over each order statistic's probability is evaluated.


def count_low_outliers(p_values: Array) -> int:
    """How many of the smallest values are low outliers: the more that either sweep of `low_outlier_p_values` finds."""
    outward = np.flatnonzero(p_values < OUTWARD_LEVEL).max(initial=-1) + 1
    inward = np.cumprod(p_values < INWARD_LEVEL).sum()
    return int(max(outward, inward))


def low_outlier_p_values(logs: Array) -> Array:
    """For each value in the lower half of a sample, smallest first, the chance of one so low in a normal sample.

    Each is measured from the mean of the larger values, in their standard deviations.
    `logs` are to base 10, and -inf for a zero flow.
    """
    ordered = np.sort(logs)
    ordered = np.maximum(ordered, ordered[np.isfinite(ordered)][0] + _LOG_OF_ZERO)
    ranks = np.arange(1, len(ordered) // 2 + 1)
    gaps = np.array([ordered[rank - 1] - ordered[rank:].mean() for rank in ranks])
    spreads = np.array([ordered[rank:].std(ddof=1) for rank in ranks])
    statistics = np.where(gaps < -1e-12, gaps / np.maximum(spreads, 1e-12), 0)
    return _chance_below(statistics[:, None], ranks[:, None], len(ordered))


def _chance_below(statistic: Array, rank: Array, size: int) -> Array:
    """Given the ranked value z, the larger values are a truncated normal sample, and the statistic is nearly a
    noncentral t. That chance is averaged over the distribution of z.
    """
    probability = expit(_LOGITS)
    weights = probability * (1 - probability)
    larger = size - rank
    z = ndtri(betaincinv(rank, larger + 1, probability))
    mean, variance, third, fourth = _truncated_normal_moments(z)

    # The sample variance S² of the larger values is taken to be gamma distributed, which gives the moments of S.
    variance_of_variance = (fourth - variance**2) / larger + 2 * variance**2 / (larger * (larger - 1))
    shape = variance**2 / variance_of_variance
    mean_of_sd = np.sqrt(variance / shape) * poch(shape, 0.5)
    variance_of_sd = variance - mean_of_sd**2
    covariance = third / np.sqrt(larger * (larger - 1)) / (2 * mean_of_sd)  # Of the sample mean M with S.

    # M - slope S is uncorrelated with S, and is taken to be normal.
    slope = covariance / variance_of_sd
    spread = np.sqrt(np.maximum(variance / larger - slope * covariance, 1e-12))
    centre = (mean - slope * mean_of_sd - z) / spread
    limit = -(statistic + slope) * np.sqrt(variance) / spread
    return (1 - _noncentral_t_cdf(limit, 2 * shape, centre)) @ weights / weights.sum()


def _noncentral_t_cdf(value: Array, freedom: Array, centre: Array) -> Array:
    """With many degrees of freedom, and far out in the tails where scipy gives NaN, it is the normal approximation of
    Abramowitz and Stegun (26.7.10). PeakFQ's p-values follow that approximation, and it can decide a borderline flood.
    """
    nearly = ndtr((value * (1 - 1 / (4 * freedom)) - centre) / np.sqrt(1 + value**2 / (2 * freedom)))
    exact = np.full_like(nearly, np.nan)
    few = freedom <= _MANY_DEGREES
    exact[few] = nctdtr(freedom[few], centre[few], value[few])
    return np.where(np.isnan(exact), nearly, exact)


def _truncated_normal_moments(z: Array) -> tuple[Array, Array, Array, Array]:
    """The mean, and the second to fourth central moments, of a standard normal variable that exceeds z."""
    mean = np.exp(-(z**2) / 2) / np.sqrt(2 * np.pi) / ndtr(-z)
    second = 1 + z * mean
    third = (2 + z**2) * mean
    fourth = 3 * second + z**3 * mean
    return (
        mean,
        second - mean**2,
        third - 3 * mean * second + 2 * mean**3,
        fourth - 4 * mean * third + 6 * mean**2 * second - 3 * mean**4,
    )
