"""Tell which raster holds flow directions and which holds elevations."""

import re
from collections.abc import Sequence
from pathlib import PurePosixPath

import numpy as np

from hydro.core.errors import InputError
from hydro.terrain.directions import (
    CODES,
    MIRRORED,
    SIGNED_128,
    DecodedDirections,
    every_scheme,
    known_schemes,
    readings,
    sample_cells,
    uphill_share,
)
from hydro.terrain.drainage import convergence, looped_cells
from hydro.terrain.edges import LOWEST_LAND_M
from hydro.terrain.rasters import Raster

DIRECTION_NAME = re.compile(r"(^|_)(d8|f?dir|fdr|ldd)(\d|_|$)|flo?w_?dir|direction")
ELEVATION_NAME = re.compile(r"(^|_)(dem|dtm|dsm|alt|elv|hgt)(\d|_|$)|elev|altitude|srtm")
OTHER_NAME = re.compile(
    r"(^|_)(pet|acc|upa|lai)(\d|_|$)|(?<![a-z])rain|precip|temp(_|er|$)|evap|snow|forest|cover|land_?use|soil|ndvi"
    r"|urban|glacier|slope|aspect|hillshade|accum"
)
MAX_CODES = 11  # Eight directions, and markers. Elevations take more values than this.
MAX_HEAD_ON = 0.001
MAX_HEAD_ON_IF_NAMED = 0.02
MAX_UPHILL = 0.35
SMALL_GRID_CELLS = 100_000  # On a larger grid of real land, any wrong coding gives loops.
FAR_BETTER = 3  # Another coding is believed if streams join so many times as much in it.


def stem(name: str) -> str:
    """A file's name as lower-case words joined by underscores."""
    return re.sub(r"[\W_]+", "_", PurePosixPath(name.replace("\\", "/")).stem.lower()).strip("_")


def _only(rasters: Sequence[Raster], kind: str) -> Raster | None:
    if len(rasters) > 1:
        raise InputError(
            ", ".join(raster.name for raster in rasters),
            f"More than one raster looks like {kind}.",
            "Merge tiles into one file. Name the elevation model elevation.tif, and any further raster after "
            "what it holds, such as rainfall.tif.",
        )
    return rasters[0] if rasters else None


def _direction_readings(raster: Raster) -> list[DecodedDirections]:
    """The schemes of codes in which the raster is a river network. A telling name lowers the bar."""
    name = stem(raster.name)
    candidates = readings(raster.values, known_schemes(raster.was_south_up))
    if not DIRECTION_NAME.search(name):
        return [
            reading
            for reading in candidates
            if reading.head_on <= MAX_HEAD_ON and reading.turning >= 0.1 and reading.headings >= 3
            if not OTHER_NAME.search(name)
        ]
    plausible = [reading for reading in candidates if reading.head_on <= MAX_HEAD_ON_IF_NAMED]
    if not plausible and not ELEVATION_NAME.search(name):
        raise InputError(
            raster.name,
            f"The name suggests flow directions, but the values are no D8 network in the codes of {', '.join(CODES)}.",
            "Export D8 directions on their original grid, since resampling breaks them, or give the elevations alone.",
        )
    return plausible


def _could_be_elevation(raster: Raster) -> bool:
    sample = raster.values.ravel()[sample_cells(raster.values > LOWEST_LAND_M)]
    return not OTHER_NAME.search(stem(raster.name)) and len(np.unique(sample)) > MAX_CODES


def _descends(options: list[DecodedDirections], directions: Raster, elevation: Raster) -> bool:
    heights = elevation.on(directions.grid)
    return any(uphill_share(option.direction, heights) <= MAX_UPHILL for option in options)


