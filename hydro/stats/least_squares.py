"""Weighted least squares with its leave-one-out errors, and a power law fitted in real units."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.optimize import least_squares

from hydro.stats.arrays import Array


def efficiency(observed: Array, modelled: Array, weights: Array | None = None) -> float:
    """Nash and Sutcliffe's efficiency, which is R² for a least-squares fit. NaN if the observations do not vary."""
    spread = np.average((observed - np.average(observed, weights=weights)) ** 2, weights=weights)
    return float(1 - np.average((observed - modelled) ** 2, weights=weights) / spread) if spread > 0 else np.nan


def adjusted_r2(r2: Array | float, count: int, predictors: int) -> Array:
    """R² corrected for the number of predictors, in a regression on `count` values."""
    return 1 - (1 - np.asarray(r2)) * (count - 1) / (count - predictors - 1)


@dataclass(frozen=True, eq=False)
class LinearFit:
    """A weighted least-squares regression, with its leave-one-out predictions."""

    intercept: float
    slopes: Array
    fitted: Array
    withheld: Array  # Each value, from the line through all the others.

    @classmethod
    def of(cls, predictors: Array, response: Array, weights: Array | None = None) -> Self:
        """Fit the regression.

        `predictors` has a column for each, and may have none. `weights` are inverse variances.
        """
        weights = np.ones(len(response)) if weights is None else weights
        centre, level = np.average(predictors, 0, weights), np.average(response, weights=weights)
        root = np.sqrt(weights)
        spread = np.maximum(predictors.std(axis=0), 1e-300)
        design = (predictors - centre) / spread * root[:, None]
        solver = np.linalg.pinv(design)
        slopes = solver @ ((response - level) * root) / spread
        fitted = level + (predictors - centre) @ slopes
        leverage = weights / weights.sum() + np.einsum("ij,ji->i", design, solver)
        withheld = response - (response - fitted) / np.where(leverage < 1 - 1e-9, 1 - leverage, np.nan)
        return cls(float(level - centre @ slopes), slopes, fitted, withheld)


def fit_power_law(logs: Array, response: Array) -> tuple[float, Array]:
    """The factor and exponents of y = a0 x1^a1 x2^a2 ..., with least squared error in y. `logs` holds each ln x.

    The search starts from the line through ln y, so y must be positive.
    """
    centre = logs.mean(axis=0)
    size = np.sqrt(np.mean(response**2))
    design = np.column_stack([np.ones(len(logs)), logs - centre])
    start = LinearFit.of(design[:, 1:], np.log(response / size))

    def modelled(parameters: Array) -> Array:
        return np.exp(np.minimum(design @ parameters, 50))

    level, *exponents = least_squares(
        lambda parameters: modelled(parameters) - response / size,
        np.r_[start.intercept, start.slopes],
        lambda parameters: modelled(parameters)[:, None] * design,
    ).x
    return float(size * np.exp(np.clip(level - centre @ exponents, -600, 600))), np.array(exponents)
