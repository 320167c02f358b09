"""The sample L-moments of many simulated regions at once."""

import numpy as np
from scipy.special import ndtr

from hydro.stats.arrays import Array
from hydro.stats.distributions import Distribution
from hydro.stats.lmoments import LMoments, sample_lmoments

_LEVELS = 2**16


def simulate_sites(
    parent: Distribution, years: Array, random: np.random.Generator, simulations: int, correlation: float = 0
) -> LMoments:
    """Records of these lengths, all from `parent`. The result's axes are simulation and site.

    Each value is one of 65,536 equally likely quantiles, so sorting small integers and looking them up replaces
    millions of powers and logarithms. `correlation` is between any two sites' normal scores in one year; the
    records all end in the same year.
    """
    quantiles = parent.quantile((np.arange(_LEVELS) + 0.5) / _LEVELS)
    sizes = years.astype(int)
    common = random.standard_normal((simulations, sizes.max()), np.float32) if correlation > 0 else None
    moments = np.empty((5, simulations, len(sizes)))
    for site, size in enumerate(sizes):
        if common is None:
            levels = random.integers(_LEVELS, size=(simulations, size), dtype=np.int32)
        else:
            own = random.standard_normal((simulations, size), np.float32)
            scores = correlation**0.5 * common[:, :size] + (1 - correlation) ** 0.5 * own
            levels = np.minimum(ndtr(scores) * _LEVELS, _LEVELS - 1).astype(np.int32)
        levels.sort()
        sample = sample_lmoments(quantiles.take(levels), is_sorted=True)
        moments[..., site] = sample.mean, sample.scale, sample.lskew, sample.lkurt, sample.t5
    return LMoments(*moments)
