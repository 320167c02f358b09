"""Estimates for every reach of a study, in one batch. A click on a reach's last cell gives the same flows."""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Self

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from hydro.core.basins import basins_of, lies_within
from hydro.core.curves import CELL_KEYS, GRID, MEAN, Curves
from hydro.core.equations.units import M3S_PER_MM_KM2
from hydro.core.errors import CannotEstimateError
from hydro.core.progress import Progress, silent
from hydro.estimate.balance import NOTABLE_SHARE
from hydro.estimate.cautions import REMOTE
from hydro.estimate.estimate import NOTABLE_GAUGE
from hydro.estimate.new_gauges import best_sites
from hydro.estimate.river import RiverSystem, reaches_in_range, river_system
from hydro.estimate.site import AT_GAUGE_KM
from hydro.regional.descriptors import AREA
from hydro.regional.fitted import FittedNetwork
from hydro.regional.floods import peaks_unchecked
from hydro.stats.arrays import Array
from hydro.stats.geodesy import to_km
from hydro.stats.threads import one_thread

if TYPE_CHECKING:
    from hydro.terrain.reaches import Reaches

NO_TERRAIN = "An atlas needs terrain, to find the rivers. Add an elevation or flow-direction raster to the study."
MOST_REACHES = 200_000
_AT_ONCE = 1500  # Reaches.
_MOST_CANDIDATES = 1200  # For a new gauge. A larger atlas offers an even sample of its reaches.
_NEW_GAUGES = 8
_COLUMNS = {  # The flows of the table, with their keys on the grid.
    "mean": "mean",
    "q5": "Q5",
    "q50": "Q50",
    "q95": "Q95",
    "low_7d_10y": "low 7d 10y",
    "flood_100y": "flood 100y",
    "peak_2y": "peak 2y",
    "peak_10y": "peak 10y",
    "peak_100y": "peak 100y",
}


