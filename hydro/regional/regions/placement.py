"""How one point comes by its growth curve: by a vote for the fixed regions, or from a region of influence."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from hydro.regional.gauges import Gauges
from hydro.regional.regions.influence import Influence
from hydro.regional.regions.regions import Region, assess_gauges
from hydro.stats.arrays import Array

_SLIGHT = 1e-6  # A smaller weight is not shown.


@dataclass(frozen=True, eq=False)
class Placement:
    """The gauges and regions that decide one point's growth curve, and that curve."""

    gauge_weights: pd.Series  # Of the gauges that have a say, the greatest first.
    regions: dict[Region, float]  # Those that the point draws on, with their weights.
    growth: Array  # At `HIGH_PERIODS`; NaN where no gauge has floods.

    @classmethod
    def by_vote(cls, gauges: Gauges, site: pd.DataFrame) -> Self:
        """Place a site (one row) in the fixed regions, by the weights of the gauges most like it."""
        regions = gauges.regions
        weights = regions.weights(site)
        shares = _greatest_first(pd.Series(weights[0], regions.by_name))
        votes = pd.Series(regions.votes(site)[0], regions.clustering.ids)
        growth = regions.growth(weights)[0]
        drawn_on = {regions.by_name[name]: share for name, share in shares.items()}
        return cls(_greatest_first(votes), drawn_on, np.where(growth > 0, growth, np.nan))

    @classmethod
    def by_influence(cls, gauges: Gauges, site: pd.DataFrame, years: int) -> Self:
        """Pool and test the gauges most like a site (one row), until their records reach `years` station-years."""
        parameters = gauges.statistics.parameters
        influence = Influence.fit(gauges.regions.clustering, parameters, years)
        weights = influence.weights(site)
        pooled = _greatest_first(pd.Series(weights[0], influence.clustering.ids))
        region = assess_gauges("Influence", parameters.loc[pooled.index]).using(influence.distribution)
        return cls(pooled, {region: 1.0}, influence.growth(weights)[0])


def _greatest_first(weights: pd.Series) -> pd.Series:
    return weights[weights > _SLIGHT].sort_values(ascending=False, kind="stable")
