"""Every small regression among many predictors, from one correlation matrix."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.special import stdtrit

from hydro.stats.arrays import Array
from hydro.stats.least_squares import adjusted_r2

SIGNIFICANCE, MOST_VIF = 0.05, 5.0
_CHUNK = 4096  # Regressions solved together: few enough to stay in the processor's cache.
_TINY = 1e-12


@dataclass(frozen=True, eq=False)
class Subsets:
    """Regressions of one size, a row each. Collinear predictors have an infinite VIF, and their R² is void."""

    columns: Array
    adjusted_r2: Array
    smallest_t: Array  # In magnitude, among the slopes.
    largest_vif: Array
    freedom: int

    @property
    def passed(self) -> Array:
        """Every slope passes a two-sided t test, and no predictor is much inflated by the others."""
        return (self.smallest_t >= stdtrit(self.freedom, 1 - SIGNIFICANCE / 2)) & (self.largest_vif <= MOST_VIF)

    @classmethod
    def solve(cls, correlation: Array, columns: Array, count: int) -> Self:
        """The last row and column of `correlation` are the response's, and `count` is the number of observations."""
        size = columns.shape[1]
        parts = []
        for start in range(0, len(columns), _CHUNK):
            parts.append(_swept(correlation, columns[start : start + _CHUNK]))
        unexplained, least_gain, vif = np.hstack(parts)
        freedom = count - size - 1
        t = np.sqrt(least_gain * freedom / unexplained)
        return cls(columns, adjusted_r2(1 - unexplained, count, size), t, vif, freedom)


def combinations(predictors: int, most: int) -> Iterator[Array]:
    """For each size from 1 to `most`, every subset of that size, a row each."""
    columns = np.arange(predictors, dtype=np.int16)[:, None]
    for size in range(1, min(most, predictors) + 1):
        if size > 1:
            parent, added = np.nonzero(columns[:, -1:] < np.arange(predictors))
            columns = np.column_stack([columns[parent], added.astype(np.int16)])
        yield columns


def search_subsets(predictors: Array, response: Array, weights: Array, most: int = 4) -> list[Subsets]:
    """Weighted least squares on every subset of 1 to `most` columns. Variance inflation takes the same weights."""
    table = np.column_stack([predictors, response])
    centred = (table - np.average(table, 0, weights)) * np.sqrt(weights)[:, None] * (np.ptp(table, axis=0) > 0)
    centred /= np.maximum(np.linalg.norm(centred, axis=0), 1e-300)
    correlation = centred.T @ centred
    count = len(response)
    sizes = combinations(predictors.shape[1], min(most, count - 2))
    return [Subsets.solve(correlation, columns, count) for columns in sizes]


def _swept(correlation: Array, columns: Array) -> Array:
    """Three rows: 1 - R², the least that any one predictor adds to R², and the largest VIF.

    Sweeping the predictors leaves minus their inverse correlation matrix, whose diagonal holds
    the VIFs, beside the standardised slopes. The regressions run along the last axis.
    """
    rows = np.vstack([columns.T, np.full(len(columns), len(correlation) - 1)])
    matrix = correlation.take(rows[:, None] * len(correlation) + rows)
    size = columns.shape[1]
    singular = np.zeros(len(columns), bool)
    for at in range(size):
        singular |= matrix[at, at] < _TINY
        pivot = np.where(singular, np.inf, matrix[at, at])
        scaled = matrix[at] / pivot
        matrix -= matrix[at][:, None] * scaled
        matrix[at] = matrix[:, at] = scaled
        matrix[at, at] = -1 / pivot
    vif = np.where(singular, np.inf, -matrix[range(size), range(size)])
    return np.array([np.maximum(matrix[-1, -1], _TINY), (matrix[-1, :-1] ** 2 / vif).min(axis=0), vif.max(axis=0)])
