"""Turning a user's raster into the GeoTIFF that a network keeps: from an ESRI ASCII grid, or with their corrections."""

import re
from contextlib import ExitStack
from uuid import uuid4

from rasterio.crs import CRS
from rasterio.errors import CRSError, RasterioError
from rasterio.io import DatasetReader, MemoryFile

from hydro.core.errors import InputError
from hydro.terrain.rasters import CLOSED_BASINS_TAG, opened, parse_closed_basins, require_size

_ARC_HEIGHT_UNIT = re.compile(r"^\s*zunits\s+(\S+)", re.IGNORECASE | re.MULTILINE)  # In ArcInfo's older .prj files.


def as_geotiff(
    name: str,
    data: bytes,
    prj: bytes = b"",
    crs: str | None = None,
    height_unit: str | None = None,
    closed_basins: str | None = None,
) -> bytes:
    """A GeoTIFF of the raster in `data`, whose size has been checked.

    `prj` is the .prj file of an ASCII grid. `crs` is an EPSG code, used if the raster has no coordinate system.
    `height_unit` replaces any unit that the raster declares. `closed_basins` has a point in each, kept as a tag.
    """
    if closed_basins:
        parse_closed_basins(name, closed_basins)
        with opened(as_geotiff(name, data, prj, crs, height_unit), name) as dataset:
            return _rewritten(dataset, name, None, None, {CLOSED_BASINS_TAG: closed_basins})
    if not data.startswith((b"II", b"MM")) and b"ncols" in data[:200].lower():
        return _from_ascii_grid(name, data, prj, crs, height_unit)
    with opened(data, name) as dataset:
        return _rewritten(dataset, name, crs, height_unit) if height_unit or (crs and not dataset.crs) else data


def _from_ascii_grid(name: str, data: bytes, prj: bytes, crs: str | None, height_unit: str | None) -> bytes:
    """The two files are put in a folder in memory, so GDAL finds nothing else beside them."""
    folder = uuid4().hex
    declared = _ARC_HEIGHT_UNIT.search(prj.decode("latin-1"))
    try:
        with ExitStack() as stack:
            if prj:
                stack.enter_context(MemoryFile(prj, dirname=folder, filename="grid.prj"))
            grid = stack.enter_context(
                MemoryFile(data.removeprefix(b"\xef\xbb\xbf"), dirname=folder, filename="grid.asc")
            )
            dataset = stack.enter_context(grid.open(driver="AAIGrid"))
            require_size(dataset, name)
            if not (dataset.crs or crs):
                remedy = (
                    "Put its .prj file beside it, or give an EPSG code with --read crs=EPSG:4326, or under "
                    "“Coordinate system” when you upload it."
                )
                raise InputError(name, "The ASCII grid has no coordinate system that can be read.", remedy)
            _require_every_cell(name, data, dataset)
            return _rewritten(dataset, name, crs, height_unit or (declared[1] if declared else None))
    except RasterioError as error:
        problem = "It starts as an ESRI ASCII grid, but its header or its values cannot be read."
        raise InputError(name, problem, "Export it again, or as a GeoTIFF.") from error


def _require_every_cell(name: str, data: bytes, dataset: DatasetReader) -> None:
    """GDAL would read a word as zero, and would shift every later cell if a row had a value too many."""
    header = re.match(rb"(\xef\xbb\xbf)?(\s*(?!nan\b)[a-z_]+[ \t]+\S+[ \t]*\r?\n)*", data, re.IGNORECASE)
    assert header
    count = 0
    first_line = header[0].count(b"\n") + 1
    for number, line in enumerate(data[header.end() :].splitlines(), start=first_line):
        if line.lower().replace(b"nan", b"").translate(None, b"0123456789.,+-e \t\x1a"):
            raise InputError(name, "A cell is not a number.", "Give it the grid's NODATA_value.", f"line {number}")
        count += len(line.replace(b"\x1a", b"").split())
    if count != dataset.width * dataset.height:
        problem = f"Its header gives {dataset.width:,} by {dataset.height:,} cells, but it holds {count:,} values."
        raise InputError(name, problem, "Export it again, whole.")


def _rewritten(
    dataset: DatasetReader, name: str, crs: str | None, unit: str | None, tags: dict[str, str] | None = None
) -> bytes:
    try:
        system = dataset.crs or (CRS.from_user_input(crs) if crs else None)
    except CRSError:
        raise InputError(name, f"There is no coordinate system {crs}.", "Check the EPSG code.") from None
    layout = dataset.meta | {"driver": "GTiff", "crs": system, "compress": "deflate", "zlevel": 1}
    with MemoryFile() as file:
        with file.open(**layout) as copy:
            copy.write(dataset.read())
            if dataset.nodata is None:
                copy.write_mask(dataset.dataset_mask())
            copy.update_tags(**dataset.tags() | (tags or {}))
            copy.update_tags(1, **dataset.tags(1))
            copy.scales, copy.offsets = dataset.scales, dataset.offsets
            copy.units = [unit] * dataset.count if unit else dataset.units
        return bytes(file.read())
