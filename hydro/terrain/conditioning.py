"""Derive the drainage from elevations, and say where that overrode them."""

from contextlib import suppress

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import ndimage

from hydro.core.checks import Check, Verdict
from hydro.core.errors import CannotEstimateError
from hydro.core.progress import Progress
from hydro.terrain.drainage import Drainage, FlowTree
from hydro.terrain.edges import ALL_NEIGHBOURS
from hydro.terrain.grid import Grid
from hydro.terrain.snapping import AREA_TOLERANCE, areas_agree, surroundings

DEEP_M = 10.0  # A depression counts where it lies this far below its way out,
WIDE_SHARE = 0.001  # over this share of the terrain.
DEPRESSIONS_LISTED = 5


def _gauges_on(grid: Grid, outlets: pd.DataFrame | None) -> NDArray:
    """Rows of longitude, latitude and official area."""
    if outlets is None or "area_km2" not in outlets:
        return np.empty((0, 3))
    gauges = outlets[["lon", "lat", "area_km2"]].replace(np.inf, np.nan).dropna().to_numpy(float)
    return gauges[grid.contains(*grid.row_col(gauges[:, 0], gauges[:, 1])) & (gauges[:, 2] > 0)]


def _agreeing(drainage: Drainage, gauges: NDArray) -> int:
    count = 0
    for lon, lat, official in gauges:
        with suppress(CannotEstimateError):
            count += areas_agree(float(drainage.area_km2[surroundings(drainage, lon, lat).outlet(official)]), official)
    return int(count)


def condition(
    elevation: NDArray[np.float32], grid: Grid, outlets: pd.DataFrame | None, progress: Progress
) -> tuple[Drainage, Check]:
    """Route by least cost, unless filling the depressions gives more gauges their official area."""
    progress(0.0, "Tracing streams along the valleys")
    from hydro.terrain import routing

    drainage = Drainage(grid, routing.least_cost(elevation, grid))
    gauges = _gauges_on(grid, outlets)
    if not len(gauges):
        message = "Streams were traced by least-cost routing. No gauge with an official area was there to test them."
        return drainage, Check("", "Conditioning", "note", message)

    agreeing = _agreeing(drainage, gauges)
    method, comparison = "least-cost routing", ""
    if agreeing < len(gauges):
        progress(0.5, "Tracing streams with depressions filled")
        direction = drainage.direction
        del drainage  # One network at a time bounds the memory.
        drainage = Drainage(grid, routing.fill_depressions(elevation, grid))
        when_filled = _agreeing(drainage, gauges)
        if when_filled > agreeing:
            method = "filling depressions"
            comparison = f", against {agreeing} by least-cost routing"
            agreeing = when_filled
        else:
            comparison = f", against {when_filled} by filling depressions"
            del drainage
            drainage = Drainage(grid, direction)
    message = (
        f"Streams were traced by {method}, which gives {agreeing} of {len(gauges)} gauges their official area "
        f"within {AREA_TOLERANCE:.0%}{comparison}."
    )
    return drainage, Check("", "Conditioning", "note", message, agreeing)


def depression_checks(drainage: Drainage, elevation: NDArray[np.float32], verdict: Verdict) -> list[Check]:
    """The widest places from which the streams must climb to leave."""
    tree = FlowTree(drainage.direction)
    heights = elevation.ravel()[tree.cells]
    depth = np.zeros(elevation.shape, np.float32)
    depth.ravel()[tree.cells] = tree.along_path(np.fmax, heights) - heights
    del tree, heights
    deep = depth > DEEP_M
    cells = np.flatnonzero(deep)
    patch = ndimage.label(deep, ALL_NEIGHBOURS)[0].ravel()[cells]
    areas_km2 = np.bincount(patch, drainage.grid.cell_areas_km2().ravel()[cells])
    wide = np.flatnonzero(areas_km2 > WIDE_SHARE * drainage.area_km2[drainage.mouths].sum())
    checks = []
    for label in wide[np.argsort(-areas_km2[wide])][:DEPRESSIONS_LISTED]:
        members = cells[patch == label]
        deepest = int(members[np.argmax(depth.ravel()[members])])
        lon, lat = drainage.grid.cell_centre(deepest)
        climb = float(depth.ravel()[deepest])
        message = (
            f"Streams climb up to {climb:,.0f} m to leave a depression of {areas_km2[label]:,.1f} km² near longitude "
            f"{lon:.3f}, latitude {lat:.3f}. It may lie behind a gorge narrower than a cell. If instead it is a closed "
            "basin, or a river that enters over the raster's edge was turned round, areas near it are wrong."
        )
        checks.append(Check("", "Depression", verdict, message, climb, DEEP_M))
    return checks
