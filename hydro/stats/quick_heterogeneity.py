"""H1 without a simulation for each region, for searches that try many thousands of regions.

In a homogeneous region a site's L-CV has a variance of about s²/n, for n years of record. The weighted sum of squares
behind V1, divided by s², is then nearly chi-squared. Here s², and the kurtosis that widens that chi-squared, are read
from a table over the kappa distribution's L-moment ratios, which is simulated once for each typical record length.
"""

from dataclasses import dataclass
from functools import lru_cache
from typing import Self

import numpy as np
from scipy.ndimage import map_coordinates

from hydro.stats.arrays import Array
from hydro.stats.distributions import DISTRIBUTIONS
from hydro.stats.lmoments import LMoments, sample_lmoments

_LCV = np.linspace(0, 0.8, 9)
_LSKEW = np.linspace(-0.2, 0.7, 10)
_DEPTH = np.linspace(0, 0.6, 4)  # L-kurtosis, from the generalised logistic's (0) towards the least possible (1).
_LENGTHS = np.array([10, 15, 22, 33, 50, 75])  # Years. A network takes the table of the nearest.
_RECORDS = 2000
_LEVELS = 2**12


def site_sums(ratios: Array, years: Array) -> Array:
    """Each site's share (a row) of the sums from which `QuickHeterogeneity` works. A region's sums are its sites'.

    The columns are 1, n, and n times each of L-CV, its square, L-skewness and L-kurtosis, for n years of record.
    `ratios` has the columns L-CV, L-skewness and L-kurtosis. An unknown L-kurtosis counts as the GEV's.
    """
    lcv, lskew, lkurt = ratios.T
    if np.isnan(lkurt).any():
        gev = DISTRIBUTIONS["GEV"].from_lmoments(LMoments.from_ratios(1, 0.2, years @ lskew / years.sum()))
        lkurt = np.full(len(years), gev.lmoments().lkurt)
    return np.column_stack([np.ones(len(years)), years, years * lcv, years * lcv**2, years * lskew, years * lkurt])


@dataclass(frozen=True, eq=False)
class QuickHeterogeneity:
    """The sampling error of L-CV, tabulated over L-CV, L-skewness and L-kurtosis."""

    log_variance: Array  # ln(n × variance / L-CV²)
    kurtosis: Array  # In excess of the normal distribution's.

    @classmethod
    def for_records(cls, years: Array) -> Self:
        """The table for records of about these lengths."""
        return cls(*_table(int(_LENGTHS[np.abs(np.log(_LENGTHS / years.mean())).argmin()])))

    def h1(self, sums: Array) -> Array:
        """The approximate H1 of each region, given a row of summed `site_sums` for each."""
        scatter, expected, spread = self.scatter(sums)
        return (scatter - expected) / spread

    def contrast(self, one: Array, other: Array) -> Array:
        """The squared difference between two regions' pooled L-CVs, over its sampling variance."""
        years, other_years = one[:, 1], other[:, 1]
        variance = self._sampling_error(one + other)[0] * (1 / years + 1 / other_years)
        return (one[:, 2] / years - other[:, 2] / other_years) ** 2 / variance

    def scatter(self, sums: Array) -> tuple[Array, Array, Array]:
        """Each region's V1 in units of sampling error, and its mean and standard deviation if homogeneous."""
        count, years, lcv_sum, squares = sums.T[:4]
        variance, kurtosis = self._sampling_error(sums)
        scatter = np.sqrt(np.maximum(squares - lcv_sum**2 / np.maximum(years, 1), 0) / variance)
        # The mean and variance of the root of a chi-squared variable, whose own variance is raised by the kurtosis.
        freedom = np.maximum(count - 1, 1)
        relative_variance = (2 + kurtosis * freedom / (freedom + 1)) / freedom
        expected = np.sqrt(freedom / (1 + relative_variance / 4))
        return scatter, expected, np.sqrt(freedom - expected**2)

    def _sampling_error(self, sums: Array) -> tuple[Array, Array]:
        """s², and the kurtosis of a site's L-CV, at each region's pooled ratios."""
        lcv, lskew, lkurt = sums.T[[2, 4, 5]] / np.maximum(sums[:, 1], 1)
        highest, lowest = _lkurt_limits(lskew)
        axes = (lcv, _LCV), (lskew, _LSKEW), ((highest - lkurt) / np.maximum(highest - lowest, 1e-6), _DEPTH)
        places = [(values - axis[0]) / (axis[1] - axis[0]) for values, axis in axes]
        variance = lcv**2 * np.exp(map_coordinates(self.log_variance, places, order=1, mode="nearest"))
        return np.maximum(variance, 1e-12), map_coordinates(self.kurtosis, places, order=1, mode="nearest")


def _lkurt_limits(lskew: Array) -> tuple[Array, Array]:
    """The L-kurtosis of the generalised logistic, and the least that any distribution can have."""
    return (1 + 5 * lskew**2) / 6, (5 * lskew**2 - 1) / 4


@lru_cache(maxsize=len(_LENGTHS))
def _table(years: int) -> tuple[Array, Array]:
    """Simulate records with a mean of 0 and an l2 of 1. Those of any L-CV follow as 1 + L-CV × such a record."""
    lskew, depth = np.meshgrid(_LSKEW, _DEPTH, indexing="ij")
    highest, lowest = _lkurt_limits(lskew)
    zeros = np.zeros_like(lskew)
    shapes = LMoments(zeros, zeros + 1, lskew, highest - depth * (highest - lowest), zeros)
    quantiles = DISTRIBUTIONS["KAP"].from_lmoments(shapes).quantile((np.arange(_LEVELS) + 0.5) / _LEVELS)
    levels = np.sort(np.random.default_rng(0).integers(_LEVELS, size=(_RECORDS, years)))
    records = sample_lmoments(quantiles.take(levels, axis=-1), is_sorted=True)
    relative_lcv = records.scale / np.maximum(1 + _LCV[:, None, None, None] * records.mean, 0.1)
    squares = (relative_lcv - relative_lcv.mean(axis=-1, keepdims=True)) ** 2
    variance = squares.mean(axis=-1)
    return np.log(years * variance), (squares**2).mean(axis=-1) / variance**2 - 3
