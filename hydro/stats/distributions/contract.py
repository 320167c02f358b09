"""What every distribution offers."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, fields
from typing import ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import expit

from hydro.stats.arrays import Array
from hydro.stats.lmoments import LMoments, sample_lmoments

SAMPLE_FITS: dict[str, type["SampleFit"]] = {}  # Every one, by code.
DISTRIBUTIONS: dict[str, type["Distribution"]] = {}  # Those that need only the L-moments.


@dataclass(frozen=True)
class SampleFit(ABC):
    """A distribution fitted to a sample, or a batch of them: each field is an array of the batch's shape.

    A fit that fails has NaN parameters, and so NaN quantiles.
    """

    code: ClassVar[str]
    name: ClassVar[str]
    boundary_note: ClassVar[str] = ""  # What `at_boundary` means, in a sentence.

    def __init_subclass__(cls) -> None:
        if "code" in vars(cls):
            SAMPLE_FITS[cls.code] = cls
            if issubclass(cls, Distribution):
                DISTRIBUTIONS[cls.code] = cls

    @classmethod
    @abstractmethod
    def fit(cls, samples: ArrayLike) -> Self:
        """Fit each sample along the last axis."""

    @classmethod
    def parameter_count(cls) -> int:
        """The number of parameters that are fitted."""
        return len(fields(cls))

    @property
    def at_boundary(self) -> Array:
        """Whether the fit ran to the edge of its family, so that a simpler distribution stands in."""
        return np.zeros((), bool)

    @abstractmethod
    def _quantile(self, probability: Array) -> Array:
        """The quantile function, with parameters that broadcast against `probability`."""

    def quantile(self, probability: ArrayLike) -> Array:
        """Values at non-exceedance probabilities, which run along a new last axis."""
        return self._along_new_axis()._quantile(np.atleast_1d(np.asarray(probability, float)))

    def return_level(self, years: ArrayLike) -> Array:
        """Values that an annual maximum exceeds with probability 1 / `years`."""
        return self.quantile(1 - 1 / np.asarray(years, float))

    def cdf(self, values: ArrayLike) -> Array:
        """Non-exceedance probabilities of values, which run along a new last axis."""
        return self._along_new_axis()._cdf(np.atleast_1d(np.asarray(values, float)))

    def _cdf(self, values: Array) -> Array:
        """By bisection on the logit of the probability, for families that have no closed form."""
        logit = np.zeros(())
        for step in 18 / 2.0 ** np.arange(30):
            logit = logit + step * np.sign(values - self._quantile(expit(logit)))
        return expit(logit)

    def lmoments(self) -> LMoments:
        """The distribution's own L-moments, by quadrature over the logit of the probability."""
        logit, step = np.linspace(-36, 36, 721, retstep=True)
        probability = expit(logit)
        legendre = np.polynomial.legendre.legvander(2 * probability - 1, 4)
        weighted = self.quantile(probability) * probability * (1 - probability) * step
        l1, l2, *higher = np.moveaxis(weighted @ legendre, -1, 0)
        return LMoments(l1, l2, *(moment / l2 for moment in higher))

    @property
    def parameters(self) -> dict[str, Array]:
        """The parameters, by name."""
        return {field.name: np.asarray(getattr(self, field.name)) for field in fields(self)}

    def _along_new_axis(self) -> Self:
        return type(self)(**{name: value[..., None] for name, value in self.parameters.items()})


class Distribution(SampleFit):
    """A distribution fitted from L-moments alone, so that it also serves a region, or a gauge with no sample."""

    @classmethod
    @abstractmethod
    def from_lmoments(cls, moments: LMoments) -> Self:
        """The distribution, or batch of them, that has these L-moments."""

    @classmethod
    def fit(cls, samples: ArrayLike) -> Self:
        """Fit each sample along the last axis by its L-moments."""
        return cls.from_lmoments(sample_lmoments(samples))
