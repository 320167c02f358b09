"""The Gumbel and the GEV, fitted by ordinary moments."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import gammaln

from hydro.stats.arrays import Array, tabulated_inverse
from hydro.stats.distributions.contract import SampleFit
from hydro.stats.distributions.generalised import GeneralisedExtremeValue, Gumbel


def _gamma_excess(shape: Array, order: int) -> Array:
    """G(1 + order shape) / G(1 + shape)^order - 1."""
    return np.expm1(gammaln(1 + order * shape) - order * gammaln(1 + shape))


def _gev_skew(shape: Array) -> Array:
    second, third = _gamma_excess(shape, 2), _gamma_excess(shape, 3)
    return np.sign(shape) * (3 * second - third) / second**1.5


_SHAPES = np.geomspace(1e-3, 4.3, 1500) - 1 / 3  # The skewness is infinite at -1/3, and 0/0 at zero.
_gev_shape = tabulated_inverse(lambda shape: np.arcsinh(_gev_skew(shape)), _SHAPES[np.abs(_SHAPES) > 3e-3])


def _mean_and_sd(samples: Array, ddof: int) -> tuple[Array, Array]:
    return samples.mean(axis=-1), np.where(np.ptp(samples, axis=-1) > 0, samples.std(axis=-1, ddof=ddof), np.nan)


@dataclass(frozen=True)
class GumbelByMoments(SampleFit):
    """As Environment and Climate Change Canada fits it: the standard deviation has the divisor n - 1."""

    code, name = "GUM-MOM", "Gumbel, by moments"

    location: Array
    scale: Array

    @classmethod
    def fit(cls, samples: ArrayLike) -> Self:
        """Match the mean and standard deviation of each sample along the last axis."""
        mean, sd = _mean_and_sd(np.asarray(samples, float), ddof=1)
        scale = sd * np.sqrt(6) / np.pi
        return cls(mean - np.euler_gamma * scale, scale)

    def _quantile(self, probability: Array) -> Array:
        return self.location + self.scale * Gumbel.variate(probability)


@dataclass(frozen=True)
class ExtremeValueByMoments(SampleFit):
    """Matches the first three non-central moments (Nguyen and others 2002), so every divisor is n."""

    code, name = "GEV*", "generalised extreme value, by moments"

    location: Array
    scale: Array
    shape: Array

    @classmethod
    def fit(cls, samples: ArrayLike) -> Self:
        """Match the mean, standard deviation and skewness of each sample along the last axis."""
        values = np.asarray(samples, float)
        mean, sd = _mean_and_sd(values, ddof=0)
        centred = values - mean[..., None]
        shape = _gev_shape(np.arcsinh(np.mean(centred * centred * centred, axis=-1) / sd**3))
        aside = np.where(np.abs(shape) < 1e-5, 1e-5, shape)
        scale = sd * np.abs(aside) / (np.exp(gammaln(1 + aside)) * np.sqrt(_gamma_excess(aside, 2)))
        return cls(mean - scale * GeneralisedExtremeValue.standard_moments(aside)[0], scale, shape)

    def _quantile(self, probability: Array) -> Array:
        return GeneralisedExtremeValue(self.location, self.scale, self.shape)._quantile(probability)
