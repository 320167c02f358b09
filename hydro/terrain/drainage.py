"""The river network of a grid, numbered so that every catchment is one run of consecutive numbers.

Cells are numbered depth first, from each mouth upstream. The catchment of number `n` is then
`n : n + cell_count[n]`: nothing is traced at a click, and "is upstream of" is two comparisons.
"""

from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.sparse import csr_array
from scipy.sparse.csgraph import breadth_first_order, connected_components

from hydro.terrain.directions import NO_DATA, STEPS, Directions, neighbours
from hydro.terrain.grid import Grid

STREAM_CELLS = 25  # A cell that drains fewer is hillside: its area changes by a tenth with two or three cells.


def _receivers(direction: Directions) -> NDArray[np.int32]:
    """The cell below each cell. Every mouth drains to one extra cell past the last, and no data to the next."""
    size = direction.size
    has_data = direction.ravel() != NO_DATA
    below = neighbours(direction, np.arange(size, dtype=np.int32))
    below[(below < 0) | ~has_data[below]] = size
    below[~has_data] = size + 1
    return below


def _flow_graph(below: NDArray[np.int32]) -> csr_array:
    """One link from each cell to its receiver."""
    size = len(below)
    row_starts = np.minimum(np.arange(size + 3, dtype=np.int32), size)
    return csr_array((np.ones(size, bool), below, row_starts), shape=(size + 2, size + 2))


def looped_cells(direction: Directions) -> NDArray:
    """The flat positions of the cells that lie on a closed loop."""
    _, group = connected_components(_flow_graph(_receivers(direction)), connection="strong")
    return np.flatnonzero((np.bincount(group) > 1)[group[:-2]])


class FlowTree:
    """The cells in breadth-first order from the mouths, so that sums run a whole level of the tree at a time."""

    def __init__(self, direction: Directions) -> None:
        below = _receivers(direction)
        order = breadth_first_order(_flow_graph(below).T.tocsr(), direction.size, return_predecessors=False)
        self.cells = order[1:]
        place = np.full(direction.size + 1, -1, np.int32)
        place[self.cells] = np.arange(len(self.cells), dtype=np.int32)
        self.parent = place[below[self.cells]]  # Never decreasing, and -1 at a mouth.
        starts = [np.searchsorted(self.parent, np.int32(0))]
        while starts[-1] < len(self.cells):
            starts.append(np.searchsorted(self.parent, np.int32(starts[-1])))
        self._levels = [slice(start, stop) for start, stop in pairwise(starts)]  # All but the mouths.

    def sum_upstream(self, values: NDArray) -> NDArray:
        """For each cell, the sum of the values of all the cells that drain through it, itself included."""
        total = values.copy()
        for level in reversed(self._levels):
            np.add.at(total, self.parent[level], total[level].copy())
        return total

    def along_path(self, combine: np.ufunc, values: NDArray) -> NDArray:
        """Combine each cell's value with those of all the cells between it and its mouth."""
        result = values.copy()
        for level in self._levels:
            result[level] = combine(result[level], result[self.parent[level]])
        return result

    def depth_first_numbers(self, cell_count: NDArray[np.int32]) -> NDArray[np.int32]:
        """A cell comes after its parent, and after the whole catchments of its earlier siblings."""
        before = np.cumsum(cell_count, dtype=np.int64) - cell_count
        is_first_sibling = np.diff(self.parent, prepend=np.int32(-2)) != 0
        before -= np.maximum.accumulate(np.where(is_first_sibling, before, 0))
        return self.along_path(np.add, before.astype(np.int32) + 1) - 1


def convergence(direction: Directions) -> float:
    """The chance that two cells drain to the same mouth. It is high where streams join, and low in a wrong coding."""
    tree = FlowTree(direction)
    sizes = tree.sum_upstream(np.ones(len(tree.cells)))[tree.parent < 0]
    return float(np.sum((sizes / direction.size) ** 2))


class Drainage:
    """Arrays are indexed by a cell's depth-first number, except the grids `direction` and `number`.

    The directions must have no loop.
    """

    def __init__(self, grid: Grid, direction: Directions) -> None:
        tree = FlowTree(direction)
        self.grid, self.direction = grid, direction

        cell_count = tree.sum_upstream(np.ones(len(tree.cells), np.int32))
        numbers = tree.depth_first_numbers(cell_count)

        def renumbered(values: NDArray, dtype: type) -> NDArray:
            result: NDArray = np.empty(len(values), dtype)
            result[numbers] = values
            return result

        self.cells = renumbered(tree.cells, np.int32)  # Positions in the flattened grid.
        self.cell_count = renumbered(cell_count, np.int32)
        self.number = np.full(grid.shape, -1, np.int32)  # -1 where there is no data.
        self.number.ravel()[tree.cells] = numbers
        self.mouths = numbers[tree.parent < 0]
        areas = tree.sum_upstream(grid.cell_areas_km2().ravel()[tree.cells].astype(float))
        self.area_km2 = renumbered(areas, np.float32)
        del areas
        to_mouth = tree.along_path(np.add, self._step_lengths_m().ravel()[tree.cells].astype(float))
        self.to_mouth_m = renumbered(to_mouth, np.float32)

    def _step_lengths_m(self) -> NDArray[np.float32]:
        lengths = np.zeros(self.grid.shape, np.float32)
        for heading, (down, across) in enumerate(STEPS[:4]):
            either_way = (self.direction == heading) | (self.direction == heading + 4)
            np.copyto(lengths, self.grid.step_lengths_m(down, across), where=either_way)
        return lengths

    def numbered(self, values: NDArray) -> NDArray:
        """A grid's values in the order of the cells' numbers."""
        return values.ravel()[self.cells]

    def catchment(self, outlet: int) -> slice:
        """The numbers of the cells that drain to `outlet`, itself included."""
        return slice(outlet, outlet + int(self.cell_count[outlet]))

    def drains_to(self, cell: ArrayLike, outlet: ArrayLike) -> NDArray[np.bool_]:
        """Whether each cell number lies in the catchment of each outlet number."""
        cell, outlet = np.asarray(cell), np.asarray(outlet)
        return (outlet >= 0) & (cell >= outlet) & (cell < outlet + self.cell_count[outlet])

    def number_at(self, lon: ArrayLike, lat: ArrayLike) -> NDArray[np.int32]:
        """The number of the cell under each point, or -1."""
        row, col = self.grid.row_col(lon, lat)
        inside = self.grid.contains(row, col)
        return np.where(
            inside, self.number[np.where(inside, row, 0).astype(int), np.where(inside, col, 0).astype(int)], -1
        )

    def position(self, number: int) -> tuple[float, float]:
        """The longitude and latitude of a numbered cell's centre."""
        return self.grid.cell_centre(int(self.cells[number]))

    def centres(self, numbers: NDArray) -> tuple[NDArray, NDArray]:
        """The longitudes and latitudes of many numbered cells. Longitudes run on past 180° where the terrain does."""
        rows, cols = np.divmod(self.cells[numbers], self.grid.shape[1])
        return self.grid.lon_lat(rows + 0.5, cols + 0.5)
