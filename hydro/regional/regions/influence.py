"""A region of influence: each site pools the gauges most like it, so there are no borders."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pandas as pd
from scipy.spatial.distance import cdist

from hydro.core.curve_kinds import HIGH_PERIODS
from hydro.core.errors import CannotEstimateError
from hydro.regional.regions.clustering import Clustering
from hydro.stats.arrays import Array
from hydro.stats.distributions import DISTRIBUTIONS
from hydro.stats.homogeneity import candidate_lkurt
from hydro.stats.lmoments import LMoments

USUAL_YEARS = 500  # Five times the return period of most interest.
ASSUMED_YEARS = 30  # Of a record whose length is not given.


@dataclass(frozen=True, eq=False)
class Influence:
    """The gauges that can be pooled for a site: those that have floods and a position."""

    clustering: Clustering
    ratios: Array
    years: Array
    wanted_years: int
    distribution: str = "GEV"  # One for all sites, so that their curves change smoothly.

    @classmethod
    def fit(cls, clustering: Clustering, parameters: pd.DataFrame, wanted_years: int) -> Self:
        """Gather the gauges, and choose the distribution whose L-kurtosis is nearest that of their own pools."""
        parameters = parameters.loc[list(clustering.ids)]
        usable = parameters[["lcv", "lskew"]].notna().all(axis=1).to_numpy()
        if not usable.any():
            raise CannotEstimateError("A region of influence needs gauges with a position and annual maxima.")
        floods = parameters[usable]
        space = replace(clustering, ids=tuple(floods.index), features=clustering.features[usable])
        ratios = floods[["lcv", "lskew", "lkurt"]].to_numpy(float)
        years = floods.flood_years.fillna(ASSUMED_YEARS)
        influence = cls(space, ratios, years.to_numpy(float), wanted_years)
        _, lskew, lkurt = (influence._pool(cdist(space.features, space.features)) @ ratios).T
        if np.isnan(lkurt).any():
            return influence
        grid = np.linspace(lskew.min(), lskew.max() + 1e-9, 12)
        curves = candidate_lkurt(grid)
        misfit = {code: np.abs(np.interp(lskew, grid, tau4) - lkurt).mean() for code, tau4 in curves.items()}
        return replace(influence, distribution=min(misfit, key=misfit.__getitem__))

    def weights(self, sites: pd.DataFrame, *, withheld: bool = False) -> Array:
        """Each gauge's share (a column) in each site's pool. With `withheld`, no gauge is in its own."""
        distance = cdist(self.clustering.features_of(sites), self.clustering.features)
        if withheld:
            distance[sites.index.to_numpy()[:, None] == np.array(self.clustering.ids)] = np.inf
        return self._pool(distance)

    def growth(self, weights: Array) -> Array:
        """The growth factors at `HIGH_PERIODS`, from the L-moment ratios pooled by each row of `weights`."""
        lcv, lskew = (weights @ self.ratios[:, :2]).T
        curve = DISTRIBUTIONS[self.distribution].from_lmoments(LMoments.from_ratios(1, lcv, lskew))
        return curve.return_level(HIGH_PERIODS)

    def _pool(self, distance: Array) -> Array:
        """The nearest gauges join, weighted by record length, until their records reach the years wanted."""
        order = distance.argsort(axis=1, stable=True)
        years = self.years[order]
        pooled = np.empty_like(distance)
        np.put_along_axis(pooled, order, years * (years.cumsum(axis=1) - years < self.wanted_years), axis=1)
        pooled *= np.isfinite(distance)
        return pooled / pooled.sum(axis=1, keepdims=True)
