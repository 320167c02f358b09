"""What a set of cells is like. Gauges, clicks and users' polygons are all described here, so they agree."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from hydro.terrain.drainage import Drainage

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
MIN_COVERAGE = 0.9  # A mean needs values over this share of the catchment.


def _rise_per_row(elevation: NDArray[np.float32]) -> NDArray[np.float32]:
    """Central differences; one-sided beside an edge or an empty cell, and level with no neighbour at all."""
    steps = np.pad(np.diff(elevation, axis=0), ((1, 1), (0, 0)), constant_values=np.nan)
    rise = (np.fmin(steps[:-1], steps[1:]) + np.fmax(steps[:-1], steps[1:])) / 2
    rise[np.isnan(rise) & ~np.isnan(elevation)] = 0
    return rise


class AreaMean:
    """The mean of a layer over any cells, weighted by their areas."""

    def __init__(self, values: NDArray, cell_km2: NDArray[np.float32]) -> None:
        self._missing = np.isnan(values) if np.isnan(values).any() else None
        self._cell_km2 = cell_km2
        self._weighted = np.multiply(values, cell_km2, dtype=np.float32)
        if self._missing is not None:
            self._weighted[self._missing] = 0

    def over(self, members: Members, area_km2: float) -> float:
        """The mean over some cells whose total area is `area_km2`. NaN if too few of them have a value."""
        covered_km2 = area_km2
        if self._missing is not None:
            covered_km2 -= float(self._cell_km2[members][self._missing[members]].sum())
        return float(self._weighted[members].sum()) / covered_km2 if covered_km2 >= MIN_COVERAGE * area_km2 else np.nan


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
        self.names = [*derived, *layers]

    def _mean_of(self, values: NDArray) -> AreaMean:
        return AreaMean(self._drainage.numbered(values), self._cell_km2)

    def _add_relief(self, elevation: NDArray) -> None:
        east, north = self._drainage.grid.ground_gradient(_rise_per_row(elevation), _rise_per_row(elevation.T).T)
        slope = np.hypot(east, north)
        self._means["terrain_slope_pct"] = self._mean_of(100 * slope)
        slope[slope == 0] = np.inf  # Level ground faces no way.
        self._means["terrain_northness"] = self._mean_of(-north / slope)
        self._means["terrain_eastness"] = self._mean_of(-east / slope)
        del east, north, slope
        self._elevation = self._drainage.numbered(elevation)
        self._means["terrain_elev_mean_m"] = AreaMean(self._elevation, self._cell_km2)

    def centroid(self, members: Members) -> tuple[float, float]:
        """The longitude and latitude of the cells' centre of area."""
        area_km2 = float(self._cell_km2[members].sum())
        return self._drainage.grid.point(
            self._row.over(members, area_km2) + 0.5, self._col.over(members, area_km2) + 0.5
        )

    def descriptors(self, members: Members, outlet: int) -> dict[str, float]:
        """Each descriptor of the cells, by name. The stream length is measured to `outlet`."""
        drainage = self._drainage
        area_km2 = float(self._cell_km2[members].sum())
        values = {name: mean.over(members, area_km2) for name, mean in self._means.items()}
        if self._elevation is not None:
            covered = not np.isnan(values["terrain_elev_mean_m"])
            values["terrain_elev_max_m"] = float(np.fmax.reduce(self._elevation[members])) if covered else np.nan
        upstream = members if isinstance(members, slice) else members[drainage.drains_to(members, outlet)]
        between_centres_m = float(drainage.to_mouth_m[upstream].max() - drainage.to_mouth_m[outlet])
        values["terrain_stream_length_km"] = (between_centres_m + drainage.grid.cell_size_m / 2) / 1000
        return {name: values[name] for name in self.names}
