"""D8 flow directions, and the codes that different programs write them in.

Inside the package a direction is an index into `STEPS`, or `OUTLET`, or `NO_DATA`.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

Directions = NDArray[np.uint8]
Schemes = dict[str, tuple[int, ...]]  # Codes in the order of `STEPS`, by name.

# Rows down and columns across, clockwise from east.
STEPS = np.array([(0, 1), (1, 1), (1, 0), (1, -1), (0, -1), (-1, -1), (-1, 0), (-1, 1)])
OUTLET, NO_DATA = 8, 9

CODES: Schemes = {  # The first of two that fit equally well is taken.
    "ESRI": (1, 2, 4, 8, 16, 32, 64, 128),
    "WhiteboxTools": (2, 4, 8, 16, 32, 64, 128, 1),
    "PCRaster": (6, 3, 2, 1, 4, 7, 8, 9),
    "TauDEM": (1, 8, 7, 6, 5, 4, 3, 2),
    "GRASS": (8, 7, 6, 5, 4, 3, 2, 1),
    "SAGA": (2, 3, 4, 5, 6, 7, 0, 1),
    "AGNPS": (3, 4, 5, 6, 7, 8, 1, 2),
}
MIRRORED = ", mirrored north to south"  # A south-up file's codes may follow its rows instead of the compass.
OUTLET_CODES = (0, 5, 255, *range(-8, 0))  # Mouths and sinks, where the scheme does not use the number otherwise.
ESRI_NODATA = 247
SIGNED_128 = -128  # What the code 128 reads as in a raster of signed bytes.
SAMPLE_CELLS = 100_000


def neighbours(direction: Directions, cells: NDArray) -> NDArray[np.int32]:
    """The cell that each of `cells` points to, or -1 where it points nowhere or off the grid."""
    height, width = direction.shape
    heading = direction.ravel()[cells]
    steps = np.vstack([STEPS, (0, 0), (0, 0)]).astype(np.int32)
    row, col = np.divmod(cells.astype(np.int32, copy=False), width)
    row += steps[heading, 0]
    col += steps[heading, 1]
    inside = (heading < OUTLET) & (row >= 0) & (row < height) & (col >= 0) & (col < width)
    return np.where(inside, row * width + col, -1)


def sample_cells(has_data: NDArray[np.bool_]) -> NDArray:
    """The flat positions of the cells with data: all of them, or a seeded sample on a large grid."""
    cells = np.flatnonzero(has_data)
    return (
        cells if len(cells) <= SAMPLE_CELLS else cells[np.random.default_rng(0).integers(len(cells), size=SAMPLE_CELLS)]
    )


def uphill_share(direction: Directions, elevation: NDArray) -> float:
    """The share of steps that rise, a level one counting half. On an unrelated raster it is about 0.5."""
    cells = sample_cells(direction < OUTLET)
    below = neighbours(direction, cells)
    rise = (elevation.ravel()[below] - elevation.ravel()[cells])[below >= 0]
    rise = rise[~np.isnan(rise)]
    return float(np.mean(np.sign(rise)) + 1) / 2 if len(rise) else 0.5


@dataclass(frozen=True, eq=False)
class DecodedDirections:
    """A raster read in one scheme of codes, and how much like a river network the result is."""

    scheme: str
    direction: Directions
    head_on: float  # The share of cells that point at each other. Real directions have none.
    crossing: float  # The share of diagonal steps that cross another.
    turning: float  # The share of steps after which the flow turns. A map of classes has few.
    headings: int  # How many of the eight directions occur.


def decode(values: NDArray, codes: tuple[int, ...] = CODES["ESRI"]) -> Directions:
    """Directions from a raster whose `codes` are in the order of `STEPS`."""
    direction = np.where(np.isin(values, OUTLET_CODES), np.uint8(OUTLET), np.uint8(NO_DATA))
    for heading, code in enumerate(codes):
        direction[values == code] = heading
    return direction


def encode(direction: Directions) -> NDArray[np.uint8]:
    """ESRI codes, with 0 at an outlet."""
    return np.array([*CODES["ESRI"], 0, ESRI_NODATA], np.uint8)[direction]


def _reading(scheme: str, direction: Directions) -> DecodedDirections:
    flat = direction.ravel()
    width = direction.shape[1]
    cells = sample_cells(direction < OUTLET)
    below = neighbours(direction, cells)
    cells, below = cells[below >= 0], below[below >= 0]
    heading, following = flat[cells], flat[below]
    beside = cells + STEPS[heading, 1]
    ahead = cells + STEPS[heading, 0] * width
    crossing = (heading % 2 == 1) & (
        (neighbours(direction, beside) == ahead) | (neighbours(direction, ahead) == beside)
    )
    head_on, crossed, turning = (
        float(np.sum(flags) / max(len(cells), 1))
        for flags in (following == (heading + 4) % 8, crossing, (following != heading) & (following < OUTLET))
    )
    return DecodedDirections(scheme, direction, head_on, crossed, turning, len(np.unique(heading)))


def known_schemes(was_south_up: bool) -> Schemes:
    """The codes of the programs that we know. For a south-up file, their mirror images too."""
    mirrored = {name + MIRRORED: (codes[0], *codes[:0:-1]) for name, codes in CODES.items()}
    return CODES | mirrored if was_south_up else CODES


def every_scheme() -> Schemes:
    """Every way of running the usual codes round the compass: from any direction, clockwise or not."""
    rings = [ring[::sense] for ring in (CODES["ESRI"], tuple(range(1, 9)), tuple(range(8))) for sense in (1, -1)]
    return {str(codes): codes for ring in rings for codes in (ring[start:] + ring[:start] for start in range(8))}


def readings(values: NDArray, schemes: Schemes) -> list[DecodedDirections]:
    """The raster in each of the schemes that accounts for its values, bar those for outlets and for no data."""
    if (values == SIGNED_128).any():
        values = np.where(values == SIGNED_128, np.float32(128), values)
    found, counts = np.unique(values.ravel()[sample_cells(~np.isnan(values))], return_counts=True)
    # Zero is left out of the count, because it so often stands for no data.
    coded = {name: counts[np.isin(found, codes) & (found != 0)].sum() for name, codes in schemes.items()}
    fitting = []
    for name, codes in schemes.items():
        unexplained = np.sort(counts[~np.isin(found, codes)])[:-2].sum()  # The commonest two are such markers.
        if coded[name] > 0.9 * max(coded.values()) and unexplained <= 0.01 * coded[name]:
            fitting.append(_reading(name, decode(values, codes)))
    return fitting


def without_idle_outlets(direction: Directions) -> Directions:
    """Outlet codes also stand for the sea. Keep only those outlets that something flows into."""
    fed = np.zeros(direction.size + 1, bool)  # The spare last place takes the -1s.
    fed[neighbours(direction, np.flatnonzero(direction < OUTLET))] = True
    return np.where((direction == OUTLET) & ~fed[:-1].reshape(direction.shape), np.uint8(NO_DATA), direction)
