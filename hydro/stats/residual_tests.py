"""Tests of a regression's residuals. Each gives its statistic and p-value."""

from itertools import combinations_with_replacement

import numpy as np
from scipy.special import chdtrc

from hydro.stats.arrays import Array


def jarque_bera(residuals: Array) -> tuple[float, float]:
    """Are they normal?"""
    from scipy import stats

    if np.ptp(residuals) < 1e-9:
        return np.nan, np.nan
    result = stats.jarque_bera(residuals)
    return float(result.statistic), float(result.pvalue)


def white(residuals: Array, regressors: Array) -> tuple[float, float]:
    """Is their variance constant? n R² of their squares on the regressors, and those regressors' squares and products.

    Terms that repeat others, as in a quadratic, count once. With no gauge to spare there is no test.
    """
    scores = (regressors - regressors.mean(axis=0)) / np.maximum(regressors.std(axis=0), 1e-12)
    columns = [np.ones(len(residuals)), *scores.T]
    design = np.column_stack([one * other for one, other in combinations_with_replacement(columns, 2)])
    squares = residuals**2
    coefficients, _, rank, _ = np.linalg.lstsq(design, squares, rcond=1e-10)
    if not 1 < rank < len(residuals) or np.ptp(squares) < 1e-18:
        return np.nan, np.nan
    statistic = len(residuals) * (1 - np.var(squares - design @ coefficients) / np.var(squares))
    return float(statistic), float(chdtrc(rank - 1, statistic))
