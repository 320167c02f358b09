"""Small landscapes whose catchments are known exactly."""

import numpy as np
from affine import Affine
from rasterio.io import MemoryFile
from scipy.ndimage import gaussian_filter

from hydro.terrain.rasters import read_raster

EQUAL_AREA = "+proj=laea +lat_0=46 +lon_0=8 +datum=WGS84"
KILOMETRE_CELLS = Affine(1000, 0, -20_500, 0, -1000, 30_000)  # Column 20 runs due south along 8°E.
EAST, SOUTH, WEST, NORTH = 1, 4, 16, 64


def geotiff(values, transform=KILOMETRE_CELLS, crs=EQUAL_AREA, nodata=None, **attributes):
    bands = np.asarray(values).reshape(-1, *np.shape(values)[-2:])
    count, height, width = bands.shape
    with MemoryFile() as file:
        with file.open("GTiff", width, height, count, crs, transform, bands.dtype, nodata) as dataset:
            dataset.write(bands)
            for name, value in attributes.items():
                setattr(dataset, name, value)
        return file.read()


def centre(row, col, data=None):
    """The longitude and latitude of a cell of a GeoTIFF, by default one with `KILOMETRE_CELLS`."""
    return read_raster("", data or geotiff(np.ones((60, 41)))).grid.point(row + 0.5, col + 0.5)


def herringbone():
    """ESRI codes of a river down column 20, fed along each of 60 rows. Row r drains 41 (r + 1) cells."""
    codes = np.full((60, 41), SOUTH, np.uint8)
    codes[:, :20], codes[:, 21:] = EAST, WEST
    return codes


def valley():
    """Elevations that fall 1% to the south, and 5% towards column 20."""
    row, col = np.indices((60, 41))
    return (1000 - 10 * row + 50 * np.abs(col - 20)).astype(np.float32)


def hills(seed=0, shape=(70, 90)):
    """Rough ground with pits, tilted so that no mirror image resembles it."""
    row, col = np.indices(shape)
    noise = gaussian_filter(np.random.default_rng(seed).normal(size=shape), 2)
    return (900 + 400 * noise - 5 * row + 2 * col).astype(np.float32)
