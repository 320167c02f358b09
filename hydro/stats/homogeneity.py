"""Discordancy, heterogeneity and goodness of fit of a region (Hosking and Wallis 1997, chapters 3 to 5).

`ratios` has one row a site, and the columns L-CV, L-skewness and L-kurtosis.
"""

from dataclasses import dataclass

import numpy as np

from hydro.stats.arrays import Array
from hydro.stats.distributions import DISTRIBUTIONS, Distribution
from hydro.stats.lmoments import LMoments
from hydro.stats.simulation import simulate_sites

CANDIDATES = ("GLO", "GEV", "GNO", "PE3", "GPA")
GROWTH_DISTRIBUTIONS = (*CANDIDATES, "KAP", "WAK")
ACCEPTABLE_Z = 1.64
_CRITICAL_D = dict(enumerate([1.333, 1.648, 1.917, 2.140, 2.329, 2.491, 2.632, 2.757, 2.869, 2.971], start=5))


def discordancy(ratios: Array) -> Array:
    """Each site's distance from its region. The values average 1; they are NaN where they would say nothing."""
    centred = ratios - ratios.mean(axis=0)
    if len(ratios) < 5 or not np.isfinite(ratios).all() or np.linalg.matrix_rank(centred, tol=1e-9) < 3:
        return np.full(len(ratios), np.nan)
    return len(ratios) / 3 * np.einsum("ij,ji->i", centred, np.linalg.solve(centred.T @ centred, centred.T))


def critical_discordancy(sites: int) -> float:
    """The D above which a site is discordant, in a region of so many sites (Hosking and Wallis 1997, table 3.1)."""
    return _CRITICAL_D.get(sites, 3.0)


def dispersions(ratios: Array, years: Array) -> Array:
    """V1, V2 and V3 of one region, or of a batch of them along leading axes."""
    weights = years / years.sum()
    lcv, lskew, lkurt = np.moveaxis(ratios - (weights @ ratios)[..., None, :], -1, 0) ** 2
    return np.stack([np.sqrt(lcv @ weights), np.sqrt(lcv + lskew) @ weights, np.sqrt(lskew + lkurt) @ weights], -1)


def candidate_lkurt(lskew: Array) -> dict[str, Array]:
    """The L-kurtosis that each candidate distribution has at this L-skewness."""
    moments = LMoments.from_ratios(1, 0.2, lskew)
    return {code: DISTRIBUTIONS[code].from_lmoments(moments).lmoments().lkurt for code in CANDIDATES}


@dataclass(frozen=True)
class RegionTest:
    """A region's heterogeneity measures, and the goodness of fit Z of each candidate distribution."""

    heterogeneity: Array  # H1, H2, H3
    z: dict[str, float]
    parent: Distribution  # What the homogeneous regions were drawn from.


def assess_region(ratios: Array, years: Array, random: np.random.Generator, simulations: int = 500) -> RegionTest:
    """Compare a region with homogeneous ones of the same record lengths, drawn from a kappa distribution.

    Without L-kurtosis, or where no kappa fits, they are drawn from a GEV.
    """
    pooled = LMoments.from_ratios(1, *(years @ ratios / years.sum()))
    parent = DISTRIBUTIONS["KAP"].from_lmoments(pooled)
    if np.isnan(parent.quantile(0.5)).any():
        parent = DISTRIBUTIONS["GEV"].from_lmoments(pooled)
    sites = simulate_sites(parent, years, random, simulations)
    simulated = np.stack([sites.lcv, sites.lskew, sites.lkurt], -1)
    spread = dispersions(simulated, years)
    heterogeneity = np.full(3, np.nan)
    if len(ratios) > 1:
        heterogeneity = (dispersions(ratios, years) - spread.mean(axis=0)) / spread.std(axis=0, ddof=1)
    lkurt = simulated[..., 2] @ years / years.sum()
    bias = lkurt.mean() - pooled.lkurt
    fitted = candidate_lkurt(pooled.lskew)
    z = {code: float((tau4 - pooled.lkurt + bias) / lkurt.std(ddof=1)) for code, tau4 in fitted.items()}
    return RegionTest(heterogeneity, z, parent)
