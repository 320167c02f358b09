"""The terrain as map layers: shaded relief, a picture of the small streams, and lines for the rivers."""

import io
from typing import Any

import numpy as np
import shapely
from affine import Affine
from numpy.typing import NDArray
from PIL import Image
from pyproj import Transformer
from rasterio.crs import CRS
from rasterio.warp import Resampling

from hydro.terrain.directions import neighbours
from hydro.terrain.drainage import STREAM_CELLS, Drainage
from hydro.terrain.grid import Bounds, Grid, wrap_longitude
from hydro.terrain.rasters import warp

Picture = tuple[bytes, Bounds]  # A PNG in Web Mercator, and where its corners lie.

RELIEF_PIXELS, STREAM_PIXELS = 1600, 2400  # Along the longer side, at most.
MAX_LATITUDE = 85.0
LAND_COLOURS = np.array([(205, 222, 190), (232, 232, 200), (230, 214, 184), (216, 204, 194), (250, 250, 252)])
TINTS, SHADES = 20, 12  # Their product fits a palette, which keeps the file small.
WATER_COLOUR = (49, 120, 190)
LINE_CELLS = 30_000  # The lines follow this many cells, those that drain the most.
WIDTH_CLASSES = 4


def _web_grid(grid: Grid, max_pixels: int) -> tuple[Grid, Bounds]:
    west, south, east, north = grid.bounds
    south = max(south, -MAX_LATITUDE)
    north = min(north, MAX_LATITUDE)
    # Web Mercator about the terrain's own meridian gives the same picture, and one that may cross 180°.
    crs = CRS.from_proj4(f"+proj=merc +a=6378137 +b=6378137 +lon_0={(west + east) / 2} +nadgrids=@null +units=m")
    (left, right), (bottom, top) = Transformer.from_crs("EPSG:4326", crs.to_wkt(), always_xy=True).transform(
        wrap_longitude([west + 1e-9, east - 1e-9]), [south, north]
    )
    pixel = max(right - left, top - bottom) / min(max_pixels, 2 * max(grid.shape))
    height, width = max(round((top - bottom) / pixel), 2), max(round((right - left) / pixel), 2)
    transform = Affine((right - left) / width, 0, left, 0, (bottom - top) / height, top)
    return Grid(transform, crs, (height, width)), (west, south, east, north)


def _png(indices: NDArray, palette: NDArray) -> bytes:
    """A PNG of indices into rows of red, green, blue and opacity."""
    image = Image.fromarray(indices.astype(np.uint8))
    image.putpalette(palette.astype(np.uint8).tobytes(), "RGBA")
    file = io.BytesIO()
    image.save(file, "PNG", compress_level=4)
    return file.getvalue()


def relief_png(grid: Grid, elevation: NDArray[np.float32] | None) -> Picture:
    """Pale height tints, lit from the north-west. Wholly transparent without elevations."""
    web, bounds = _web_grid(grid, RELIEF_PIXELS)
    heights = None if elevation is None else warp(elevation, grid, web, Resampling.bilinear)
    if heights is None or np.isnan(heights).all():
        return _png(np.zeros((1, 1)), np.zeros((1, 4))), bounds
    land = ~np.isnan(heights)
    lit = np.nan_to_num(np.add(*np.gradient(heights)))  # Ground that rises to the south-east faces the light.
    stride = max(int(land.sum()) // 50_000, 1)
    steep = max(float(np.quantile(np.abs(lit[land][::stride]), 0.9)), 1e-6)
    shade = np.rint((np.tanh(lit / steep) + 1) / 2 * (SHADES - 2))
    low, high = np.quantile(heights[land][::stride], [0.01, 0.99])
    tint = np.rint(np.clip((heights - low) / max(high - low, 1e-6), 0, 1) * (TINTS - 1))

    stops = np.linspace(0, TINTS - 1, len(LAND_COLOURS))
    tints = np.column_stack([np.interp(np.arange(TINTS), stops, channel) for channel in LAND_COLOURS.T])
    brightness = np.interp(np.arange(SHADES), [0, SHADES / 2 - 1, SHADES - 2], [0.72, 1, 1.07])
    colours = np.minimum(tints[:, None] * brightness[:, None], 255).reshape(-1, 3)
    palette = np.vstack([np.zeros(4), np.column_stack([colours, np.full(len(colours), 255)])])
    return _png(np.where(land, 1 + tint * SHADES + shade, 0), palette), bounds


def streams_png(drainage: Drainage) -> Picture:
    """Streams in blue, more opaque with each fourfold gain in area."""
    grid = drainage.grid
    web, bounds = _web_grid(grid, STREAM_PIXELS)
    cells_per_pixel = max((web.cell_size_m / grid.cell_size_m) ** 2, 1)
    smallest = STREAM_CELLS * cells_per_pixel
    opacity = np.array([0, 45, 100, 160, 215, 255])
    streams = drainage.cell_count >= smallest
    size = np.zeros(grid.shape, np.float32)
    size.ravel()[drainage.cells[streams]] = 1 + np.log2(drainage.cell_count[streams] / smallest) // 2
    size = warp(size, grid, web, Resampling.max if cells_per_pixel > 1 else Resampling.nearest)
    palette = np.column_stack([np.tile(WATER_COLOUR, (len(opacity), 1)), opacity])
    return _png(np.minimum(np.nan_to_num(size), len(opacity) - 1), palette), bounds


def stream_lines(drainage: Drainage) -> dict[str, Any]:
    """GeoJSON with one feature for each `width_class`, from 1; `area_km2` is the least that its streams drain."""
    grid = drainage.grid
    rank = max(len(drainage.cells) - LINE_CELLS, 0)
    streams = np.flatnonzero(drainage.cell_count > max(np.partition(drainage.cell_count, rank)[rank], STREAM_CELLS))
    below = neighbours(drainage.direction, drainage.cells[streams])
    streams, below = streams[below >= 0], below[below >= 0]
    features = []
    if len(streams):
        rows, cols = np.divmod(np.column_stack([drainage.cells[streams], below]), grid.shape[1])
        steps = shapely.linestrings(cols + 0.5, rows + 0.5)
        area_km2 = drainage.area_km2[streams]
        limits = np.geomspace(area_km2.min(), area_km2.max(), WIDTH_CLASSES + 1)[1:-1]
        width_class = 1 + np.searchsorted(limits, area_km2)
        decimals = int(np.ceil(np.log10(111_000 / grid.cell_size_m * 5)))  # To a fifth of a cell, or better.

        def to_degrees(col: NDArray, row: NDArray) -> tuple[NDArray, NDArray]:
            lon, lat = grid.lon_lat(row, col)
            return lon.round(decimals), lat.round(decimals)

        for width in np.unique(width_class):
            lines = shapely.line_merge(shapely.multilinestrings(steps[width_class == width]), directed=True)
            lines = shapely.transform(lines.simplify(0.5, preserve_topology=False), to_degrees, interleaved=False)
            properties = {"width_class": int(width), "area_km2": round(float(area_km2[width_class == width].min()), 2)}
            features.append({"type": "Feature", "properties": properties, "geometry": lines.__geo_interface__})
    return {"type": "FeatureCollection", "features": features}
