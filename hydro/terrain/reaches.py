"""The streams of a terrain, cut into reaches at their confluences."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import shapely
from numpy.typing import ArrayLike, NDArray

from hydro.terrain.directions import neighbours
from hydro.terrain.drainage import Drainage
from hydro.terrain.grid import EARTH
from hydro.terrain.snapping import BROOK_CELLS, MIN_STEP_M

_AT_CENTRE_M = 1.0  # A position that is written to five decimals or more lies this near the true one.


@dataclass(frozen=True, eq=False)
class Reaches:
    """Stretches of stream, each with one inflow. A reach comes before all those upstream of it.

    Cells are given by their numbers in the drainage.
    """

    drainage: Drainage
    cells: NDArray  # Those of each reach in turn, from its last cell up to its first.
    counts: NDArray  # Of each reach's cells.

    def __len__(self) -> int:
        return len(self.counts)

    @classmethod
    def from_drainage(cls, drainage: Drainage, min_area_km2: float, breaks: ArrayLike = ()) -> Self:
        """The streams that drain `min_area_km2` or more. A reach ends above a confluence, or at a cell in `breaks`."""
        streams = np.flatnonzero((drainage.area_km2 >= min_area_km2) & (drainage.cell_count >= _brook_cells(drainage)))
        below = _cells_below(drainage, streams)
        inflows = np.bincount(np.searchsorted(streams, below[below >= 0]), minlength=len(streams))
        is_last = (below < 0) | (inflows[np.searchsorted(streams, below)] > 1) | np.isin(streams, breaks)
        # In depth-first order, a stream cell with one inflow is directly followed by that inflow.
        reaches = cls(drainage, streams, np.diff(np.flatnonzero(is_last), append=len(streams)))
        return reaches.select((reaches.counts > 1) | (below[is_last] >= 0))  # A lone mouth makes no line.

    def select(self, kept: NDArray[np.bool_]) -> Self:
        """Only some of the reaches."""
        return type(self)(self.drainage, self.cells[np.repeat(kept, self.counts)], self.counts[kept])

    @property
    def last(self) -> NDArray:
        """Each reach's most downstream cell."""
        return self.cells[np.cumsum(self.counts) - self.counts]

    @property
    def first(self) -> NDArray:
        """Each reach's most upstream cell."""
        return self.cells[np.cumsum(self.counts) - 1]

    @property
    def downstream(self) -> NDArray:
        """The index of the reach that each flows into, or -1."""
        return self.containing(_cells_below(self.drainage, self.last))

    @property
    def length_km(self) -> NDArray:
        """From each reach's first cell to the first cell of the next."""
        return (self.drainage.to_mouth_m[self.first] - self.drainage.to_mouth_m[self._ends]) / 1000

    @property
    def _ends(self) -> NDArray:
        """The cell at which each reach's line ends: the one below its last, if there is one."""
        below = _cells_below(self.drainage, self.last)
        return np.where(below >= 0, below, self.last)

    def containing(self, cells: ArrayLike) -> NDArray:
        """The index of the reach that holds each cell, or -1."""
        place = np.minimum(np.searchsorted(self.cells, cells), len(self.cells) - 1)
        return np.where(self.cells[place] == cells, np.searchsorted(np.cumsum(self.counts), place, "right"), -1)

    def below(self, cell: int) -> int | None:
        """The index of the first reach that a cell's water passes through."""
        passed = np.flatnonzero(self.drainage.drains_to(cell, self.last))
        return int(passed[-1]) if len(passed) else None

    def river(self, reach: int) -> NDArray:
        """The indices of the reaches from a source down through `reach` to the outlet.

        Above `reach`, the branch that drains the most is followed.
        """
        downstream = self.downstream
        area_km2 = self.drainage.area_km2[self.last]
        path = [reach]
        while len(inflows := np.flatnonzero(downstream == path[0])):
            path.insert(0, int(inflows[np.argmax(area_km2[inflows])]))
        while downstream[path[-1]] >= 0:
            path.append(int(downstream[path[-1]]))
        return np.array(path)

    def lines(self) -> NDArray:
        """A line for each reach, in degrees. It runs downstream through its cells' centres, and meets the next."""
        starts = np.cumsum(self.counts) - self.counts
        cells = np.insert(self.cells, starts, self._ends)
        owner = np.repeat(np.arange(len(self)), self.counts + 1)
        repeated = np.r_[cells[1:] == cells[:-1], False] & np.r_[owner[1:] == owner[:-1], False]
        points = np.column_stack(cell_centres(self.drainage, cells[~repeated])).round(6)
        return shapely.reverse(shapely.linestrings(points, indices=owner[~repeated]))


def cell_centres(drainage: Drainage, cells: NDArray) -> tuple[NDArray, NDArray]:
    """The longitudes and latitudes of numbered cells. Longitudes run on past 180° where the terrain does."""
    rows, cols = np.divmod(drainage.cells[cells], drainage.grid.shape[1])
    return drainage.grid.lon_lat(rows + 0.5, cols + 0.5)


def smallest_stream_km2(drainage: Drainage) -> float:
    """About the least area that a reach can drain: a click snaps to nothing smaller."""
    return _brook_cells(drainage) * (drainage.grid.cell_size_m / 1000) ** 2


def is_brook_centre(drainage: Drainage, lon: float, lat: float) -> bool:
    """Whether a point is the very centre of a cell that a reach may end at. Such a point names that cell."""
    cell = int(drainage.number_at(lon, lat))
    if cell < 0 or drainage.cell_count[cell] < _brook_cells(drainage):
        return False
    return bool(EARTH.inv(lon, lat, *drainage.position(cell))[2] <= _AT_CENTRE_M)


def _brook_cells(drainage: Drainage) -> float:
    return BROOK_CELLS * max(MIN_STEP_M / drainage.grid.cell_size_m, 1) ** 2


def _cells_below(drainage: Drainage, cells: NDArray) -> NDArray:
    """The number of the cell that each flows into, or -1."""
    below = neighbours(drainage.direction, drainage.cells[cells])
    return np.where(below >= 0, drainage.number.ravel()[below], -1)