def _find_directions(rasters: Sequence[Raster], options: dict[str, list[DecodedDirections]]) -> Raster | None:
    """By name; else the raster that is a river network, and runs down the elevation model if one is named."""
    candidates = [raster for raster in rasters if options[raster.name]]
    named = [raster for raster in candidates if DIRECTION_NAME.search(stem(raster.name))]
    if not named:
        models = [raster for raster in rasters if ELEVATION_NAME.search(stem(raster.name)) and raster not in candidates]
        candidates = [c for c in candidates if not models or any(_descends(options[c.name], c, m) for m in models)]
    return _only(named or candidates, "flow directions")


def _find_elevation(
    rasters: Sequence[Raster], directions: Raster | None, options: list[DecodedDirections]
) -> Raster | None:
    """By name; else the raster that falls along the flow; else, with no directions, the one with the finest cells."""
    candidates = [raster for raster in rasters if ELEVATION_NAME.search(stem(raster.name))]
    if len(candidates) > 1:
        candidates = [raster for raster in candidates if _could_be_elevation(raster)]
    if not candidates:
        candidates = [raster for raster in rasters if _could_be_elevation(raster)]
        if directions:
            candidates = [raster for raster in candidates if _descends(options, directions, raster)]
        elif candidates:
            finest = min(raster.grid.cell_size_m for raster in candidates)
            candidates = [raster for raster in candidates if raster.grid.cell_size_m < 1.5 * finest]
    return _only(candidates, "an elevation model")


def recognise(rasters: Sequence[Raster]) -> tuple[Raster | None, DecodedDirections | None, Raster | None]:
    """The raster of directions, its best reading, and the raster of elevations. At least one raster is found."""
    options = {raster.name: _direction_readings(raster) for raster in rasters}
    directions = _find_directions(rasters, options)
    others = [raster for raster in rasters if raster is not directions]
    elevation = _find_elevation(others, directions, options[directions.name] if directions else [])
    if not directions:
        if not elevation:
            raise InputError(
                ", ".join(raster.name for raster in rasters) or "Terrain",
                "No raster holds elevations or D8 flow directions.",
                "Add one, named elevation.tif or flow_direction.tif.",
            )
        return None, None, elevation

    heights = elevation.on(directions.grid) if elevation else None

    def faults(reading: DecodedDirections) -> float:
        return reading.head_on + reading.crossing + (0 if heights is None else uphill_share(reading.direction, heights))

    best = min(options[directions.name], key=faults)
    _require_whole(directions, best)
    if best.direction.size <= SMALL_GRID_CELLS:
        enough = FAR_BETTER * convergence(best.direction)
        rivals = (other for other in readings(directions.values, every_scheme()) if faults(other) <= faults(best))
        if any(convergence(other.direction) > enough for other in rivals):
            problem = f"Its codes are of an unknown kind: in the likeliest, {best.scheme}'s, the streams hardly join."
            raise InputError(directions.name, problem, "Export it in ESRI's codes, or give the elevations alone.")
    return directions, best, elevation


def _require_whole(raster: Raster, best: DecodedDirections) -> None:
    """Refuse the likeliest reading if it loses a direction, or if water would flow round in a loop.

    A less likely reading is never taken instead: it could be free of loops by chance, and wrong everywhere.
    """
    if (
        raster.nodata == SIGNED_128
        and 128 in CODES[best.scheme.removesuffix(MIRRORED)]
        and not (raster.values == 128).any()
    ):
        problem = "It declares -128 as no data, but in signed bytes that is also the direction code 128."
        raise InputError(raster.name, problem, "Export the directions as unsigned bytes, with 255 for no data.")
    if len(looped := looped_cells(best.direction)):
        lon, lat = raster.grid.cell_centre(int(looped[0]))
        raise InputError(
            raster.name,
            f"Read in the codes of {best.scheme}, which fit best, {len(looped):,} cells flow round in loops. "
            "Either the codes are of another kind, or the directions are faulty there.",
            "Export them in ESRI's codes from elevations whose sinks are filled, or give the elevations alone.",
            f"longitude {lon:.4f}, latitude {lat:.4f}",
        )
