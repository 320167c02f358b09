"""Generalised least squares for statistics that were estimated from short, overlapping records.

After Stedinger and Tasker (1985) and Tasker and Stedinger (1989). A residual is the sum of a model error, which has one
variance at every gauge, and a sampling error, whose covariance between the gauges is taken as known.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.optimize import brentq, least_squares
from scipy.special import stdtr

from hydro.stats.arrays import Array

FEWEST_COMMON_YEARS = 10  # For the correlation between two records to count.
_FEWEST_PAIRS = 3
_DISTANCE_BINS = 24
_LEAST_VARIANCE = 1e-14  # Keeps the weights finite where a fit is exact.


@dataclass(frozen=True, eq=False)
class SamplingErrors:
    """A covariance matrix, as its eigenvalues and eigenvectors.

    Adding a model error shifts the eigenvalues and leaves the eigenvectors, so one decomposition serves every trial
    model error, and every statistic whose covariance is a multiple of this one.
    """

    eigenvalues: Array
    eigenvectors: Array

    @classmethod
    def from_covariance(cls, covariance: Array) -> Self:
        """Decompose a matrix. An approximate one may have slightly negative eigenvalues, which become zero."""
        eigenvalues, eigenvectors = np.linalg.eigh(covariance)
        return cls(np.maximum(eigenvalues, 0), eigenvectors)

    @classmethod
    def independent(cls, variances: Array) -> Self:
        """Errors that are not correlated between gauges."""
        return cls(variances, np.eye(len(variances)))

    def times(self, factor: float) -> Self:
        """The errors whose covariance is `factor` times as large."""
        return type(self)(factor * self.eigenvalues, self.eigenvectors)

    @property
    def variances(self) -> Array:
        """The sampling variance at each gauge."""
        return np.einsum("ij,j,ij->i", self.eigenvectors, self.eigenvalues, self.eigenvectors)


@dataclass(frozen=True, eq=False)
class GlsFit:
    """One regression. The design has a row for each gauge, and its first column is ones."""

    design: Array
    response: Array
    sampling: SamplingErrors
    model_variance: float
    coefficients: Array
    covariance: Array  # Of the coefficients.

    @classmethod
    def of(cls, design: Array, response: Array, sampling: SamplingErrors, model_variance: float | None = None) -> Self:
        """Fit by generalised least squares.

        Unless it is given, the model error variance is the one at which the weighted sum of squared residuals equals
        its degrees of freedom, or zero if sampling error alone explains the residuals (the method of moments).
        """
        rotated = sampling.eigenvectors.T @ np.column_stack([design, response])
        freedom = len(response) - design.shape[1]

        def triangle(variance: float) -> Array:
            """R of the whitened design and response. Its last element is the length of the whitened residuals."""
            spread = np.sqrt(np.maximum(variance + sampling.eigenvalues, _LEAST_VARIANCE))
            return np.asarray(np.linalg.qr(rotated / spread[:, None], mode="r"))

        def shortfall(variance: float) -> float:
            """Nearly straight in the variance, so that its root is found in a few steps."""
            return float(freedom / max(triangle(variance)[-1, -1] ** 2, _LEAST_VARIANCE) - 1)

        if model_variance is None:
            ordinary = np.sum((response - design @ np.linalg.lstsq(design, response)[0]) ** 2) / freedom
            # No model error can exceed the variance of the ordinary residuals.
            model_variance = brentq(shortfall, 0, 2 * ordinary, rtol=1e-8) if shortfall(0) < 0 else 0.0
        solved = triangle(model_variance)
        inverse = np.linalg.inv(solved[:-1, :-1])
        return cls(design, response, sampling, model_variance, inverse @ solved[:-1, -1], inverse @ inverse.T)

    @classmethod
    def ordinary(cls, design: Array, response: Array) -> Self:
        """Fit by ordinary least squares, which counts all error as model error."""
        return cls.of(design, response, SamplingErrors.independent(np.zeros(len(response))))

    @classmethod
    def weighted(cls, design: Array, response: Array, variances: Array) -> Self:
        """Fit by weighted least squares, with independent sampling errors of these `variances` (Tasker 1980)."""
        model_variance = max(cls.ordinary(design, response).model_variance - variances.mean(), 0)
        return cls.of(design, response, SamplingErrors.independent(variances), model_variance)

    @property
    def freedom(self) -> int:
        """The degrees of freedom of the residuals."""
        return len(self.response) - len(self.coefficients)

    @property
    def residuals(self) -> Array:
        """Observed less fitted."""
        return self.response - self.design @ self.coefficients

    @property
    def standard_errors(self) -> Array:
        """The standard error of each coefficient."""
        return np.sqrt(np.diag(self.covariance))

    @property
    def p_values(self) -> Array:
        """Of the two-sided t test that each coefficient is zero."""
        return 2 * stdtr(self.freedom, -np.abs(self.coefficients / self.standard_errors))

    @property
    def prediction_variances(self) -> Array:
        """The variance of prediction at an ungauged site with each gauge's descriptors."""
        return prediction_variance(self.design, self.model_variance, self.covariance)

    @property
    def pseudo_r2(self) -> float:
        """The share of the model error of a constant that the descriptors explain (Griffis and Stedinger 2007)."""
        constant = GlsFit.of(self.design[:, :1], self.response, self.sampling).model_variance
        return 1 - self.model_variance / constant if constant else np.nan

    def equivalent_years(self, years: Array) -> float:
        """The length of record that is as accurate as the equation, averaged over the gauges (Hardison 1971)."""
        return float(np.mean(self.sampling.variances * years / self.prediction_variances))

    @property
    def leverage(self) -> Array:
        """How far each gauge's fitted value moves with its own observed one. The values sum to the coefficients."""
        vectors = self.sampling.eigenvectors
        total = np.maximum(self.model_variance + self.sampling.eigenvalues, _LEAST_VARIANCE)
        weighted = vectors @ (vectors.T @ self.design / total[:, None])
        return np.einsum("ij,jk,ik->i", self.design, self.covariance, weighted)

    @property
    def influence(self) -> Array:
        """Cook's distance, generalised by Tasker and Stedinger (1989): how far each gauge moves the whole fit."""
        fitted_variance = self.prediction_variances - self.model_variance
        residual_variance = np.maximum(self.model_variance + self.sampling.variances - fitted_variance, _LEAST_VARIANCE)
        return self.residuals**2 * fitted_variance / (len(self.coefficients) * residual_variance**2)

    @property
    def limits(self) -> tuple[float, float]:
        """The leverage and the influence above which a gauge deserves a look: 2p/n and 4/n."""
        count, coefficients = self.design.shape
        return 2 * coefficients / count, 4 / count


