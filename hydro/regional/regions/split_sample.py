"""The test of regions on years that had no part in forming them."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pandas as pd

from hydro.regional.gauges import Gauges
from hydro.regional.regions.regions import RATIOS, Regions, assess_gauges, form_regions
from hydro.stats.lmoments import sample_lmoments

FEWEST_YEARS_IN_HALF = 5  # At a gauge: the fifth L-moment needs five values.
_FEWEST_GAUGES = 5
_SIMULATIONS = 500


@dataclass(frozen=True, eq=False)
class SplitSample:
    """Regions formed afresh on the odd years alone, and their H1 on the even years.

    They are not the study's own regions, which have seen every year. They show what this way of forming them is worth.
    """

    regions: Regions  # As formed and tested on the odd years.
    unseen_h1: dict[str, float]  # Of each of those regions, on the even years.
    network_h1: float  # Of all the gauges as one region, on the even years.

    @classmethod
    def of(cls, gauges: Gauges) -> Self | None:
        """None if too few gauges have annual maxima, or if the user made the regions, which cannot be repeated."""
        if gauges.settings.regions.assigned or gauges.settings.region_column:
            return None
        with_floods = gauges.sites.index[gauges.statistics.parameters.lcv.notna()]
        annual = gauges.statistics.annual.dropna(subset="flood")
        odd, even = (_ratios(annual[annual.year % 2 == remainder]) for remainder in (1, 0))
        ids = with_floods[with_floods.isin(odd.index) & with_floods.isin(even.index)]
        placed = gauges.sites.loc[ids, ["lon", "lat"]].dropna()
        if len(ids) < max(_FEWEST_GAUGES, len(with_floods) / 2) or (gauges.settings.clusters or 0) > len(placed):
            return None
        choices = gauges.settings.regions
        settings = replace(gauges.settings, regions=replace(choices, least_years=choices.least_years // 2))
        regions = form_regions(gauges.sites.loc[ids], odd.loc[ids], settings, _SIMULATIONS)

        def unseen_h1(members: list[str]) -> float:
            return float(assess_gauges("", even.loc[members], _SIMULATIONS).heterogeneity[0])

        by_region = {region.name: unseen_h1(list(region.members)) for region in regions.regions}
        return cls(regions, by_region, unseen_h1(list(ids)))

    def table(self) -> pd.DataFrame:
        """One row a region: its number of gauges, and its H1 on the years that formed it and on the others."""
        rows = [(len(r.members), r.heterogeneity[0], self.unseen_h1[r.name]) for r in self.regions.regions]
        return pd.DataFrame(rows, list(self.unseen_h1), ["gauges", "forming_h1", "unseen_h1"])

    def shares_below(self, limit: float) -> tuple[float, float]:
        """The share of the gauges in regions with H1 below a limit: on the odd years, and on the even ones."""
        table = self.table()
        everyone = table.gauges.sum() + len(self.regions.misfits)
        forming, unseen = (table.gauges[table[name] < limit].sum() / everyone for name in ("forming_h1", "unseen_h1"))
        return float(forming), float(unseen)


def _ratios(annual: pd.DataFrame) -> pd.DataFrame:
    """The L-moment ratios and record length of each gauge that has enough of these annual maxima."""
    rows = {}
    for gauge, floods in annual.groupby("station_id").flood:
        if len(floods) >= FEWEST_YEARS_IN_HALF:
            moments = sample_lmoments(floods.to_numpy())
            rows[gauge] = [*(getattr(moments, name) for name in RATIOS), len(floods)]
    columns = [*RATIOS, "flood_years"]
    return pd.DataFrame(np.reshape(list(rows.values()), (len(rows), len(columns))), list(rows), columns).dropna()
