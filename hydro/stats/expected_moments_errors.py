"""The sampling errors of a fit by expected moments, and its confidence limits (Cohn and others 2001; Bulletin 17C).

Covariances are of the mean, variance and skewness of a standardised variable. Where the Bulletin leaves a choice
open, the one that the USGS program PeakFQ 7.1 makes is followed, and named.
"""

from dataclasses import dataclass, replace
from itertools import product
from typing import Self

import numpy as np
from scipy.optimize import root
from scipy.special import stdtrit

from hydro.stats.arrays import Array
from hydro.stats.distributions.pearson import PearsonIII
from hydro.stats.expected_moments import Intervals, expected_powers

# These five are PeakFQ's.
_LARGEST_SKEW = 1.41  # The covariance of a more skewed distribution is taken to be that at this skewness.
_LARGEST_SKEW_IN_LIMITS = 1.5
_LONGEST_RECORD = 150  # Years. Bulletin 17B's formula for the error of a skewness is not trusted beyond this.
_FEWEST_DEGREES = 5.0
_LEAST_DIVISOR = 0.5  # Keeps the upper limit finite.

_NUDGE = 0.005  # The step of the finite differences.
_SIGNS = np.array(list(product([-1.0, 1.0], repeat=3)))
_VARIANCE_FIRST = [1, 0, 2]  # Swaps the mean and the variance, either way.
_TRIANGLE = np.tril_indices(3)


@dataclass(frozen=True, eq=False)
class Perception:
    """What a record could have shown: each distinct pair of perception thresholds, with its number of years."""

    seen_from: Array
    seen_to: Array
    years: Array
    censored_by_test: bool = False  # Whether a test found low outliers, so that a threshold depends on the floods.

    @classmethod
    def of(cls, sample: Intervals, *, censored_by_test: bool) -> Self:
        """The thresholds of a sample. The share of an incomplete year that was missed counts as never seen."""
        pairs, groups = np.unique(np.c_[sample.seen_from, sample.seen_to], axis=0, return_inverse=True)
        years = np.bincount(groups.ravel(), 1 - sample.missed)
        seen_from, seen_to = np.vstack([pairs, [np.inf, np.inf]]).T
        return cls(seen_from, seen_to, np.r_[years, sample.missed.sum()], censored_by_test)

    def standardised(self, mean: Array, sd: Array) -> Self:
        """The same thresholds, in standard deviations from the mean."""
        return replace(self, seen_from=(self.seen_from - mean) / sd, seen_to=(self.seen_to - mean) / sd)


def skew_mse(perception: Perception, fit: PearsonIII) -> float:
    """The mean square error of a station's skewness.

    It is Bulletin 17B's formula, scaled by what censoring does to EMA's variance. Censoring by the test for
    low outliers pulls the skewness towards zero instead, so then the formula is used as it is.
    """
    standard = perception.standardised(fit.mean, fit.sd)
    return _skew_mse(standard, float(fit.skew), _covariance(standard, float(fit.skew)))


def confidence_limits(
    perception: Perception, fit: PearsonIII, regional_mse: float, probability: Array, levels: Array
) -> Array:
    """Limits of the quantiles at `probability`, one row for each of `levels`, such as 0.05 and 0.95.

    A quantile's estimated standard error rises with the estimate itself. The limits are Student's t, adjusted for
    the slope of that relation. `regional_mse` is that of the regional skew, and inf if none was used.
    """
    fits, weights = _plausible_fits(perception, fit, regional_mse)
    quantiles = fits.quantile(probability)
    errors = np.empty_like(quantiles)
    for row, parameters in enumerate(zip(fits.mean, fits.sd, fits.skew, strict=True)):
        refits, own_weights = _plausible_fits(perception, PearsonIII(*parameters), regional_mse)
        errors[row] = np.sqrt(own_weights @ _centred(refits.quantile(probability), own_weights) ** 2)
    quantiles, errors = _centred(quantiles, weights), _centred(errors, weights)
    variance = weights @ quantiles**2
    slope = weights @ (quantiles * errors) / variance
    unexplained = weights @ (errors - slope * quantiles) ** 2
    freedom = np.maximum(variance / (2 * np.maximum(unexplained, 1e-300)), _FEWEST_DEGREES)
    t = stdtrit(np.minimum(freedom, 1e6), np.asarray(levels)[:, None])
    return fit.quantile(probability) + np.sqrt(variance) * t / np.maximum(1 - slope * t, _LEAST_DIVISOR)


def _plausible_fits(perception: Perception, fit: PearsonIII, regional_mse: float) -> tuple[PearsonIII, Array]:
    """Eight fits, and their weights, which scatter as the fits to samples from `fit` would."""
    standard = perception.standardised(fit.mean, fit.sd)
    skew = float(np.clip(fit.skew, -_LARGEST_SKEW_IN_LIMITS, _LARGEST_SKEW_IN_LIMITS))
    covariance = _covariance(standard, skew)
    if np.isfinite(regional_mse):
        station_weight = regional_mse / (regional_mse + _skew_mse(standard, skew, covariance))
        covariance = covariance * np.outer([1, 1, station_weight], [1, 1, station_weight])
        covariance[2, 2] += (1 - station_weight) ** 2 * regional_mse
    (mean, variance, skews), weights = _quadrature(_factor(covariance), float(fit.skew))
    return PearsonIII(fit.mean + fit.sd * mean, fit.sd * np.sqrt(variance), skews), weights


