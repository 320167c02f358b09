"""Ordinary kriging with a linear trend taken out first, and an exponential variogram fitted by likelihood."""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Self

import numpy as np
from scipy.linalg.blas import dtrmm
from scipy.linalg.lapack import dtrtri
from scipy.optimize import minimize_scalar
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist, pdist

from hydro.stats.arrays import Array
from hydro.stats.geodesy import chord_km, to_degrees, to_km

if TYPE_CHECKING:
    from pykrige.ok import OrdinaryKriging

_MOST_POINTS_FITTED = 500  # The likelihood of a larger network is taken on this many points.
_MOST_PYKRIGE_PAIRS = 4_000_000
_BLOCK = 500  # Targets kriged at a time.
_MOST_POINTS_AT_ONCE = 1000  # In a larger network, each target is kriged from its nearest points alone.
_NEIGHBOURS = 48
_AKAIKE_PENALTY = 4  # Twice the two parameters that a spatial pattern adds: its range and its share of the sill.


@dataclass(frozen=True)
class Variogram:
    """An exponential variogram with a nugget."""

    nugget: float
    partial_sill: float
    range_km: float  # The practical range, at which the correlation has fallen to 5%.

    @property
    def sill(self) -> float:
        """The variance of one measurement."""
        return self.nugget + self.partial_sill

    def __call__(self, distance_km: Array) -> Array:
        return self.sill - self.covariance(distance_km)

    def covariance(self, distance_km: Array) -> Array:
        """The covariance of two different measurements, which do not share the nugget."""
        return self.partial_sill * np.exp(distance_km * (-3 / self.range_km))


def fit_variograms(points: Array, values: Array, trend: Array) -> list[Variogram]:
    """One variogram for each column of `values`, by restricted maximum likelihood around a linear `trend`.

    One eigendecomposition for each trial range serves every column and every nugget. A column whose spatial
    pattern does not repay its two parameters (Akaike's criterion) gets a pure nugget.
    """
    kept = _sample(len(points))
    points = points[kept]
    values = values[kept]
    design = np.column_stack([np.ones(len(kept)), trend[kept]])
    basis = np.linalg.svd(design)[0][:, np.linalg.matrix_rank(design) :]  # Contrasts that the trend cannot reach.
    contrasts = basis.T @ values
    distance = cdist(points, points)
    count = len(contrasts)
    extent = max(distance.max(), 1.0)
    variance = np.maximum((contrasts**2).mean(axis=0), 1e-12)
    best = [(count * np.log(v) - _AKAIKE_PENALTY, Variogram(float(v), 0.0, extent)) for v in variance]
    for range_km in extent * np.geomspace(0.02, 3, 11):
        eigenvalues, vectors = np.linalg.eigh(basis.T @ np.exp(-3 * distance / range_km) @ basis)
        for column, squares in enumerate((vectors.T @ contrasts).T ** 2 + 1e-12):
            deviance, variogram = _best_nugget(eigenvalues, squares, range_km)
            if deviance < best[column][0]:
                best[column] = deviance, variogram
    return [variogram for _, variogram in best]


def _sample(count: int) -> Array:
    return np.random.default_rng(0).permutation(count)[:_MOST_POINTS_FITTED]


def _best_nugget(eigenvalues: Array, squares: Array, range_km: float) -> tuple[float, Variogram]:
    def profile(log_share: float) -> tuple[float, float]:
        spectrum = eigenvalues + np.exp(log_share) * (1 - eigenvalues)
        sill = np.mean(squares / spectrum)
        return len(squares) * np.log(sill) + np.log(spectrum).sum(), sill

    found = minimize_scalar(lambda x: profile(x)[0], bounds=(np.log(1e-3), 0), options={"xatol": 0.02})
    (deviance, sill) = profile(found.x)
    share = np.exp(found.x)
    return deviance, Variogram(float(sill * share), float(sill * (1 - share)), float(range_km))


