"""Read and write GeoTIFFs. GDAL is never left to guess a format, since some can refer to other files or servers."""

import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import rasterio
from affine import Affine
from numpy.typing import NDArray
from pyproj.exceptions import ProjError
from rasterio.errors import CRSError, NotGeoreferencedWarning, RasterioError
from rasterio.io import DatasetReader, MemoryFile
from rasterio.warp import Resampling, reproject

from hydro.core.errors import InputError
from hydro.core.provenance import CREDIT_TAG
from hydro.core.wording import readable
from hydro.terrain.grid import Grid

MAX_CELLS = 25_000_000
MIN_SIDE = 3
NODATA_MARKERS = (-99999, -32768, -32767, -9999, -999, 32767, 65535)  # Often used without being declared.
CLOSED_BASINS_TAG = "CLOSED_BASINS"
_UNIT_TAGS = ("unit", "units", "unittype", "zunits", "vertical_unit", "vertical_units")


@dataclass(frozen=True, eq=False)
class Raster:
    """One band of numbers, with where it lies and what its file declared."""

    name: str
    grid: Grid
    values: NDArray[np.float32]  # North up, with NaN for no data.
    was_south_up: bool = False
    undeclared_nodata: int = 0  # How many cells held one of `NODATA_MARKERS`.
    unit: str = ""  # As the file spells it.
    nodata: float | None = None  # The value that it declares for no data.
    credit: str = ""  # From the file's copyright tag.
    closed_basins: tuple[tuple[float, float], ...] = ()  # A longitude and a latitude in each.

    def on(self, grid: Grid) -> NDArray[np.float32]:
        """The values on another grid: averaged where this one is finer, interpolated where it is not."""
        if grid == self.grid:
            return self.values
        finer = self.grid.cell_size_m < grid.cell_size_m / 1.5
        return warp(self.values, self.grid, grid, Resampling.average if finer else Resampling.bilinear)


def warp(values: NDArray[np.float32], source: Grid, target: Grid, resampling: Resampling) -> NDArray[np.float32]:
    """Resample values from one grid to another, with NaN where they do not reach."""
    warped = np.full(target.shape, np.nan, np.float32)
    reproject(
        values,
        warped,
        src_transform=source.transform,
        src_crs=source.crs,
        src_nodata=np.nan,
        dst_transform=target.transform,
        dst_crs=target.crs,
        dst_nodata=np.nan,
        resampling=resampling,
    )
    return warped


@contextmanager
def opened(source: Path | str | bytes, name: str) -> Iterator[DatasetReader]:
    """Open a GeoTIFF and check its size. Only the header has been read by then."""
    unreadable = InputError(
        name, "This is not a readable GeoTIFF or ESRI ASCII grid.", "Export the raster again as a GeoTIFF."
    )
    if not (source if isinstance(source, bytes) else Path(source).is_file()):
        raise unreadable
    try:
        with ExitStack() as stack:
            stack.enter_context(warnings.catch_warnings(action="ignore", category=NotGeoreferencedWarning))
            stack.enter_context(rasterio.Env(GDAL_DISABLE_READDIR_ON_OPEN="EMPTY_DIR"))  # No sidecar files.
            if not isinstance(source, bytes) and readable(str(full := Path(source).resolve())) != str(full):
                source = full.read_bytes()  # GDAL takes only paths in UTF-8.
            path = stack.enter_context(MemoryFile(source)).name if isinstance(source, bytes) else Path(source).resolve()
            dataset = stack.enter_context(rasterio.open(path, driver="GTiff"))
            require_size(dataset, name)
            yield dataset
    except (RasterioError, CRSError, UnicodeDecodeError) as error:
        raise unreadable from error


def require_size(dataset: DatasetReader, name: str) -> None:
    """Refuse a raster that has more than `MAX_CELLS`."""
    if dataset.width * dataset.height > MAX_CELLS:
        raise InputError(
            name,
            f"The raster has {dataset.width:,} by {dataset.height:,} cells, and the limit is "
            f"{MAX_CELLS // 10**6} million cells.",
            "Crop it to the river basin, or resample it to larger cells.",
        )