def _skew_mse(standard: Perception, skew: float, covariance: Array) -> float:
    years = standard.years.sum()
    if standard.censored_by_test:
        return bulletin_17b_skew_mse(years, skew)
    years = min(years, _LONGEST_RECORD)
    complete = Perception(np.array([-np.inf]), np.array([np.inf]), np.array([years]))
    return float(bulletin_17b_skew_mse(years, skew) * covariance[2, 2] / _covariance(complete, skew)[2, 2])


def bulletin_17b_skew_mse(years: float, skew: float) -> float:
    """The mean square error of the skewness of a complete record (Bulletin 17B, equation 6)."""
    size = abs(skew)
    at_ten_years = -0.33 + 0.08 * size if size <= 0.9 else -0.52 + 0.30 * size
    decline = 0.94 - 0.26 * size if size <= 1.5 else 0.55
    return float(10 ** (at_ten_years - decline * np.log10(years / 10)))


def _covariance(standard: Perception, skew: float) -> Array:
    """The covariance of the fitted mean, variance and skewness.

    The large-sample covariance is that of the first three powers. The skewness is far from linear in these, so the
    covariance sought is the one whose quadrature points reproduce it. If there is none, the linear answer stands.
    """
    of_powers = _covariance_of_powers(standard, float(np.clip(skew, -_LARGEST_SKEW, _LARGEST_SKEW)))
    linear = _to_parameters(skew) @ of_powers @ _to_parameters(skew).T
    scale = np.sqrt(np.outer(of_powers.diagonal(), of_powers.diagonal()))

    def as_factor(entries: Array) -> Array:
        factor = np.zeros((3, 3))
        factor[_TRIANGLE] = entries
        return factor

    def misfit(entries: Array) -> Array:
        parameters, weights = _quadrature(as_factor(entries), skew)
        powers = _centred(_powers(*parameters).T, weights)
        return ((powers.T * weights @ powers - of_powers) / scale)[_TRIANGLE]

    solution = root(misfit, _factor(linear)[_TRIANGLE], tol=1e-6)
    factor = as_factor(solution.x)[_VARIANCE_FIRST]
    return factor @ factor.T if solution.success else linear


def _covariance_of_powers(standard: Perception, skew: float) -> Array:
    """The large-sample covariance of EMA's estimates of E[z], E[z²] and E[z³] (Cohn and others 2001).

    Each year adds the variance of what it shows. A year outside its thresholds only repeats the fit, and that
    feedback magnifies the sum.
    """
    infinity = np.full(len(standard.years), np.inf)
    lower, upper = np.r_[-infinity, standard.seen_to], np.r_[standard.seen_from, infinity]
    chance, unseen = expected_powers(lower, upper, skew, 3)
    unseen_years = np.tile(standard.years, 2) * chance
    chance, seen = expected_powers(standard.seen_from, standard.seen_to, skew, 6)
    seen_sums = seen @ (standard.years * chance)
    orders = np.arange(1, 4)
    total = standard.years.sum()
    centre = np.array([0, 1, skew])
    scatter = seen_sums[orders + orders[:, None]] + unseen[1:] * unseen_years @ unseen[1:].T
    scatter -= total * np.outer(centre, centre)

    def unseen_sums(mean: float, variance: float, own_skew: float) -> Array:
        sd = np.sqrt(variance)
        _, (_, first, second, third) = expected_powers((lower - mean) / sd, (upper - mean) / sd, own_skew, 3)
        first, second, third = sd * first, sd**2 * second, sd**3 * third
        squares = second + 2 * mean * first + mean**2
        cubes = third + 3 * mean * second + 3 * mean**2 * first + mean**3
        return np.array([first + mean, squares, cubes]) @ unseen_years

    nudges = _NUDGE * np.eye(3)
    slopes = np.transpose([unseen_sums(*centre + nudge) - unseen_sums(*centre - nudge) for nudge in nudges])
    magnifier = np.linalg.inv(total * np.eye(3) - slopes / (2 * _NUDGE) @ _to_parameters(skew))
    return magnifier @ scatter @ magnifier.T


def _to_parameters(skew: float) -> Array:
    """The derivatives of the mean, variance and skewness by the first three powers."""
    return np.array([[1, 0, 0], [0, 1, 0], [-3, -1.5 * skew, 1]])


def _factor(covariance: Array) -> Array:
    """The Cholesky factor of a covariance, with the variance put first, so that its own points stay above zero."""
    return np.linalg.cholesky(covariance[np.ix_(_VARIANCE_FIRST, _VARIANCE_FIRST)])


def _quadrature(factor: Array, skew: float) -> tuple[Array, Array]:
    """Eight points of (mean, variance, skewness) about (0, 1, `skew`) with a given `_factor`, and their weights.

    They are the two Gaussian points of a gamma distribution for the variance, and of a normal one for the others.
    """
    variation = factor[0, 0]
    reach = np.sqrt(1 + variation**2)
    points = _SIGNS.copy()
    points[:, 0] = variation + _SIGNS[:, 0] * reach
    weights = (1 - _SIGNS[:, 0] * variation / reach) / 8
    return (factor @ points.T)[_VARIANCE_FIRST] + np.c_[[0, 1, skew]], weights


def _powers(mean: Array, variance: Array, skew: Array) -> Array:
    return np.array([mean, variance + mean**2, skew * variance**1.5 + 3 * mean * variance + mean**3])


def _centred(values: Array, weights: Array) -> Array:
    return values - weights @ values
