"""What a set of cells is like. Gauges, clicks and users' polygons are all described here, so they agree."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from hydro.core.basins import Basin
from hydro.stats.geodesy import to_km
from hydro.terrain.drainage import Drainage
from hydro.terrain.grid import wrap_longitude

Members = slice | NDArray[np.int32]  # The numbers of a catchment's cells.

PREFIX = "terrain_"
DERIVED = (
    "terrain_elev_mean_m",
    "terrain_elev_max_m",
    "terrain_slope_pct",
    "terrain_northness",  # From -1 when all slopes face south to 1 when all face north.
    "terrain_eastness",
    "terrain_stream_length_km",  # The longest flow path, from the divide to the outlet.
)
# The share of the catchment whose slope is below each of these percentages. Level ground is mostly lakes and marshes.
_FLAT_SLOPES = {"terrain_flat_pct": 2.0, "terrain_level_pct": 0.2}
MIN_COVERAGE = 0.9  # A mean needs values over this share of the catchment.
_RADIUS_SAMPLE = 64  # A catchment's radius is measured on so many of its cells, evenly spread.


class Runs:
    """The catchments of many outlets, each a run of cell numbers. One pass over the cells serves them all."""

    def __init__(self, drainage: Drainage, outlets: NDArray) -> None:
        ends = outlets + drainage.cell_count[outlets]
        self._cuts, places = np.unique(np.column_stack([outlets, ends]), return_inverse=True)
        self._places = places.reshape(-1, 2)

    def _pieces(self, combine: np.ufunc, values: NDArray) -> NDArray:
        """The values combined between each cut and the next."""
        return combine.reduceat(values[: self._cuts[-1]], self._cuts[:-1], dtype=float)

    def sum(self, values: NDArray) -> NDArray:
        """The sum of the cells' values in each catchment."""
        totals = np.append(0, np.cumsum(self._pieces(np.add, values)))
        return totals[self._places[:, 1]] - totals[self._places[:, 0]]

    def max(self, values: NDArray) -> NDArray:
        """The greatest of the cells' values in each catchment."""
        return np.fmax.reduceat(np.append(self._pieces(np.fmax, values), np.nan), self._places.ravel())[::2]


class Cells:
    """Any one set of cells, with the methods of `Runs`."""

    def __init__(self, members: Members) -> None:
        self._members = members

    def sum(self, values: NDArray) -> NDArray:
        """The sum of the cells' values, as an array of one."""
        return values[self._members].sum(dtype=float, keepdims=True)

    def max(self, values: NDArray) -> NDArray:
        """The greatest of the cells' values, as an array of one."""
        return np.fmax.reduce(values[self._members], keepdims=True).astype(float)


def _rise_per_row(elevation: NDArray[np.float32]) -> NDArray[np.float32]:
    """Central differences; one-sided beside an edge or an empty cell, and level with no neighbour at all."""
    steps = np.pad(np.diff(elevation, axis=0), ((1, 1), (0, 0)), constant_values=np.nan)
    rise = (np.fmin(steps[:-1], steps[1:]) + np.fmax(steps[:-1], steps[1:])) / 2
    rise[np.isnan(rise) & ~np.isnan(elevation)] = 0
    return rise


class AreaMean:
    """The mean of a layer over any cells, weighted by their areas."""

    def __init__(self, values: NDArray, cell_km2: NDArray[np.float32]) -> None:
        missing = np.isnan(values)
        self._missing_km2 = cell_km2 * missing if missing.any() else None
        self._weighted = np.multiply(values, cell_km2, dtype=np.float32)
        self._weighted[missing] = 0

    def over(self, cells: Runs | Cells, area_km2: NDArray) -> NDArray:
        """The mean over each set of cells, whose area is `area_km2`. NaN if too few of them have a value."""
        covered_km2 = area_km2 if self._missing_km2 is None else area_km2 - cells.sum(self._missing_km2)
        return cells.sum(self._weighted) / np.where(covered_km2 >= MIN_COVERAGE * area_km2, covered_km2, np.nan)