def check_raster_size(source: Path | str | bytes, name: str) -> None:
    """Refuse a raster with too many cells, or a file that is no GeoTIFF, from its header alone."""
    with opened(source, name):
        pass


def _north_up_grid(dataset: DatasetReader, name: str) -> Grid:
    remedy = "Assign the right coordinate system in a GIS, and export it again."
    crs, transform = dataset.crs, dataset.transform
    if not crs or not (crs.is_geographic or crs.is_projected) or transform.is_identity or transform.is_degenerate:
        raise InputError(name, "The raster has no coordinate system or position.", remedy)
    if transform.e > 0:
        a, b, c, d, e, f = transform[:6]
        transform = Affine(a, -b, c + b * dataset.height, d, -e, f + e * dataset.height)
    grid = Grid(transform, crs, dataset.shape)
    try:
        if grid.is_on_earth:
            return grid
    except ProjError:
        pass
    raise InputError(name, "The raster's coordinates do not fit its coordinate system.", remedy)


def read_raster(name: str, data: bytes) -> Raster:
    """Read a one-band raster, north up, with NaN for no data. `name` is what errors call it."""
    with opened(data, name) as dataset:
        if dataset.count != 1 or "complex" in dataset.dtypes[0]:
            raise InputError(
                name,
                f"The raster has {dataset.count} bands of type {dataset.dtypes[0]}.",
                "Export one band of plain numbers, not a coloured picture.",
            )
        if min(dataset.shape) < MIN_SIDE:
            raise InputError(name, f"The raster is under {MIN_SIDE} cells across.", "Export a larger area.")
        grid = _north_up_grid(dataset, name)
        values = dataset.read(1, out_dtype=np.float32)
        values[dataset.read_masks(1) == 0] = np.nan
        markers = np.isin(values, NODATA_MARKERS) | (np.abs(values) > 1e30)
        values[markers] = np.nan
        values *= dataset.scales[0]
        values += dataset.offsets[0]
        tags = dataset.tags(1) | dataset.tags()
        south_up = dataset.transform.e > 0
        unit = dataset.units[0] or next((text for key, text in tags.items() if key.lower() in _UNIT_TAGS), "")
        nodata = dataset.nodata
        credit = dataset.tags().get(CREDIT_TAG, "").strip()
        basins = parse_closed_basins(name, dataset.tags().get(CLOSED_BASINS_TAG, ""))
    if np.isnan(values).all():
        raise InputError(name, "Every cell is empty.", "Check the area that was exported.")
    north_up = values[::-1].copy() if south_up else values
    return Raster(name, grid, north_up, south_up, int(markers.sum()), unit, nodata, credit, basins)


def parse_closed_basins(name: str, text: str) -> tuple[tuple[float, float], ...]:
    """The points in a text such as "79.6,33.4; 80.9,34.0". `name` is what errors call the raster."""
    try:
        numbers = [float(word) for word in text.replace(",", " ").replace(";", " ").split()]
        return tuple(zip(numbers[::2], numbers[1::2], strict=True))
    except ValueError:
        remedy = "Write a longitude and a latitude in degrees for each, such as 79.65,33.43;80.87,34.00."
        raise InputError(name, f"The closed basins cannot be {text!r}.", remedy) from None


def write_raster(values: NDArray, grid: Grid, nodata: float = np.nan, **options: int | str) -> bytes:
    """A GeoTIFF of the values. `options` are GDAL's creation options; the default is quick, not small."""
    height, width = grid.shape
    with MemoryFile() as file:
        with file.open(
            driver="GTiff",
            height=height,
            width=width,
            count=1,
            dtype=values.dtype,
            crs=grid.crs,
            transform=grid.transform,
            nodata=nodata,
            **({"compress": "deflate", "zlevel": 1, "tiled": "yes"} | options),
        ) as dataset:
            dataset.write(values, 1)
        return bytes(file.read())
