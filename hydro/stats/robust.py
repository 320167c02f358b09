"""Regressions that outliers do not drag: M-estimation and S-estimation, both with Tukey's bisquare."""

import numpy as np
from scipy.special import ndtri

from hydro.stats.arrays import Array

_M_TUNING = 4.685  # 95% efficient on normal errors.
_S_TUNING = 1.5476  # Withstands outliers in up to half of the sample.
_STARTS, _FINALISTS = 150, 4
_TINY = 1e-12


def m_estimate(design: Array, values: Array) -> Array:
    """From least squares, reweight until the fit settles. The scale is the residuals' median absolute deviation."""
    coefficients = np.linalg.lstsq(design, values)[0]
    for _ in range(200):
        residuals = values - design @ coefficients
        scale = np.median(np.abs(residuals - np.median(residuals))) / ndtri(0.75)
        weights = _closeness(residuals / max(scale, _TINY), _M_TUNING) ** 2
        if np.count_nonzero(weights) < design.shape[1]:  # Most residuals are equal, so the scale is nil.
            break
        previous = coefficients
        coefficients = _weighted_fit(design, values, weights)
        if np.allclose(coefficients, previous, rtol=1e-7):
            break
    return coefficients


def s_estimate(design: Array, values: Array, random: np.random.Generator) -> Array:
    """The fit whose residuals have the least robust scale. That has local minima, so many starts run at once.

    Each start passes through as many points as there are coefficients (Salibian-Barrera and Yohai's fast S).
    """
    count, terms = design.shape
    through = random.permuted(np.tile(np.arange(count) < terms, (_STARTS, 1)), axis=1)
    coefficients = _weighted_fit(design, values, np.vstack([through, np.ones(count)]))
    for steps, kept in ((3, _FINALISTS), (200, 1)):
        scale = _s_scale(values - coefficients @ design.T, terms)
        for _ in range(steps):
            residuals = values - coefficients @ design.T
            scale = _s_scale(residuals, terms, scale, steps=1)
            previous = coefficients
            coefficients = _weighted_fit(design, values, _closeness(residuals / scale, _S_TUNING) ** 2)
            if np.allclose(coefficients, previous, rtol=1e-7):
                break
        coefficients = coefficients[_s_scale(values - coefficients @ design.T, terms)[:, 0].argsort()[:kept]]
    return coefficients[0]


def _s_scale(residuals: Array, terms: int, start: Array | None = None, steps: int = 25) -> Array:
    """The s of each row that solves sum rho(e / s) = (n - p) / 2."""
    scale = np.abs(residuals).mean(axis=-1, keepdims=True) + _TINY if start is None else start
    for _ in range(steps):
        loss = (1 - _closeness(residuals / scale, _S_TUNING) ** 3).sum(axis=-1, keepdims=True)
        scale = np.maximum(scale * np.sqrt(2 * loss / (residuals.shape[-1] - terms)), _TINY)
    return scale


def _closeness(standardised: Array, tuning: float) -> Array:
    return np.maximum(1 - (standardised / tuning) ** 2, 0)


def _weighted_fit(design: Array, values: Array, weights: Array) -> Array:
    """Least squares for each row of `weights`. The slight ridge lets a start of coincident points through."""
    weighted = design.T * weights[..., None, :]
    ridge = _TINY / 100 * np.diag((design**2).sum(axis=0) + _TINY)
    return np.linalg.solve(weighted @ design + ridge, (weighted @ values)[..., None])[..., 0]
