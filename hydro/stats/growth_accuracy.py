"""How well a region's growth curve is known, by simulation (Hosking and Wallis 1997, section 6.4).

The artificial region has the real record lengths, one shape, and L-CV spaced evenly over a range.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.optimize import brentq

from hydro.stats.arrays import Array
from hydro.stats.distributions import Distribution
from hydro.stats.homogeneity import dispersions
from hydro.stats.lmoments import LMoments
from hydro.stats.simulation import simulate_sites

_MATCHING_SIMULATIONS = 500
_WIDEST = 1.8  # The range of L-CV as a multiple of its mean, which keeps the lowest above zero.


@dataclass(frozen=True)
class Errors:
    """The relative RMSE, and the lower and upper quantiles, of estimate / truth. The last axis is the return period."""

    relative_rmse: Array
    low_ratio: Array
    high_ratio: Array

    def bounds(self, estimate: Array) -> tuple[Array, Array]:
        """The lower and upper bounds of the true value: the estimate divided by the high and the low ratio."""
        return estimate / self.high_ratio, estimate / np.where(self.low_ratio > 0, self.low_ratio, np.nan)


@dataclass(frozen=True)
class ArtificialRegion:
    """A region to simulate: the real record lengths, one distribution, and a spread of L-CV between its sites."""

    family: type[Distribution]
    pooled: LMoments  # With a mean of 1.
    years: Array
    lcv_range: float  # From the lowest site's to the highest.
    correlation: float = 0

    @classmethod
    def matching(
        cls,
        family: type[Distribution],
        pooled: LMoments,
        years: Array,
        h1: float,
        correlation: float,
        random: np.random.Generator,
    ) -> Self:
        """The region whose mean H1 is the observed one, or as near as it can be. Negative correlation counts as 0."""
        uniform = cls(family, pooled, years, 0, max(correlation, 0))
        if np.isnan(h1):
            return uniform
        null = _v1(simulate_sites(family.from_lmoments(pooled), years, random, _MATCHING_SIMULATIONS), years)
        sites, places = uniform._draw(random, _MATCHING_SIMULATIONS)

        def gap(lcv_range: float) -> float:
            v1 = _v1(_rescaled(sites, pooled.lcv + lcv_range * places), years)
            return float((v1.mean() - null.mean()) / null.std(ddof=1) - h1)

        widest = _WIDEST * float(pooled.lcv)
        lcv_range = 0 if gap(0) >= 0 else widest if gap(widest) <= 0 else brentq(gap, 0, widest, xtol=1e-4)
        return cls(family, pooled, years, lcv_range, uniform.correlation)

    def accuracy(
        self, periods: Array, random: np.random.Generator, simulations: int = 5000, coverage: float = 0.9
    ) -> tuple[Errors, Errors]:
        """The errors of the growth curve, over all sites; and of each site's floods, with a row for each."""
        standard, places = self._draw(random, simulations)
        lcv = self.pooled.lcv + self.lcv_range * places
        sites, weights = _rescaled(standard, lcv), self.years / self.years.sum()
        ratios = (ratio @ weights for ratio in (sites.lcv, sites.lskew, sites.lkurt, sites.t5))
        estimate = self.family.from_lmoments(LMoments.from_ratios(1, *ratios)).return_level(periods)
        truth = 1 + lcv[..., None] * self._standard().return_level(periods)
        fitted = np.isfinite(estimate).all(axis=1)
        growth = (estimate[:, None] / truth)[fitted]
        floods = growth * sites.mean[fitted, :, None]
        band = [(1 - coverage) / 2, (1 + coverage) / 2]
        return (
            Errors(_relative_rmse(growth).mean(axis=0), *np.quantile(growth, band, axis=(0, 1))),
            Errors(_relative_rmse(floods), *np.quantile(floods, band, axis=0)),
        )

    def _standard(self) -> Distribution:
        """The sites' common shape, with a mean of 0 and an l2 of 1."""
        pooled = self.pooled
        return self.family.from_lmoments(LMoments(np.zeros(()), np.ones(()), pooled.lskew, pooled.lkurt, pooled.t5))

    def _draw(self, random: np.random.Generator, simulations: int) -> tuple[LMoments, Array]:
        """Standard records, and each site's place in the range of L-CV, shuffled anew in each simulation."""
        count = len(self.years)
        places = (np.arange(count) - (count - 1) / 2) / max(count - 1, 1)
        sites = simulate_sites(self._standard(), self.years, random, simulations, self.correlation)
        return sites, random.permuted(np.tile(places, (simulations, 1)), axis=1)


def _rescaled(standard: LMoments, lcv: Array) -> LMoments:
    """The L-moments of 1 + lcv × a standard record."""
    return LMoments(1 + lcv * standard.mean, lcv * standard.scale, standard.lskew, standard.lkurt, standard.t5)


def _v1(sites: LMoments, years: Array) -> Array:
    return dispersions(np.stack([sites.lcv, sites.lskew, sites.lkurt], -1), years)[:, 0]


def _relative_rmse(ratios: Array) -> Array:
    return np.sqrt(np.mean((ratios - 1) ** 2, axis=0))
