"""The GeoTIFFs that a download writes."""

import numpy as np
from affine import Affine
from numpy.typing import NDArray
from rasterio.io import MemoryFile

from hydro.core.provenance import CREDIT_TAG

_FLOAT_PREDICTOR = 3  # Makes smooth fields of floats compress well.


def geotiff(values: NDArray[np.float32], transform: Affine, credit: str = "") -> bytes:
    """A raster in longitude and latitude, with NaN for no data. It carries its credit, and so keeps it if moved."""
    height, width = values.shape
    grid = {"height": height, "width": width, "crs": "EPSG:4326", "transform": transform}
    packing = {"compress": "deflate", "zlevel": 1, "predictor": _FLOAT_PREDICTOR, "tiled": "yes"}
    with MemoryFile() as file:
        with file.open(driver="GTiff", count=1, dtype="float32", nodata=np.nan, **grid, **packing) as dataset:
            dataset.write(values, 1)
            if credit:
                dataset.update_tags(**{CREDIT_TAG: credit})
        return bytes(file.read())
