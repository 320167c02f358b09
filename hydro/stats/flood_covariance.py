"""The sampling covariance of log-Pearson III flood quantiles at several gauges (Griffis and Stedinger 2007).

The formulas are those of the US Geological Survey's program WREG (Eng, Chen and Kiang 2009).
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.polynomial import Polynomial
from scipy.special import ndtri

from hydro.stats.arrays import Array

_WIDEST_SKEW = 1.5  # Beyond this, a skew of logarithms is an artefact of a short record.


def frequency_factor(return_period_years: float) -> Polynomial:
    """Kite's series for the Pearson III frequency factor K, as a polynomial in the skew."""
    z = -ndtri(1 / return_period_years)
    in_sixths = np.array([z, z**2 - 1, (z**3 - 6 * z) / 3, 1 - z**2, z, 1 / 3])
    return Polynomial(in_sixths / 6.0 ** np.arange(6))


def synthetic_moments(log_2y: Array, log_10y: Array, log_100y: Array) -> tuple[Array, Array]:
    """The standard deviation and skew of the log-Pearson III through three log floods (Bulletin 17B, appendix 5)."""
    steepening = (log_100y - log_10y) / np.maximum(log_10y - log_2y, 1e-9)
    skew = np.clip(-2.50 + 3.12 * steepening, -_WIDEST_SKEW, _WIDEST_SKEW)
    return (log_100y - log_2y) / (frequency_factor(100)(skew) - frequency_factor(2)(skew)), skew


def skew_mse(skew: Array, years: Array) -> Array:
    """The mean squared error of a station skew (Griffis and Stedinger 2009)."""
    a = -17.75 / years**2 + 50.06 / years**3
    b = 3.93 / years**0.3 - 30.97 / years**0.6 + 37.1 / years**0.9
    c = -6.16 / years**0.56 + 36.83 / years**1.12 - 66.9 / years**1.68
    return (6 / years + a) * (1 + (9 / 6 + b) * skew**2 + (15 / 48 + c) * skew**4)


@dataclass(frozen=True, eq=False)
class FloodQuantiles:
    """The log flood of one return period at each gauge, which is mean + K × sd."""

    sd: Array
    k: Array
    skew: Array

    def smoothed(self, design: Array) -> Self:
        """With each sd from a regression on the descriptors. A gauge's own would tie its weight to its error."""
        fitted = design @ np.linalg.lstsq(design, self.sd)[0]
        return type(self)(np.maximum(fitted, self.sd.min() / 2), self.k, self.skew)

    @property
    def typical_variance(self) -> float:
        """The sampling variance for one year of record at the average gauge, if its skew is known."""
        average = FloodQuantiles(*(values.mean(keepdims=True) for values in (self.sd, self.k, self.skew)))
        return float(average.covariance(np.ones((1, 1)), np.ones((1, 1)))[0, 0])

    def covariance(self, common_years: Array, correlation: Array) -> Array:
        """The covariance if the skews are known. The diagonal of `common_years` holds the record lengths."""
        k_skew = self.k * self.skew
        factor = 1 + (k_skew[:, None] + k_skew) / 2
        factor += np.outer(self.k, self.k) / 2 * (correlation + 0.75 * np.outer(self.skew, self.skew))
        return factor * covariance_of_means(self.sd, common_years, correlation)

    def skew_covariance(
        self, common_years: Array, correlation: Array, return_period_years: float, regional_mse: float | None
    ) -> Array:
        """What the error in the skews adds to `covariance`.

        Each skew is weighted with a regional one whose mean squared error is `regional_mse`; with None, it is the
        station's own. The correlation between two stations' skews is left out: WREG's term for it is all but zero.
        """
        years = np.diag(common_years)
        slope = frequency_factor(return_period_years).deriv()(self.skew)
        weight = np.ones(len(years))
        added = np.zeros(len(years))
        if regional_mse is not None:
            weight = regional_mse / (regional_mse + skew_mse(self.skew, years))
            added = (1 - weight) ** 2 * regional_mse
        added += weight**2 * (6 + 9 * self.skew**2 + 1.875 * self.skew**4) / years
        with_sd = np.outer(self.k, weight * self.skew * slope)
        factor = (with_sd + with_sd.T) / 2 * (3 * correlation + 0.75 * np.outer(self.skew, self.skew))
        shared = factor * covariance_of_means(self.sd, common_years, correlation)
        return shared + np.diag(added * (self.sd * slope) ** 2)


def covariance_of_means(sd: Array, common_years: Array, correlation: Array) -> Array:
    """The covariance between the means of overlapping records, whose yearly values have this sd and correlation."""
    per_year = sd / np.diag(common_years)
    return correlation * common_years * np.outer(per_year, per_year)