@dataclass(frozen=True, eq=False)
class Atlas:
    """`sites`, `curves` and `warnings` have a row for each reach, and describe its last cell."""

    rivers: RiverSystem
    reaches: "Reaches"
    sites: pd.DataFrame
    curves: Curves
    warnings: pd.Series

    @classmethod
    def build(
        cls, study: FittedNetwork, min_area_km2: float, method: str | None = None, progress: Progress = silent
    ) -> Self:
        """Estimate each reach that drains at least `min_area_km2`, and is near enough to the gauges."""
        if study.terrain is None:
            raise CannotEstimateError(NO_TERRAIN)
        if not study.gauges.has_area:
            raise CannotEstimateError("An atlas needs gauges with catchment areas. Add area_km2 to the station table.")
        progress(0, "Finding the reaches")
        rivers = river_system(study, method)
        reaches = reaches_in_range(study, min_area_km2)
        reaches = reaches.select(study.reach.covers(*reaches.drainage.centres(reaches.last)))
        if not len(reaches):
            raise CannotEstimateError(f"No stream near the gauges drains {min_area_km2:g} km². Choose a smaller area.")
        if len(reaches) > MOST_REACHES:
            raise CannotEstimateError(
                f"That makes {len(reaches):,} reaches, and the limit is {MOST_REACHES:,}. Choose a larger area."
            )
        sites = study.terrain.sites(reaches.last)
        gauges = rivers.gauges.sites
        near_gauge = KDTree(to_km(gauges.lon, gauges.lat)).query(to_km(sites.lon, sites.lat))[0] <= 1.1 * AT_GAUGE_KM
        points = np.where(reaches.is_brook | near_gauge, reaches.fixed_ends, sites[["lon", "lat"]].T)
        bands = np.empty((3, len(sites), len(GRID)), np.float32)
        warnings = []
        with one_thread():
            for start in range(0, len(sites), _AT_ONCE):
                progress(start / len(sites), f"Estimating reach {start + 1:,} of {len(sites):,}")
                some = sites[start : start + _AT_ONCE]
                weights = rivers.weights(some)
                curves = rivers.curves(some, weights)
                bands[:, start : start + _AT_ONCE] = curves.bands
                warnings += _warnings(rivers, some, weights, curves)
        sites = sites.assign(lon=points[0].round(7), lat=points[1].round(7))
        return cls(rivers, reaches, sites, Curves(*bands), pd.Series(warnings, dtype="str"))

    def __len__(self) -> int:
        return len(self.sites)

    def table(self) -> pd.DataFrame:
        """A row for each reach, with its place in the network, and its headline flows with their 90% ranges."""
        downstream = pd.array(self.reaches.downstream + 1, "Int64")
        downstream[downstream == 0] = pd.NA
        table = self.sites[["lon", "lat", AREA]].assign(length_km=self.reaches.length_km, downstream_id=downstream)
        table.insert(0, "reach_id", np.arange(1, len(self) + 1))
        for name, key in _COLUMNS.items():
            if np.isfinite(self.curves.flow[:, CELL_KEYS[key]]).any():
                columns = [f"{name}{end}_m3s" for end in ("", "_lower", "_upper")]
                table[columns] = self.curves.bands[..., CELL_KEYS[key]].T.astype(float)
        transfers = np.zeros(len(self) + 1)
        for each in self.rivers.transfers:
            transfers[self.reaches.containing(each.cell)] += each.flow_m3s
        return table.assign(
            runoff_mm_yr=self.runoff_mm(MEAN),
            gain_m3s=transfers[:-1],
            new_gauge_rank=pd.Series(range(1, len(self.new_gauges) + 1), self.new_gauges.index, "Int64"),
            method=self.rivers.model.name,
            warnings=self.warnings,
        )

    def runoff_mm(self, cell: int) -> Array:
        """One value of the curves at each reach, as a depth over its catchment in a year."""
        return self.curves.flow[:, cell] / self.sites[AREA].to_numpy() / M3S_PER_MM_KM2

    @cached_property
    def new_gauges(self) -> pd.Series:
        """The best reaches for new gauges, in order, with the share by which the ranges have narrowed after each."""
        rows = np.arange(len(self))[:: 1 + len(self) // _MOST_CANDIDATES]
        with one_thread():
            return best_sites(self.rivers.study, self.sites.iloc[rows], self.reaches.length_km[rows], _NEW_GAUGES)

    def profile(self, reach: int) -> tuple[pd.DataFrame, Curves]:
        """Points down the river of a reach, from its source to its outlet, and their curves.

        Each has its `distance_km` from the first, and the `joining_km2` of any tributary that has just come in.
        """
        reaches, terrain = self.reaches, self.rivers.study.terrain
        assert terrain
        path = reaches.river(reach)
        places = [each.cell for each in self.rivers.transfers]
        marks = [
            *basins_of(self.rivers.gauges.sites).outlet.dropna(),
            *reaches.cells[np.flatnonzero(np.isin(reaches.cells[:-1], places)) + 1],  # Just above each.
            *places,
        ]
        marked = np.array(marks, int)[np.isin(reaches.containing(np.array(marks, int)), path)]
        cells = np.unique(np.r_[reaches.first[path], reaches.last[path], marked])[::-1]
        sites = terrain.sites(cells)
        to_mouth_km = reaches.drainage.to_mouth_m[cells].astype(float) / 1000
        joining_km2 = sites[AREA].diff().where(np.isin(cells, reaches.first[path[1:]]))
        with one_thread():
            curves = self.rivers.curves(sites, self.rivers.weights(sites))
        return sites.assign(cell=cells, distance_km=to_mouth_km[0] - to_mouth_km, joining_km2=joining_km2), curves


def _warnings(rivers: RiverSystem, sites: pd.DataFrame, weights: Array, curves: Curves) -> list[str]:
    """Each site's reasons for doubt, in brief. A click gives them in full."""
    study = rivers.study
    assert study.terrain
    basins, gauges = basins_of(sites), rivers.gauges.sites
    cells = basins.outlet.to_numpy(int)
    regulated = basins_of(gauges[gauges.index.isin(study.regulated)])
    transfers = pd.DataFrame(
        [(each.cell, abs(each.flow_m3s)) for each in rivers.transfers], columns=["outlet", "size"], dtype=float
    )
    notable = transfers[["size"]].to_numpy() >= NOTABLE_SHARE * curves.flow[:, MEAN]
    extremes = rivers.extremes
    outside = [
        (sites[name] < extremes[name][0]) | (sites[name] > extremes[name][1])
        for name in sites
        if name in extremes and name not in ("lon", "lat")
    ]
    flags = {
        "No estimate by this method.": np.isnan(curves.flow).all(axis=1),
        "The catchment reaches the edge of the terrain.": study.terrain.are_cut(cells),
        "The catchment takes in a large filled depression.": study.terrain.hold_depressions(cells),
        "No gauged catchment is like this one.": np.any(outside, axis=0),
        "Far from the gauges.": study.reach.distance_km(sites.lon, sites.lat) > REMOTE * study.reach.usual_km,
        "Below a regulated gauge.": lies_within(regulated, basins).any(axis=0),
        "Includes a loss or a gain that a gauge shows.": (lies_within(transfers, basins) & notable).any(axis=0),
        "Leans on a gauge with a suspected fault.": (
            weights[:, gauges.index.isin(list(study.statistics.open_faults))] >= NOTABLE_GAUGE
        ).any(axis=1),
        "The true peak may be much higher.": peaks_unchecked(sites, study.gauges.modelled) & curves.has("peak"),
    }
    texts = np.array(list(flags))
    return [" ".join(texts[row]) for row in np.column_stack(list(flags.values()))]
