"""Where the data end: the sea, holes, and edges that may cut a catchment."""

import numpy as np
from numpy.typing import NDArray
from rasterio.fill import fillnodata
from scipy import ndimage

from hydro.terrain.drainage import Drainage

Mask = NDArray[np.bool_]

ALL_NEIGHBOURS = np.ones((3, 3), bool)
LOWEST_LAND_M = -450.0
COAST_M = 10.0  # Land this low beside no data is taken for a shore.
SINGLE_BASIN_SHARE = 0.9  # When one mouth drains this much of the data, the data were clipped to its divide.
GRAZING_SHARE = 0.05  # A basin in a tight crop touches less than this share of each side of the frame.
SIDES = (np.s_[0, :], np.s_[-1, :], np.s_[:, 0], np.s_[:, -1])


def _grown(mask: Mask) -> Mask:
    return ndimage.maximum_filter(mask, size=3) if mask.any() else mask


def _frame(shape: tuple[int, ...]) -> Mask:
    frame = np.ones(shape, bool)
    frame[1:-1, 1:-1] = False
    return frame


def _patches_reaching(mask: Mask, seeds: Mask) -> Mask:
    """The connected patches of `mask` that hold a seed."""
    if not (mask & seeds).any():
        return np.zeros_like(mask)
    patch, count = ndimage.label(mask, ALL_NEIGHBOURS)
    reached = np.zeros(count + 1, bool)
    reached[patch[mask & seeds]] = True
    return reached[patch]


def _outside(missing: Mask) -> Mask:
    """The missing cells that are not holes within the data."""
    return _patches_reaching(missing, _frame(missing.shape))


def find_sea(elevation: NDArray) -> Mask:
    """Water that reaches the edge of the data: a level sheet at zero, or a floor deeper than any land."""
    edge = _frame(elevation.shape) | _grown(_outside(np.isnan(elevation)))
    zero = elevation == 0
    sheet = _patches_reaching(zero, ndimage.minimum_filter(zero, size=3)) if zero.any() else zero
    floor = _patches_reaching(elevation <= 0, elevation < LOWEST_LAND_M)
    return _patches_reaching(sheet | floor, edge)


def fill_holes(elevation: NDArray[np.float32]) -> tuple[NDArray[np.float32], int]:
    """Interpolate across enclosed voids, which would otherwise swallow rivers, and count their cells."""
    missing = np.isnan(elevation)
    holes = missing & ~_outside(missing)
    if not holes.any():
        return elevation, 0
    filled = fillnodata(np.nan_to_num(elevation), mask=~missing, max_search_distance=max(elevation.shape))
    return np.where(holes, filled, elevation), int(holes.sum())


def open_edge(drainage: Drainage, elevation: NDArray | None) -> NDArray:
    """The sorted numbers of the cells that may receive water from beyond the data."""
    has_data = drainage.number >= 0
    edge = np.zeros_like(has_data)
    if drainage.cell_count[drainage.mouths].max() < SINGLE_BASIN_SHARE * len(drainage.cells):
        edge = _grown(_outside(~has_data))
        edge.ravel()[drainage.cells[drainage.mouths]] = False
        if elevation is not None:
            edge &= ~(elevation <= COAST_M)
    for side in SIDES:
        if has_data[side].mean() > GRAZING_SHARE:
            edge[side] = True
    return np.sort(drainage.number[edge & has_data])
