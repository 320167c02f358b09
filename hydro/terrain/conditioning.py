"""Derive the drainage from elevations."""

from contextlib import suppress

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from hydro.core.checks import Check
from hydro.core.errors import CannotEstimateError
from hydro.core.progress import Progress
from hydro.terrain.drainage import Drainage
from hydro.terrain.grid import Grid
from hydro.terrain.snapping import AREA_TOLERANCE, areas_agree, surroundings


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


def gauge_cells(drainage: Drainage, outlets: pd.DataFrame | None) -> list[tuple[int, float]]:
    """The number of the cell that each gauge snaps to, with its official area in km²."""
    found = []
    for lon, lat, area_km2 in _gauges_on(drainage.grid, outlets):
        with suppress(CannotEstimateError):
            found.append((surroundings(drainage, lon, lat).outlet(area_km2), float(area_km2)))
    return found
