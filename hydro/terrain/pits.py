"""Streams that end inside the terrain, in a pit or a gap in the data, instead of flowing on."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from hydro.terrain.directions import OUTLET
from hydro.terrain.drainage import STREAM_CELLS, Drainage
from hydro.terrain.edges import ALL_NEIGHBOURS

NOTABLE_SHARE = 0.05  # Of a catchment's area: a stream that is smaller changes it too little to mention.


@dataclass(frozen=True, eq=False)
class Pits:
    """Pairs of a stream's last cell and a cell of another catchment beside its pit, sorted by the second.

    The pit of a true closed basin lies inside its own catchment, and so has no pair.
    """

    mouths: NDArray
    beside: NDArray

    def largest_beside(self, drainage: Drainage, outlet: int) -> int | None:
        """The last cell of the largest notable stream that ends at the edge of this catchment, if any does."""
        members = drainage.catchment(outlet)
        first, last = np.searchsorted(self.beside, [members.start, members.stop])
        mouths = self.mouths[first:last]
        mouths = mouths[drainage.area_km2[mouths] >= NOTABLE_SHARE * drainage.area_km2[outlet]]
        return int(mouths[np.argmax(drainage.area_km2[mouths])]) if len(mouths) else None


def find_pits(drainage: Drainage) -> Pits:
    """A pit is a patch of outlets and empty cells that does not reach the edge of the grid."""
    streams = drainage.mouths[drainage.cell_count[drainage.mouths] >= STREAM_CELLS]
    ends = drainage.direction >= OUTLET
    ends.ravel()[drainage.cells[drainage.mouths]] = True
    patch = ndimage.label(ends, ALL_NEIGHBOURS)[0]
    at_edge = np.concatenate([patch[0], patch[-1], patch[:, 0], patch[:, -1]])
    labels = patch.ravel()[drainage.cells[streams]]
    enclosed = ~np.isin(labels, at_edge)
    boxes = ndimage.find_objects(patch) if enclosed.any() else []
    pairs = [np.empty((2, 0), np.int32)]
    for label in np.unique(labels[enclosed]):
        window = tuple(slice(side.start - 1, side.stop + 1) for side in boxes[label - 1])
        inside = patch[window] == label
        rim = drainage.number[window][ndimage.binary_dilation(inside, ALL_NEIGHBOURS) & ~inside]
        ending = drainage.number[window][inside]
        ending = np.sort(ending[ending >= 0])
        basin = ending[np.maximum(np.searchsorted(ending, rim, "right") - 1, 0)]
        flowing_away = rim[~drainage.drains_to(rim, basin)]
        largest = ending[np.argmax(drainage.area_km2[ending])]
        pairs.append(np.array([np.full(len(flowing_away), largest), flowing_away]))
    mouths, beside = np.hstack(pairs)
    order = np.argsort(beside)
    return Pits(mouths[order], beside[order])
