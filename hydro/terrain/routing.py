"""Two ways to make every cell of an elevation model drain. Both compile on first use, so import this late."""

import heapq
import os
import tempfile
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from hydro.terrain.directions import NO_DATA, OUTLET, STEPS, Directions, decode
from hydro.terrain.grid import Grid

if not os.access(Path("~").expanduser(), os.W_OK):  # Numba fails with nowhere to cache.
    os.environ.setdefault("NUMBA_CACHE_DIR", tempfile.mkdtemp(prefix="ungauged-numba-"))

from numba import njit

TIE_BREAK_M = 1e-3  # Far below any elevation model's precision.


def fill_depressions(elevation: NDArray[np.float32], grid: Grid) -> Directions:
    """Raise each depression to its spill level, and cross the flat that results (Wang and Liu 2006)."""
    from pyflwdir import dem

    _, codes = dem.fill_depressions(elevation, nodata=np.nan)
    return decode(codes)


def least_cost(elevation: NDArray[np.float32], grid: Grid) -> Directions:
    """Leave each depression over its lowest pass, but follow its own floor to get there (Metz et al. 2011)."""
    missing = np.isnan(elevation)
    # Level ground drains along the middle of its valley: it is tilted a hair towards the smoothed surface.
    known = np.where(missing, np.nanmin(elevation), elevation)
    cost = elevation + TIE_BREAK_M * np.arcsinh(ndimage.gaussian_filter(known, 3) - known).astype(float)
    cost = np.pad(cost, 1, constant_values=np.nan)
    on_edge = ndimage.maximum_filter(np.isnan(cost), size=3) & ~np.isnan(cost)
    lengths = np.tile([grid.step_lengths_m(*step).mean() for step in STEPS[:4]], 2).astype(float)
    offsets = STEPS @ (cost.shape[1], 1)
    direction = _flood(cost.ravel(), np.flatnonzero(on_edge), offsets, lengths)
    return direction.reshape(cost.shape)[1:-1, 1:-1].copy()


@njit(cache=True, nogil=True)
def _flood(cost: NDArray, edge: NDArray, offsets: NDArray, lengths: NDArray) -> Directions:
    """Grow the network from the edge, lowest cell first. Each drains to its steepest neighbour in the network."""
    direction = np.full(cost.size, NO_DATA, np.uint8)
    queued = np.isnan(cost)
    queued[edge] = True
    queue = [(cost[cell], turn, cell) for turn, cell in enumerate(edge)]  # Equal cells take turns.
    heapq.heapify(queue)
    turn = len(queue)
    while queue:
        _, _, cell = heapq.heappop(queue)
        steepest = -np.inf
        direction[cell] = OUTLET
        for heading in range(8):
            neighbour = cell + offsets[heading]
            if direction[neighbour] != NO_DATA:
                slope = (cost[cell] - cost[neighbour]) / lengths[heading]
                if slope > steepest:
                    steepest, direction[cell] = slope, heading
            elif not queued[neighbour]:
                queued[neighbour] = True
                turn += 1
                heapq.heappush(queue, (cost[neighbour], turn, neighbour))
    return direction
