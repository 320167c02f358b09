"""Regions of gauges whose floods behave alike, after Hosking and Wallis (1997)."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy.spatial.distance import cdist

from hydro.curves import HIGH_PERIODS
from hydro.regional.clustering import Clustering, cluster_gauges
from hydro.settings import Settings
from hydro.stats.arrays import Array
from hydro.stats.distributions import DISTRIBUTIONS, Distribution
from hydro.stats.homogeneity import ACCEPTABLE_Z, CANDIDATES, assess_region, critical_discordancy, discordancy
from hydro.stats.lmoments import LMoments

RATIOS = ["lcv", "lskew", "lkurt"]
_NEIGHBOURS = 5  # Gauges that vote on a site's region.


@dataclass(frozen=True, eq=False)
class Region:
    """A statistic that the region's records cannot give is NaN."""

    name: str
    members: tuple[str, ...]
    discordancy: Array  # For each member.
    ratios: Array  # The pooled L-CV, L-skewness and L-kurtosis.
    heterogeneity: Array  # H1, H2, H3
    z: dict[str, float]
    distribution: str
    discordancy_limit: float
    note: str  # Why a test is missing, or how it departs from the usual.

    def growth_curve(self, code: str | None = None) -> Distribution:
        """Annual maxima as multiples of their mean."""
        return DISTRIBUTIONS[code or self.distribution].from_lmoments(LMoments.from_ratios(1, *self.ratios))

    @property
    def verdict(self) -> str:
        h1 = self.heterogeneity[0]
        if np.isnan(h1):
            return "not tested"
        return "homogeneous" if h1 < 1 else "possibly heterogeneous" if h1 < 2 else "heterogeneous"

    @property
    def fits(self) -> bool:
        return bool(abs(self.z[self.distribution]) <= ACCEPTABLE_Z)

    def to_json(self) -> dict[str, Any]:
        def number(value: float) -> float | None:
            return round(float(value), 4) if np.isfinite(value) else None

        growth = self.growth_curve().return_level(HIGH_PERIODS)
        return {
            "name": self.name,
            "sites": [
                {"station_id": member, "discordancy": number(value)}
                for member, value in zip(self.members, self.discordancy, strict=True)
            ],
            "H": [number(value) for value in self.heterogeneity],
            "Z": {code: number(value) for code, value in self.z.items()},
            "distribution": self.distribution if np.isfinite(growth).all() else None,
            "growth": {str(years): number(value) for years, value in zip(HIGH_PERIODS, growth, strict=True)},
            "verdict": self.verdict,
            "note": self.note,
        }


@dataclass(frozen=True, eq=False)
class Regions:
    regions: tuple[Region, ...]
    clustering: Clustering

    @property
    def of_gauge(self) -> pd.Series:
        return pd.Series({member: region.name for region in self.regions for member in region.members}, dtype="str")

    def weights(self, sites: pd.DataFrame, *, withheld: bool = False) -> Array:
        """How much each site (a row) belongs to each region, by a vote of the gauges most like it.

        Near a border a site draws on both regions, so its curve does not jump. With `withheld`, the sites are
        gauges, and none votes for itself. A region with no growth curve gets no vote if another has one.
        """
        pooled = np.array([np.isfinite(region.ratios[0]) for region in self.regions])
        names = np.array([region.name for region in self.regions])
        membership = self.of_gauge.reindex(self.clustering.ids).to_numpy()[:, None] == names
        voters = (membership & (pooled | ~pooled.any())).any(axis=1)
        if voters.sum() <= _NEIGHBOURS + 1 or len(names) == 1:
            shares = membership[voters].sum(axis=0) + 1e-9 * (pooled | ~pooled.any())
            return np.tile(shares / shares.sum(), (len(sites), 1))
        distance = cdist(self.clustering.features_of(sites), self.clustering.features[voters]) + 1e-6
        if withheld:
            distance[sites.index.to_numpy()[:, None] == np.array(self.clustering.ids)[voters]] = np.inf
        beyond = np.partition(distance, _NEIGHBOURS, axis=1)[:, [_NEIGHBOURS]] * (1 + 1e-6)
        votes = np.maximum(1 / distance - 1 / beyond, 0) @ membership[voters]
        return votes / votes.sum(axis=1, keepdims=True)

    def growth(self, weights: Array) -> Array:
        """The growth factors at `HIGH_PERIODS`, for each row of `weights`."""
        return weights @ np.nan_to_num([region.growth_curve().return_level(HIGH_PERIODS) for region in self.regions])


def form_regions(sites: pd.DataFrame, parameters: pd.DataFrame, settings: Settings, simulations: int = 500) -> Regions:
    """`sites` and `parameters` have one row a gauge."""
    clustering, labels = cluster_gauges(sites, parameters, settings)
    random = np.random.default_rng(0)
    groups = parameters.loc[labels.index].groupby(labels, sort=False)
    return Regions(tuple(_assess(str(name), group, random, simulations) for name, group in groups), clustering)


def _assess(name: str, members: pd.DataFrame, random: np.random.Generator, simulations: int) -> Region:
    floods = members.dropna(subset=["lcv", "lskew"])
    ratios, years = floods[RATIOS].to_numpy(float), floods.flood_years.to_numpy(float)
    pooled, heterogeneity, z, notes = np.full(3, np.nan), np.full(3, np.nan), dict.fromkeys(CANDIDATES, np.nan), []
    if floods.empty:
        notes.append("No gauge here has enough annual maxima for a growth curve or the homogeneity test.")
    elif np.isnan(years).any():
        pooled = ratios.mean(axis=0)
        notes.append("Homogeneity cannot be tested without record lengths: add n_years to the L-moment table.")
    else:
        pooled = years @ ratios / years.sum()
        test = assess_region(ratios, years, random, simulations)
        heterogeneity, z = test.heterogeneity, test.z
        if len(floods) == 1:
            notes.append("Homogeneity cannot be tested on one gauge.")
        if test.parent.code != "KAP" or test.parent.parameters["h"] == -1:
            parent = "GEV" if test.parent.code == "GEV" else "generalised logistic"
            notes.append(f"No kappa distribution fits, so the tests simulate from the {parent}.")
    if len(floods) and np.isnan(pooled[2]):
        notes.append("Discordancy, H3 and Z need L-kurtosis (lkurt). Without Z, the GEV is used.")
    distances = pd.Series(discordancy(ratios) if len(floods) else [], floods.index, dtype=float)
    return Region(
        name=name,
        members=tuple(members.index),
        discordancy=distances.reindex(members.index).to_numpy(),
        ratios=pooled,
        heterogeneity=heterogeneity,
        z=z,
        distribution="GEV" if np.isnan(z["GEV"]) else min(z, key=lambda code: np.nan_to_num(abs(z[code]), nan=np.inf)),
        discordancy_limit=critical_discordancy(len(floods)),
        note=" ".join(notes),
    )
