"""L-moments, after Hosking and Wallis (1997), chapter 2."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from hydro.stats.arrays import Array

# Row r turns the probability-weighted moments b0..b4 into l(r+1): shifted Legendre polynomials.
_LEGENDRE = np.array(
    [[1, 0, 0, 0, 0], [-1, 2, 0, 0, 0], [1, -6, 6, 0, 0], [-1, 12, -30, 20, 0], [1, -20, 90, -140, 70]]
)


@dataclass(frozen=True)
class LMoments:
    """The L-moments of one sample or of a batch. NaN stands where a ratio is unknown or undefined."""

    mean: Array
    scale: Array  # l2
    lskew: Array
    lkurt: Array
    t5: Array

    @classmethod
    def from_ratios(
        cls, mean: ArrayLike, lcv: ArrayLike, lskew: ArrayLike, lkurt: ArrayLike = np.nan, t5: ArrayLike = np.nan
    ) -> "LMoments":
        """L-moments from the mean and the L-moment ratios, broadcast to one shape."""
        values = (mean, np.multiply(mean, lcv), lskew, lkurt, t5)
        return cls(*np.broadcast_arrays(*(np.asarray(value, float) for value in values)))

    @property
    def lcv(self) -> Array:
        """The L-CV, l2 / l1. NaN where the mean is zero."""
        return self.scale / np.where(self.mean == 0, np.nan, self.mean)


def sample_lmoments(samples: ArrayLike, *, is_sorted: bool = False) -> LMoments:
    """Unbiased L-moments along the last axis. A constant sample has zero scale and no ratios."""
    ordered = np.asarray(samples, float) if is_sorted else np.sort(np.asarray(samples, float))
    l1, l2, *higher = np.moveaxis(ordered @ _weights(ordered.shape[-1]), -1, 0)
    l2 = np.where(ordered[..., -1] == ordered[..., 0], 0.0, l2)
    return LMoments(l1, l2, *(moment / np.where(l2 > 0, l2, np.nan) for moment in higher))


@lru_cache(maxsize=512)
def _weights(size: int) -> Array:
    """The weight of each ordered value in l1..l5. An order above the sample size has NaN."""
    orders = min(size, 5)
    rank = np.arange(size)
    pwm = np.cumprod([np.full(size, 1 / size), *((rank - r) / (size - 1 - r) for r in range(orders - 1))], axis=0)
    weights = np.full((size, 5), np.nan)
    weights[:, :orders] = (_LEGENDRE[:orders, :orders] @ pwm).T
    return weights
