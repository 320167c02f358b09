"""Pearson type III, by its mean, standard deviation and skewness."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.special import betainc, gammainc, gammainccinv, gammaincinv, ndtr, ndtri, poch

from hydro.stats.arrays import Array, tabulated_inverse
from hydro.stats.distributions.contract import Distribution
from hydro.stats.lmoments import LMoments

_NEARLY_NORMAL = 1e-4  # Below this skewness the gamma functions lose precision, and the normal is as good.


def _gamma_shape(skew: Array) -> Array:
    return 4 / np.maximum(np.abs(skew), _NEARLY_NORMAL) ** 2


def _lskew(skew: Array) -> Array:
    shape = _gamma_shape(skew)
    return np.sign(skew) * (6 * betainc(shape, 2 * shape, 1 / 3) - 3)


_skew = tabulated_inverse(_lskew, np.sinh(np.linspace(-5, 5, 1000)))


@dataclass(frozen=True)
class PearsonIII(Distribution):
    """The Pearson type III, or three-parameter gamma, distribution (Hosking and Wallis 1997, A.9)."""

    code, name = "PE3", "Pearson type III"

    mean: Array
    sd: Array
    skew: Array

    @classmethod
    def from_lmoments(cls, moments: LMoments) -> Self:
        """The skewness from the L-skewness, then the standard deviation from l2."""
        skew = _skew(moments.lskew)
        shape = _gamma_shape(skew)
        return cls(moments.mean, moments.scale * np.sqrt(np.pi * shape) / poch(shape, 0.5), skew)

    def _quantile(self, probability: Array) -> Array:
        shape, skew, probability = np.broadcast_arrays(_gamma_shape(self.skew), self.skew, probability)
        standard = np.where(np.isnan(skew), np.nan, ndtri(probability))
        for sign, inverse in ((1, gammaincinv), (-1, gammainccinv)):
            at = sign * skew > _NEARLY_NORMAL
            standard[at] = sign * (inverse(shape[at], probability[at]) - shape[at]) / np.sqrt(shape[at])
        return self.mean + self.sd * standard

    def _cdf(self, values: Array) -> Array:
        shape = _gamma_shape(self.skew)
        standard = (values - self.mean) / self.sd
        from_bound = gammainc(shape, np.maximum(shape + np.sign(self.skew) * standard * np.sqrt(shape), 0))
        skewed = np.where(self.skew > 0, from_bound, 1 - from_bound)
        return np.where(np.abs(self.skew) <= _NEARLY_NORMAL, ndtr(standard), skewed)
