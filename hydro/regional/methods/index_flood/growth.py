"""Each gauge's growth curve as if it were ungauged."""

import numpy as np
import pandas as pd

from hydro.core.curve_kinds import HIGH_PERIODS
from hydro.regional.regions.influence import Influence
from hydro.regional.regions.regions import RATIOS, Regions
from hydro.stats.arrays import Array
from hydro.stats.distributions import DISTRIBUTIONS
from hydro.stats.lmoments import LMoments


def withheld_growth(sites: pd.DataFrame, regions: Regions, influence: Influence | None, shifts: pd.DataFrame) -> Array:
    """The growth factors at `HIGH_PERIODS` of some gauges, each from the other gauges. `shifts` are `growth_shifts`."""
    if influence:
        return influence.growth(influence.weights(sites, withheld=True))
    weights = regions.weights(sites, withheld=True)
    own = (weights * regions.membership(sites.index)).sum(axis=1, keepdims=True)
    return regions.growth(weights) + own * shifts.loc[sites.index].to_numpy()


def growth_shifts(regions: Regions, parameters: pd.DataFrame) -> pd.DataFrame:
    """For each gauge, what leaving it out adds to its region's growth factors."""
    shifts = pd.DataFrame(0.0, parameters.index, HIGH_PERIODS)
    for region in regions.regions:
        floods = parameters.loc[list(region.members)].dropna(subset=["lcv", "lskew"])
        if len(floods) > 1:
            years = floods.flood_years.to_numpy(float) if floods.flood_years.notna().all() else np.ones(len(floods))
            totals = years[:, None] * floods[RATIOS].to_numpy(float)
            others = (totals.sum(axis=0) - totals) / (years.sum() - years[:, None])
            curves = DISTRIBUTIONS[region.distribution].from_lmoments(LMoments.from_ratios(1, *others.T))
            shift = curves.return_level(HIGH_PERIODS) - region.growth_curve().return_level(HIGH_PERIODS)
            shifts.loc[floods.index] = np.nan_to_num(shift)
    return shifts
