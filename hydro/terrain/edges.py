"""Where the data end: the sea, holes, and edges that may cut a catchment."""

import numpy as np
from numpy.typing import NDArray
from rasterio.fill import fillnodata
from scipy import ndimage

from hydro.terrain.drainage import STREAM_CELLS, Drainage

Mask = NDArray[np.bool_]

ALL_NEIGHBOURS = np.ones((3, 3), bool)
LOWEST_LAND_M = -450.0
COAST_M = 10.0  # Land this low beside no data is taken for a shore.
CROSSING_SHARE = 0.01  # Streams leave by several per cent of the cells along a cut, and by next to none along a divide.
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
    """The sorted numbers of the cells that may receive water from beyond the data.

    That is the whole rim of the data, except where it is a shore or was clipped to a basin's divide.
    """
    has_data = drainage.number >= 0
    rim = _grown(_outside(~has_data)) & has_data
    mouths = drainage.cells[drainage.mouths]
    streams_leaving = np.sum(rim.ravel()[mouths] & (drainage.cell_count[drainage.mouths] >= STREAM_CELLS))
    edge = rim if streams_leaving - 1 > CROSSING_SHARE * rim.sum() else np.zeros_like(rim)  # Any basin has one.
    edge.ravel()[mouths] = False

    frame = ndimage.find_objects(has_data.view(np.uint8))[0]  # The box round the data, within any empty margin.
    for side in SIDES:
        if has_data[frame][side].mean() > GRAZING_SHARE:
            edge[frame][side] = True
    if elevation is not None:
        edge &= ~(_grown(~has_data) & (elevation <= COAST_M))
    return np.sort(drainage.number[edge & has_data])