def prediction_variance(design: Array, model_variance: float, covariance: Array) -> Array:
    """The variance of prediction at each row of `design`: the model error, and that of the coefficients."""
    return model_variance + np.sum(design @ covariance * design, axis=1)


@dataclass(frozen=True)
class CorrelationDecay:
    """The correlation between two gauges' annual flows, d km apart: theta^(d / (alpha d + 1)).

    Tasker and Stedinger (1989) smooth the correlations in this way because the sample ones give no valid covariance.
    """

    theta: float
    alpha: float

    def __call__(self, distance_km: Array) -> Array:
        return self.theta ** (distance_km / (self.alpha * distance_km + 1))

    @classmethod
    def fit(cls, distance_km: Array, correlations: Array) -> Self | None:
        """Fit the `binned_correlations` by least squares. None if too few pairs of gauges overlap."""
        distances, means, pairs = binned_correlations(distance_km, correlations)
        if pairs.sum() < _FEWEST_PAIRS:
            return None
        typical_km = np.median(distances)

        def theta_and_alpha(scaled: Array) -> tuple[float, float]:
            return float(np.exp(-scaled[0] / typical_km)), float(scaled[1] / typical_km)

        # The root of the count keeps the many distant pairs from swamping the near ones, which matter most.
        weights = pairs**0.25
        best = least_squares(lambda x: weights * (cls(*theta_and_alpha(x))(distances) - means), [1, 1], bounds=(0, 100))
        return cls(*theta_and_alpha(best.x))


def common_years(annual: Array) -> Array:
    """The years that each two gauges share. `annual` has a row for each year, with NaN where a gauge has no value."""
    known = np.isfinite(annual).astype(float)
    return known.T @ known


def concurrent_correlations(annual: Array) -> Array:
    """Pearson's correlation between each two columns, over their common years. NaN if they have too few."""
    known = np.isfinite(annual).astype(float)
    values = np.nan_to_num(annual)
    count = common_years(annual)
    count[count < FEWEST_COMMON_YEARS] = np.nan
    means = values.T @ known / count  # Of the row's gauge, in the years that it shares with the column's.
    variances = (values**2).T @ known / count - means**2
    variances[variances < 1e-10] = np.nan
    return (values.T @ values / count - means * means.T) / np.sqrt(variances * variances.T)


def binned_correlations(distance_km: Array, correlations: Array) -> tuple[Array, Array, Array]:
    """The mean distance, the mean correlation and the number of pairs, in bins of equal width in ln(distance)."""
    pairs = np.triu(np.isfinite(correlations), 1)
    distances = np.maximum(distance_km[pairs], 1)
    bins = np.digitize(distances, np.geomspace(1, distances.max(initial=2), _DISTANCE_BINS))
    counts = np.bincount(bins)
    used = counts > 0
    means = [np.bincount(bins, values)[used] / counts[used] for values in (distances, correlations[pairs])]
    return means[0], means[1], counts[used]