class Describer:
    """Computes the descriptors of any set of cells, from layers prepared once."""

    def __init__(self, drainage: Drainage, elevation: NDArray | None, layers: Mapping[str, NDArray]) -> None:
        self._drainage = drainage
        self._cell_km2 = drainage.numbered(drainage.grid.cell_areas_km2())
        self._means: dict[str, AreaMean] = {}
        self._elevation: NDArray | None = None
        if elevation is not None:
            self._add_relief(elevation)
        for name, values in layers.items():
            self._means[name] = self._mean_of(values)
        self._row, self._col = (
            AreaMean(index, self._cell_km2) for index in np.divmod(drainage.cells, drainage.grid.shape[1])
        )
        derived = list(DERIVED) if elevation is not None else ["terrain_stream_length_km"]
        self.names = list(dict.fromkeys([*derived, *layers, *(_FLAT_SLOPES if elevation is not None else ())]))

    def _mean_of(self, values: NDArray) -> AreaMean:
        return AreaMean(self._drainage.numbered(values), self._cell_km2)

    def _add_relief(self, elevation: NDArray) -> None:
        east, north = self._drainage.grid.ground_gradient(_rise_per_row(elevation), _rise_per_row(elevation.T).T)
        slope = np.hypot(east, north)
        self._means["terrain_slope_pct"] = self._mean_of(100 * slope)
        for name, limit_pct in _FLAT_SLOPES.items():
            is_flat = np.where(np.isnan(slope), slope, slope < limit_pct / 100)
            self._means[name] = self._mean_of(100 * is_flat)
        slope[slope == 0] = np.inf  # Level ground faces no way.
        self._means["terrain_northness"] = self._mean_of(-north / slope)
        self._means["terrain_eastness"] = self._mean_of(-east / slope)
        del east, north, slope
        self._elevation = self._drainage.numbered(elevation)
        self._means["terrain_elev_mean_m"] = AreaMean(self._elevation, self._cell_km2)

    def centroid(self, members: Members) -> tuple[float, float]:
        """The longitude and latitude of the cells' centre of area."""
        lon, lat = self._centroids(Cells(members))
        return float(lon[0]), float(lat[0])

    def descriptors(self, members: Members, outlet: int) -> dict[str, float]:
        """Each descriptor of the cells, by name. The stream length is measured to `outlet`."""
        upstream = members if isinstance(members, slice) else members[self._drainage.drains_to(members, outlet)]
        values = self._described(Cells(members), Cells(upstream), np.array([outlet]))
        return {name: float(value[0]) for name, value in values.items()}

    def table(self, outlets: NDArray) -> pd.DataFrame:
        """The descriptors of the catchments of many outlets, a row for each."""
        runs = Runs(self._drainage, outlets)
        return pd.DataFrame(self._described(runs, runs, outlets))

    def basins(self, outlets: NDArray) -> list[Basin]:
        """Where the catchment of each outlet lies."""
        drainage = self._drainage
        counts = drainage.cell_count[outlets]
        lon, lat = self._centroids(Runs(drainage, outlets))
        shares = (np.arange(_RADIUS_SAMPLE) + 0.5) / _RADIUS_SAMPLE
        sample = outlets[:, None] + (counts[:, None] * shares).astype(int)
        offsets = to_km(*drainage.centres(sample)) - to_km(lon, lat)[:, None]
        radius_km = np.sqrt((offsets**2).sum(axis=-1).mean(axis=-1))
        columns = outlets, outlets + counts, drainage.area_km2[outlets], lon, lat, radius_km
        return [Basin(*row) for row in zip(*(column.tolist() for column in columns), strict=True)]

    def _centroids(self, cells: Runs | Cells) -> tuple[NDArray, NDArray]:
        area_km2 = cells.sum(self._cell_km2)
        lon, lat = self._drainage.grid.lon_lat(*(mean.over(cells, area_km2) + 0.5 for mean in (self._row, self._col)))
        return wrap_longitude(lon), lat

    def _described(self, cells: Runs | Cells, upstream: Runs | Cells, outlets: NDArray) -> dict[str, NDArray]:
        drainage = self._drainage
        area_km2 = cells.sum(self._cell_km2)
        values = {name: mean.over(cells, area_km2) for name, mean in self._means.items()}
        if self._elevation is not None:
            uncovered = np.isnan(values["terrain_elev_mean_m"])
            values["terrain_elev_max_m"] = np.where(uncovered, np.nan, cells.max(self._elevation))
        between_centres_m = upstream.max(drainage.to_mouth_m) - drainage.to_mouth_m[outlets]
        values["terrain_stream_length_km"] = (between_centres_m + drainage.grid.cell_size_m / 2) / 1000
        return {name: values[name] for name in self.names}
