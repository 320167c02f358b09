"""Families with the quantile function `location + scale (1 - exp(-shape y)) / shape`, each with its own y(F).

Hosking and Wallis (1997), appendix. The shape has Hosking's sign: negative is a heavy upper tail.
"""

from abc import abstractmethod
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.special import erf, expit, exprel, gammaln, logit, ndtr, ndtri

from hydro.stats.arrays import Array, tabulated_inverse
from hydro.stats.distributions.contract import Distribution
from hydro.stats.lmoments import LMoments


def shape_transform(variate: Array, shape: Array | float) -> Array:
    """(1 - exp(-shape variate)) / shape, which is the variate itself at zero shape."""
    return variate * exprel(-shape * variate)


def inverse_shape_transform(value: Array, shape: Array | float) -> Array:
    """The inverse of `shape_transform`. It is infinite beyond the bound at 1 / shape."""
    shape = np.where(np.abs(shape) < 1e-12, 1e-12, shape)
    with np.errstate(divide="ignore"):
        return -np.log1p(np.maximum(-shape * value, -1)) / shape


def _off_zero(shape: Array) -> Array:
    """The shape, moved to 1e-6 if it is nearer zero, where several formulas are 0/0."""
    return np.where(np.abs(shape) < 1e-6, 1e-6, shape)


@dataclass(frozen=True)
class Generalised(Distribution):
    """A three-parameter family. Each subclass supplies its reduced variate and its L-moments."""

    location: Array
    scale: Array
    shape: Array

    @staticmethod
    @abstractmethod
    def variate(probability: Array) -> Array:
        """The reduced variate y(F)."""

    @staticmethod
    @abstractmethod
    def probability(variate: Array) -> Array:
        """The inverse of `variate`."""

    @staticmethod
    @abstractmethod
    def shape_for(lskew: Array) -> Array:
        """The shape that gives this L-skewness."""

    @staticmethod
    @abstractmethod
    def standard_moments(shape: Array) -> tuple[Array, Array]:
        """The mean and l2 at zero location and unit scale."""

    @classmethod
    def from_lmoments(cls, moments: LMoments) -> Self:
        """The shape from the L-skewness, then the scale from l2 and the location from the mean."""
        shape = cls.shape_for(np.where(np.abs(moments.lskew) < 1, moments.lskew, np.nan))
        mean, l2 = cls.standard_moments(_off_zero(shape))
        scale = moments.scale / l2
        return cls(moments.mean - scale * mean, scale, shape)

    def _quantile(self, probability: Array) -> Array:
        return self.location + self.scale * shape_transform(self.variate(probability), self.shape)

    def _cdf(self, values: Array) -> Array:
        return self.probability(inverse_shape_transform((values - self.location) / self.scale, self.shape))


def _gev_lskew(shape: Array) -> Array:
    return 2 * shape_transform(np.log(3), shape) / shape_transform(np.log(2), shape) - 3


def _lognormal_lskew(sigma: Array) -> Array:
    nodes, weights = np.polynomial.legendre.leggauss(40)
    u = np.outer(sigma / 4, nodes + 1)
    integral = (erf(u / np.sqrt(3)) * np.exp(-(u**2))) @ weights * sigma / 4
    return 6 / np.sqrt(np.pi) * integral / erf(sigma / 2)


_gev_shape = tabulated_inverse(_gev_lskew, np.linspace(-1, 10, 1500))
_lognormal_sigma = tabulated_inverse(_lognormal_lskew, np.linspace(-5, 5, 600))


