"""The area and the cells of a user's own catchment polygon."""

import numpy as np
import shapely
from affine import Affine
from numpy.typing import NDArray
from rasterio import features

from hydro.core.errors import CannotEstimateError
from hydro.terrain.descriptors import MIN_COVERAGE
from hydro.terrain.drainage import Drainage
from hydro.terrain.grid import EARTH


def polygon_area_km2(polygon: shapely.Geometry) -> float:
    """The area on the ellipsoid, of edges that are straight in longitude and latitude."""
    return float(EARTH.geometry_area_perimeter(shapely.orient_polygons(polygon.segmentize(0.05)))[0]) / 1e6


def cells_within(drainage: Drainage, polygon: shapely.Geometry) -> NDArray[np.int32]:
    """The numbers of the cells whose centres lie in the polygon; for a very small one, of those that it touches."""
    grid = drainage.grid
    on_grid = shapely.transform(polygon.segmentize(0.05), lambda x, y: grid.row_col(x, y)[::-1], interleaved=False)
    numbers = np.empty(0, np.int32)
    covered = 0.0
    if on_grid.area > 0 and np.isfinite(on_grid.bounds).all():
        framed = shapely.make_valid(on_grid) & shapely.box(0, 0, grid.shape[1], grid.shape[0])
        if framed.area:
            left, top, right, bottom = map(int, framed.bounds)
            window = drainage.number[top : bottom + 1, left : right + 1]
            for touched in (False, True):
                if not len(numbers):
                    shift = Affine.translation(left, top)
                    numbers = window[features.geometry_mask([framed], window.shape, shift, touched, invert=True)]
            covered = framed.area / on_grid.area * float(np.mean(numbers >= 0))
    if covered < MIN_COVERAGE:
        raise CannotEstimateError(
            f"The terrain covers {covered:.0%} of the polygon, and {MIN_COVERAGE:.0%} is needed to describe it."
        )
    return np.sort(numbers[numbers >= 0])
