"""A regression with kriged residuals, fitted as one Gaussian process (Rasmussen and Williams 2006)."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from scipy.linalg import lapack
from scipy.optimize import minimize
from scipy.spatial import KDTree
from scipy.special import gammaln

from hydro.stats.arrays import Array
from hydro.stats.covariance import Covariance, Pairs, Predictors
from hydro.stats.geodesy import compact_blocks

_MOST_SITES_FITTED = 450  # A larger network's covariance is fitted on clumps of sites, then used on all.
_FREEDOMS = np.array([4, 6, 10, 30, 1e6])  # Of Student's t. Below 4, too many sound gauges are discounted.


@dataclass(frozen=True, eq=False)
class Process:
    """Several responses, one a column, that share one covariance. A power law in area is taken out first."""

    sites: Predictors
    covariance: Covariance
    power_law: Array  # The intercepts, and the exponents of area relative to the typical area.
    spread: float  # Of the responses around the power law.
    residuals: Array  # In units of `spread`, as are the variances below.
    sampling_variance: Array
    inflation: Array  # Of each site's nugget: large for an outlier.

    @classmethod
    def fit(cls, sites: Predictors, responses: Array, sampling_variance: Array, exponent: float = 0) -> Self:
        """Fit the covariance by likelihood with weak priors. `exponent` is the one of area to expect."""
        typical_area = float(np.exp(np.log(sites.area_km2).mean()))
        power_law = _power_law(np.log(sites.area_km2 / typical_area), responses, exponent)
        residuals = responses - _design(sites, typical_area) @ power_law
        spread = max(float(np.sqrt(np.mean(residuals**2))), 1e-3)
        residuals = residuals / spread
        sampling_variance = np.minimum(sampling_variance / spread**2, 4)

        rows = _clumps(sites.points)
        search = _CovarianceSearch(sites[rows], residuals[rows], sampling_variance[rows], typical_area)
        covariance, freedom = search.run()
        inflation = search.inflation
        if len(rows) < len(sites):
            inflation = np.ones(len(sites))
            for rows in compact_blocks(sites.points, 1 + len(sites) // _MOST_SITES_FITTED):
                signal = covariance(sites[rows], sites[rows])
                noise = covariance.noise(sites[rows])
                inflation[rows] = _inflation(signal, noise, sampling_variance[rows], residuals[rows], freedom)
        return cls(sites, covariance, power_law, spread, residuals, sampling_variance, inflation)

    @cached_property
    def _inverse(self) -> Array:
        signal = self.covariance(self.sites, self.sites)
        return _invert(signal, self.covariance.noise(self.sites) * self.inflation + self.sampling_variance)[0]

    @cached_property
    def _dual(self) -> Array:
        return self.spread * (self._inverse @ self.residuals)

    def predict(self, sites: Predictors, withheld: Array | None = None) -> tuple[Array, Array]:
        """The responses and their variances. `withheld` names, for each site, a fitted one to do without."""
        cross = self.covariance(sites, self.sites)
        weights = cross @ self._inverse
        if withheld is not None:
            own = weights[np.arange(len(sites)), withheld] / self._inverse[withheld, withheld]
            weights -= own[:, None] * self._inverse[withheld]
        variance = self.covariance.variance(sites) - np.einsum("ij,ij->i", weights, cross)
        variance = np.maximum(variance, 0) + self.covariance.noise(sites)
        trend = _design(sites, self.covariance.typical_area_km2) @ self.power_law
        return trend + self.spread * (weights @ self.residuals), np.outer(variance, self.response_variance)

    def error_covariance(self, sites: Predictors) -> tuple[Array, Array]:
        """The covariance of the errors between sites, and the nugget at each, for a response of unit variance."""
        cross = self.covariance(sites, self.sites)
        return self.covariance(sites, sites) - cross @ self._inverse @ cross.T, self.covariance.noise(sites)

    @property
    def response_variance(self) -> Array:
        """The variance of each response around the power law."""
        return self.spread**2 * np.mean(self.residuals**2, axis=0) + 1e-8

    @property
    def regression(self) -> tuple[Array, Array, Array]:
        """The linear part: the intercepts, the exponents of area, and the slopes on each predictor."""
        slopes = self.covariance.slopes[:, None] ** 2 * (self.sites.scores.T @ self._dual)
        return self.power_law[0] + self._dual.sum(axis=0), self.power_law[1], slopes

    def corrections(self, site: Predictors) -> dict[str, Array]:
        """What each term of the covariance adds to the regression at one site."""
        terms = self.covariance.terms(Pairs(site, self.sites))
        return {name: (term @ self._dual)[0] for name, term in terms.items() if name != "trend"}

    def weights(self, site: Predictors) -> Array:
        """The weight of each fitted site in the estimate at one site."""
        return (self.covariance(site, self.sites) @ self._inverse)[0]


class _CovarianceSearch:
    """The search for the covariance. Its unknowns are the log parameters, in prior standard deviations."""

    def __init__(self, sites: Predictors, residuals: Array, sampling_variance: Array, typical_area: float) -> None:
        self.sites = sites
        self.pairs = Pairs(sites, sites)
        self.typical_area = typical_area
        self.residuals, self.sampling_variance = residuals, sampling_variance
        self.prior_mean, self.prior_spread = Covariance.prior(sites)
        self.inflation = np.ones(len(sites))

    def run(self) -> tuple[Covariance, float]:
        """Alternate between the covariance and the weights of outliers. How heavy the tails are is estimated."""
        unknowns = np.zeros(len(self.prior_mean))
        for steps in (5, 10, 15):
            covariance = self._covariance(unknowns)
            signal = covariance(self.sites, self.sites)
            noise = covariance.noise(self.sites)
            inverse = _invert(signal, noise * self.inflation + self.sampling_variance)[0]
            variance = 1 / np.diag(inverse) - noise * (self.inflation - 1)
            freedom = _degrees_of_freedom(inverse @ self.residuals / (np.diag(inverse) * np.sqrt(variance))[:, None])
            self.inflation = _inflation(signal, noise, self.sampling_variance, self.residuals, freedom)
            options = {"maxiter": steps, "ftol": 1e-4}
            bounds = [(-5, 5)] * len(unknowns)
            unknowns = minimize(self._cost, unknowns, jac=True, method="L-BFGS-B", bounds=bounds, options=options).x
        return self._covariance(unknowns), freedom

    def _covariance(self, unknowns: Array) -> Covariance:
        return Covariance.from_logs(self.prior_mean + self.prior_spread * unknowns, self.typical_area)

    def _cost(self, unknowns: Array) -> tuple[float, Array]:
        """The negative log posterior and its gradient. The responses are alike, so together they count as one."""
        covariance = self._covariance(unknowns)
        signal, gradient = covariance.with_gradient(self.pairs)
        noise = covariance.noise(self.sites) * self.inflation
        inverse, log_determinant = _invert(signal, noise + self.sampling_variance)
        dual = inverse @ self.residuals
        count = self.residuals.shape[1]
        cost = (log_determinant + np.vdot(dual, self.residuals) / count + unknowns @ unknowns) / 2
        return cost, self.prior_spread * gradient(inverse - dual @ dual.T / count, noise) + unknowns


def _design(sites: Predictors, typical_area: float) -> Array:
    return np.column_stack([np.ones(len(sites)), np.log(sites.area_km2 / typical_area)])


def _power_law(log_area: Array, responses: Array, exponent: float) -> Array:
    """Least squares, with a pull toward the expected exponent that matters only where areas hardly differ."""
    pull = 2.0
    slopes = (log_area @ responses + pull * exponent) / (log_area @ log_area + pull)
    return np.array([responses.mean(axis=0), slopes])


def _invert(signal: Array, noise: Array) -> tuple[Array, float]:
    """The inverse and log determinant of the covariance with `noise` on its diagonal."""
    matrix = signal.copy().T  # It is symmetric, and LAPACK would copy any other layout.
    matrix[np.diag_indices_from(matrix)] += noise + 1e-6
    factor, failed = lapack.dpotrf(matrix, lower=True, overwrite_a=True)
    if failed:
        raise np.linalg.LinAlgError("The covariance is not positive definite.")
    log_determinant = 2 * float(np.log(np.diag(factor)).sum())
    lower = lapack.dpotri(factor, lower=True, overwrite_c=True)[0]
    inverse = lower + lower.T
    inverse[np.diag_indices_from(inverse)] /= 2
    return inverse, log_determinant


def _degrees_of_freedom(errors: Array) -> float:
    """Estimate Student's t degrees of freedom from leave-one-out errors. A small value means heavy tails."""
    freedom = _FREEDOMS[:, None]
    squares = errors[:, :: max(1, errors.shape[1] // 8)] ** 2 + 1e-12
    squares = (squares / np.median(squares, axis=0)).ravel()
    scale = np.ones_like(freedom)
    for _ in range(20):
        scale = np.mean(squares * (freedom + 1) / (freedom + squares / scale), axis=1, keepdims=True)
    density = gammaln((freedom + 1) / 2) - gammaln(freedom / 2) - np.log(freedom * scale) / 2
    density = density - (freedom + 1) / 2 * np.log1p(squares / (freedom * scale))
    return float(_FREEDOMS[np.argmax(density.sum(axis=1))])


def _inflation(signal: Array, noise: Array, sampling_variance: Array, residuals: Array, freedom: float) -> Array:
    """Each site's nugget relative to the usual one, if nuggets follow Student's t: variational EM."""
    inflation = np.ones(len(noise))
    for _ in range(5):
        nugget = noise * inflation
        inverse = _invert(signal, nugget + sampling_variance)[0]
        expected_square = nugget + nugget**2 * (np.mean((inverse @ residuals) ** 2, axis=1) - np.diag(inverse))
        inflation = (freedom + expected_square / noise) / (freedom + 1)
    return inflation


def _clumps(points: Array) -> Array:
    """The rows on which the covariance is fitted.

    A large network gives clumps of ten neighbours, which show both its short and its long range.
    """
    if len(points) <= _MOST_SITES_FITTED:
        return np.arange(len(points))
    neighbours = KDTree(points).query(np.random.default_rng(0).permutation(points), 10)[1].ravel()
    return neighbours[np.sort(np.unique(neighbours, return_index=True)[1])][:_MOST_SITES_FITTED]