class GeneralisedExtremeValue(Generalised):
    """The GEV distribution (Hosking and Wallis 1997, A.6)."""

    code, name = "GEV", "generalised extreme value"

    @staticmethod
    def variate(probability: Array) -> Array:
        """The Gumbel variate, -ln(-ln F)."""
        return -np.log(-np.log(probability))

    @staticmethod
    def probability(variate: Array) -> Array:
        """F from the Gumbel variate."""
        return np.exp(-np.exp(-np.maximum(variate, -100)))

    @staticmethod
    def shape_for(lskew: Array) -> Array:
        """The shape for an L-skewness, from a table of the exact relation."""
        return _gev_shape(lskew)

    @staticmethod
    def standard_moments(shape: Array) -> tuple[Array, Array]:
        """The mean and l2 at zero location and unit scale."""
        log_gamma = gammaln(1 + shape)
        return -np.expm1(log_gamma) / shape, shape_transform(np.log(2), shape) * np.exp(log_gamma)


class GeneralisedLogistic(Generalised):
    """The generalised logistic distribution (Hosking and Wallis 1997, A.7)."""

    code, name = "GLO", "generalised logistic"

    @staticmethod
    def variate(probability: Array) -> Array:
        """The logistic variate, ln(F / (1 - F))."""
        return logit(probability)

    @staticmethod
    def probability(variate: Array) -> Array:
        """F from the logistic variate."""
        return expit(variate)

    @staticmethod
    def shape_for(lskew: Array) -> Array:
        """The shape is minus the L-skewness."""
        return -lskew

    @staticmethod
    def standard_moments(shape: Array) -> tuple[Array, Array]:
        """The mean and l2 at zero location and unit scale."""
        l2 = 1 / np.sinc(shape)
        return (1 - l2) / shape, l2


class GeneralisedPareto(Generalised):
    """The generalised Pareto distribution (Hosking and Wallis 1997, A.5)."""

    code, name = "GPA", "generalised Pareto"

    @staticmethod
    def variate(probability: Array) -> Array:
        """The exponential variate, -ln(1 - F)."""
        return -np.log1p(-probability)

    @staticmethod
    def probability(variate: Array) -> Array:
        """F from the exponential variate."""
        return -np.expm1(-np.maximum(variate, 0))

    @staticmethod
    def shape_for(lskew: Array) -> Array:
        """The shape for an L-skewness, in closed form."""
        return (1 - 3 * lskew) / (1 + lskew)

    @staticmethod
    def standard_moments(shape: Array) -> tuple[Array, Array]:
        """The mean and l2 at zero location and unit scale."""
        return 1 / (1 + shape), 1 / ((1 + shape) * (2 + shape))


class GeneralisedNormal(Generalised):
    """The generalised normal, or three-parameter lognormal, distribution (Hosking and Wallis 1997, A.8)."""

    code, name = "GNO", "generalised normal"

    @staticmethod
    def variate(probability: Array) -> Array:
        """The standard normal variate."""
        return ndtri(probability)

    @staticmethod
    def probability(variate: Array) -> Array:
        """F from the standard normal variate."""
        return ndtr(variate)

    @staticmethod
    def shape_for(lskew: Array) -> Array:
        """The shape is minus the sigma of the lognormal that has this L-skewness."""
        return -_lognormal_sigma(lskew)

    @staticmethod
    def standard_moments(shape: Array) -> tuple[Array, Array]:
        """The mean and l2 at zero location and unit scale."""
        return -np.expm1(shape**2 / 2) / shape, np.exp(shape**2 / 2) * erf(shape / 2) / shape


class _ZeroShape:
    """Makes a two-parameter family of a generalised one."""

    @classmethod
    def parameter_count(cls) -> int:
        return 2

    @staticmethod
    def shape_for(lskew: Array) -> Array:
        return np.zeros_like(lskew)


class Gumbel(_ZeroShape, GeneralisedExtremeValue):
    """The GEV distribution with zero shape."""

    code, name = "GUM", "Gumbel"


class Exponential(_ZeroShape, GeneralisedPareto):
    """The generalised Pareto distribution with zero shape."""

    code, name = "EXP", "exponential"


class Normal(_ZeroShape, GeneralisedNormal):
    """The generalised normal distribution with zero shape."""

    code, name = "NOM", "normal"