@dataclass(frozen=True, eq=False)
class Kriging:
    """Values at points in km. The nugget is measurement error, so two values at one point are no trouble.

    `values` may have several columns, which then share the variogram and the weights.
    """

    points: Array
    values: Array
    trend: Array  # One column for each covariate; it may have none.
    variogram: Variogram

    @classmethod
    def fit(cls, points: Array, values: Array, trend: Array) -> Self:
        """A kriging of one column of values, with its variogram fitted to them."""
        return cls(points, values, trend, fit_variograms(points, values[:, None], trend)[0])

    @cached_property
    def _whitener(self) -> Array:
        """The inverse Cholesky factor of the covariance. It gives predictions, variances and withheld errors alike."""
        covariance = self.variogram.covariance(cdist(self.points, self.points))
        np.fill_diagonal(covariance, self.variogram.sill)
        return dtrtri(np.linalg.cholesky(covariance), lower=True)[0]

    @cached_property
    def _mean_weights(self) -> tuple[Array, float]:
        """The weights that estimate the unknown mean, and the variance of that estimate."""
        weights = self._whitener.sum(axis=1) @ self._whitener
        return weights / weights.sum(), 1 / weights.sum()

    def _solved(self, values: Array) -> Array:
        """The inverse of the covariance, times the values less their mean."""
        return self._whitener.T @ (self._whitener @ (values - self._mean_weights[0] @ values))

    @cached_property
    def slopes(self) -> Array:
        """The trend's coefficients, by generalised least squares."""
        if self._is_large:
            some = _sample(len(self.points))
            return Kriging(self.points[some], self.values[some], self.trend[some], self.variogram).slopes
        weighted = self._solved(self.trend).T
        return np.linalg.pinv(weighted @ self.trend) @ weighted @ self.values

    @cached_property
    def residuals(self) -> Array:
        """The values less the trend."""
        return self.values - self.trend @ self.slopes

    @cached_property
    def _coefficients(self) -> Array:
        return self._solved(self.residuals)

    def predict(self, targets: Array, trend: Array) -> tuple[Array, Array]:
        """The value and its variance at each target: PyKrige's values, from one factorisation."""
        if self._is_large:
            value, variance = self._from_neighbours(targets)
            return value + trend @ self.slopes, variance
        covariance = self.variogram.covariance(cdist(targets, self.points))
        weights, mean_variance = self._mean_weights
        value = weights @ self.residuals + covariance @ self._coefficients + trend @ self.slopes
        from_mean = (mean_variance - covariance @ weights) ** 2 / mean_variance
        white = dtrmm(1, self._whitener, covariance.T, lower=True, overwrite_b=True)  # Half a full product's work.
        return value, self.variogram.sill - np.einsum("ij,ij->j", white, white) + from_mean

    def leave_one_out(self) -> tuple[Array, Array]:
        """Each point's error (observed less kriged from the others) and its variance, after Dubrule (1983)."""
        return self._withheld

    @cached_property
    def _withheld(self) -> tuple[Array, Array]:
        if self._is_large:
            value, variance = self._from_neighbours(self.points, withheld=True)
            return self.residuals - value, variance
        weights, mean_variance = self._mean_weights
        precision = (self._whitener**2).sum(axis=0) - weights**2 / mean_variance
        return (self._coefficients.T / precision).T, 1 / precision

    @property
    def _is_large(self) -> bool:
        return len(self.points) > _MOST_POINTS_AT_ONCE

    @cached_property
    def _tree(self) -> KDTree:
        return KDTree(self.points)

    def _from_neighbours(self, targets: Array, *, withheld: bool = False) -> tuple[Array, Array]:
        """One small system a target. With `withheld`, the targets are the points, and none uses itself."""
        distance, nearest = self._tree.query(targets, _NEIGHBOURS + 1)
        own = nearest == np.arange(len(targets))[:, None] if withheld else np.zeros(nearest.shape, bool)
        used = np.argsort(own, axis=1, stable=True)[:, :_NEIGHBOURS]
        distance, nearest = (np.take_along_axis(values, used, 1) for values in (distance, nearest))
        offsets = self.points[nearest] - targets[:, None]
        squares = distance[:, None] ** 2 + distance[..., None] ** 2 - 2 * offsets @ offsets.swapaxes(1, 2)
        right = np.ones((len(targets), _NEIGHBOURS + 1))
        system = np.ones((*right.shape, _NEIGHBOURS + 1))
        system[:, :-1, :-1] = -self.variogram(np.sqrt(np.maximum(squares, 0)))
        right[:, :-1] = -self.variogram(distance)
        weights = np.linalg.solve(system * (1 - np.eye(_NEIGHBOURS + 1)), right[..., None])[..., 0]
        return np.einsum("ij,ij...->i...", weights[:, :-1], self.residuals[nearest]), -(weights * right).sum(axis=1)

    def empirical_variogram(self, bins: int = 12) -> tuple[Array, Array, Array]:
        """Mean distance, semivariance and number of pairs, in classes over the nearer half of all pairs."""
        distance = pdist(self.points)
        half_square = pdist(self.residuals[:, None], "sqeuclidean") / 2
        edges = np.linspace(0, np.median(distance) * 1.2 + 1e-9, bins + 1)
        pairs, distances, squares = (np.histogram(distance, edges, weights=w)[0] for w in (None, distance, half_square))
        used = pairs > 0
        return distances[used] / pairs[used], squares[used] / pairs[used], pairs[used]

    def predict_map(self, lon: Array, lat: Array) -> tuple[Array, Array]:
        """The residual and its variance at many positions.

        PyKrige holds several arrays of every pair of a position and a point, so a map too large for that is
        kriged from the one factorisation, a block at a time. The values are the same.
        """
        if len(lon) * len(self.points) <= _MOST_PYKRIGE_PAIRS:
            value, variance = self.to_pykrige().execute("points", lon, lat)
            return np.asarray(value), np.asarray(variance)
        blocks = np.array_split(to_km(lon, lat), 1 + len(lon) // _BLOCK)
        value, variance = np.hstack([self.predict(block, np.zeros((1, len(self.slopes)))) for block in blocks])
        return value, variance

    def to_pykrige(self) -> "OrdinaryKriging":
        """The same kriging of the residuals, as PyKrige's object."""
        from pykrige.ok import OrdinaryKriging  # Slow to import, and only maps need it.

        return OrdinaryKriging(
            *to_degrees(self.points),
            self.residuals,
            variogram_model="custom",
            variogram_parameters=[],
            variogram_function=lambda _, arc_degrees: self.variogram(chord_km(arc_degrees)),
            coordinates_type="geographic",
            exact_values=False,
        )
