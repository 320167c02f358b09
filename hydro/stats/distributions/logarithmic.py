"""Distributions that are fitted to the logarithms of a sample: log-Pearson type III, Beta-K and Beta-P."""

from dataclasses import dataclass
from typing import ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike

from hydro.stats.arrays import Array
from hydro.stats.beta_likelihood import POWER_LIMITS, maximise_likelihood
from hydro.stats.distributions.contract import SampleFit
from hydro.stats.distributions.pearson import PearsonIII


def _logs(values: ArrayLike) -> Array:
    """NaN for a value of zero or less, so that its sample fails."""
    return np.log(np.where(np.greater(values, 0), values, np.nan))


@dataclass(frozen=True)
class LogPearsonIII(SampleFit):
    """Pearson type III by the L-moments of the natural logarithms."""

    code, name = "LP3", "log-Pearson type III"

    log_mean: Array
    log_sd: Array
    log_skew: Array

    @classmethod
    def fit(cls, samples: ArrayLike) -> Self:
        """Fit each sample along the last axis. One that holds a zero fails."""
        return cls(*PearsonIII.fit(_logs(samples)).parameters.values())

    def _quantile(self, probability: Array) -> Array:
        return np.exp(PearsonIII(self.log_mean, self.log_sd, self.log_skew)._quantile(probability))

    def _cdf(self, values: Array) -> Array:
        return PearsonIII(self.log_mean, self.log_sd, self.log_skew)._cdf(np.log(np.maximum(values, 1e-300)))


@dataclass(frozen=True)
class Beta(SampleFit):
    """Mielke and Johnson (1974), by maximum likelihood. If x is Beta-K, 1 / x is Beta-P."""

    sign: ClassVar[int]
    boundary_note = "The likelihood still rose where the search had to stop."

    power: Array  # a
    scale: Array  # b
    shape: Array  # q

    @classmethod
    def fit(cls, samples: ArrayLike) -> Self:
        """Fit each sample along the last axis by maximum likelihood."""
        power, log_scale, shape = maximise_likelihood(cls.sign * _logs(samples))
        return cls(power, np.exp(cls.sign * log_scale), shape)

    @property
    def at_boundary(self) -> Array:
        """Whether the power reached a limit of the search."""
        return np.isin(self.power, POWER_LIMITS)

    def _quantile(self, probability: Array) -> Array:
        exponent = -(np.log1p(-probability) if self.sign > 0 else np.log(probability)) / self.power
        return self.scale * np.exp(self.sign * (exponent + np.log(-np.expm1(-exponent))) / self.shape)


class BetaK(Beta):
    """F = (1 + (x / b)^-q)^-a, which is Burr's type III."""

    code = "BEK"
    name = "Beta-K"
    sign = -1


class BetaP(Beta):
    """F = 1 - (1 + (x / b)^q)^-a, which is Burr's type XII."""

    code, name, sign = "BEP", "Beta-P", 1
