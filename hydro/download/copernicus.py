"""Elevations anywhere, from the one-degree tiles of Copernicus DEM GLO-90."""

import math
import re
import warnings
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np
import rasterio
from affine import Affine
from numpy.typing import NDArray
from rasterio.enums import Resampling
from rasterio.errors import NotGeoreferencedWarning, RasterioError
from rasterio.io import MemoryFile

from hydro.core.progress import Progress, silent
from hydro.download.box import KM_PER_DEGREE, Box
from hydro.download.cache import Cache
from hydro.download.client import Client, NotFoundError, Reply
from hydro.download.services import COPERNICUS, ServiceDownError, ServiceError

TILE_LIST = "tileList.txt"
TILE_LIST_DAYS = 30
_TILE_NAME = re.compile(r"Copernicus_DSM_COG_30_[NS]\d\d_00_[EW]\d{3}_00_DEM")

Square = tuple[int, int]  # The longitude and latitude of a tile's south-west corner.


@dataclass(frozen=True, eq=False)
class Mosaic:
    """Tiles joined into one grid of elevations in metres, with the sea at zero."""

    values: NDArray[np.float32]
    transform: Affine
    coarsening: int  # How many of the tiles' cells lie along each side of one of its cells.

    @property
    def cell_m(self) -> float:
        """The size of a cell from north to south."""
        return -self.transform.e * KM_PER_DEGREE * 1000


def tile_name(lon: int, lat: int) -> str:
    """The name of the tile with this south-west corner."""
    north_south = "N" if lat >= 0 else "S"
    east_west = "E" if lon >= 0 else "W"
    return f"Copernicus_DSM_COG_30_{north_south}{abs(lat):02d}_00_{east_west}{abs(lon):03d}_00_DEM"


def cached_tile(square: Square) -> Path | None:
    """The tile's file, if the cache has it."""
    return Cache(COPERNICUS).find(f"{tile_name(*square)}.tif")


class Tiles:
    """The tiles of one download, each fetched once."""

    def __init__(self, client: Client) -> None:
        self._client = client
        self._cache = Cache(COPERNICUS)
        self._paths: dict[Square, Path | None] = {}
        self.presumed_sea: set[Square] = set()  # Those that are missing, with no list to say that they should be.

    def within(self, box: Box, progress: Progress = silent) -> dict[Square, Path]:
        """The files of the tiles that a box touches. The open sea has none."""
        squares = box.degree_squares
        for done, square in enumerate(squares):
            if square not in self._paths:
                self._client.report(
                    progress, done / len(squares), f"Fetching terrain: tile {done + 1} of {len(squares)}"
                )
                self._paths[square] = cached_tile(square) or self._fetch(square)
        return {square: path for square in squares if (path := self._paths[square])}

    @cached_property
    def _land(self) -> set[str] | None:
        """The names of all the tiles that exist, by which sea is told from a failure. None if there is no list."""
        path = self._cache.find(TILE_LIST, TILE_LIST_DAYS)
        if not path:
            try:
                path = self._cache.keep(TILE_LIST, self._client.get(self._client.url(TILE_LIST), _whole_list))
            except ServiceDownError:
                raise
            except ServiceError:
                return None
        return set(_TILE_NAME.findall(path.read_text("ascii", "replace")))

    def _fetch(self, square: Square) -> Path | None:
        name = tile_name(*square)
        if self._land is not None and name not in self._land:
            return None
        try:
            data = self._client.get(self._client.url(f"{name}/{name}.tif"), lambda reply: _whole_tile(reply, square))
        except NotFoundError as error:
            if self._land is not None:
                problem = f"The tile {name} is in its list of land, but was not found."
                raise ServiceError(COPERNICUS, problem, f"Try again later. {error.remedy}") from None
            self.presumed_sea.add(square)
            return None
        return self._cache.keep(f"{name}.tif", data)


def _whole_list(reply: Reply) -> bytes:
    if not _TILE_NAME.search(reply.body.decode()):
        raise ValueError("This is not a list of tiles.")
    return reply.body


def _whole_tile(reply: Reply, square: Square) -> bytes:
    """The reply, once every cell of it has been read, and it is found to lie on its square."""
    lon, lat = square
    with (
        suppress(RasterioError),
        warnings.catch_warnings(action="ignore", category=NotGeoreferencedWarning),
        MemoryFile(reply.body or b"\0") as file,
        file.open(driver="GTiff") as tile,
    ):
        west, south, east, north = tile.bounds
        if south < north and Box(lon, lat, lon + 1, lat + 1).contains((west + east) / 2, (south + north) / 2):
            tile.read(1)
            return reply.body
    raise ValueError("This is not the tile that was asked for.")


def join_tiles(paths: dict[Square, Path], box: Box, most_cells: int) -> Mosaic:
    """One grid over the box: that of the finest tile, with its cells averaged in blocks if there are too many.

    Tiles have fewer columns beyond 50° of latitude, and are stretched to match. A square with no tile is sea.
    """
    transform, shape, coarsening = _grid(paths, box, most_cells)
    values = np.full(shape, np.nan, np.float32)
    for lon, lat in box.degree_squares:
        if (lon, lat) not in paths:
            rows, columns = _cells_of(Box(lon, lat, lon + 1, lat + 1), _on_whole_degrees(transform))
            _paste(values, np.zeros((len(rows), len(columns)), np.float32), rows, columns)
    for path in paths.values():
        try:
            with rasterio.open(path, driver="GTiff") as tile:
                rows, columns = _cells_of(Box(*tile.bounds), transform)
                if not (rows and columns):
                    continue
                method = Resampling.bilinear if len(columns) > tile.width else Resampling.average
                size = len(rows), len(columns)
                cells = tile.read(1, out_shape=size, out_dtype=np.float32, resampling=method, masked=True)
        except RasterioError:
            raise _damaged(path) from None
        _paste(values, cells.filled(np.nan), rows, columns)
    return Mosaic(values, transform, coarsening)


def _grid(paths: dict[Square, Path], box: Box, most_cells: int) -> tuple[Affine, tuple[int, int], int]:
    """The transform, shape and coarsening. A degree holds a whole number of cells, so none straddles two tiles."""
    finest = min(map(_transform_of, paths.values()), key=lambda transform: transform.a)
    tile_columns = round(1 / finest.a)
    tile_rows = round(-1 / finest.e)
    # The tiles' edges lie half a cell west and north of whole degrees.
    west_shift = finest.c - math.ceil(finest.c * tile_columns - 0.25) / tile_columns
    north_shift = finest.f - math.floor(finest.f * tile_rows + 0.25) / tile_rows
    common = math.gcd(tile_columns, tile_rows)
    for coarsening in (factor for factor in range(1, common + 1) if common % factor == 0):
        across = tile_columns // coarsening
        down = tile_rows // coarsening
        left, right = math.floor(box.west * across), math.ceil(box.east * across)
        bottom, top = math.floor(box.south * down), math.ceil(box.north * down)
        if (right - left) * (top - bottom) <= most_cells:
            break
    transform = Affine(1 / across, 0, left / across + west_shift, 0, -1 / down, top / down + north_shift)
    return transform, (top - bottom, right - left), coarsening


def _transform_of(path: Path) -> Affine:
    try:
        with rasterio.open(path, driver="GTiff") as tile:
            return tile.transform
    except RasterioError:
        raise _damaged(path) from None


def _damaged(path: Path) -> ServiceError:
    """Remove a cached tile that cannot be read, and give the error for it."""
    path.unlink(missing_ok=True)
    return ServiceError(COPERNICUS, f"The cached tile {path.stem} was damaged, and has been removed.", "Try again.")


def _on_whole_degrees(transform: Affine) -> Affine:
    """The transform without the tiles' shift of half a cell to the west and north."""
    west = math.ceil(transform.c / transform.a - 0.25) * transform.a
    north = math.floor(transform.f / -transform.e + 0.25) * -transform.e
    return Affine(transform.a, 0, west, 0, transform.e, north)


def _cells_of(box: Box, transform: Affine) -> tuple[range, range]:
    """The rows and columns that a box covers. They may run off the grid."""
    top, bottom = (round((lat - transform.f) / transform.e) for lat in (box.north, box.south))
    left, right = (round((lon - transform.c) / transform.a) for lon in (box.west, box.east))
    return range(top, bottom), range(left, right)


def _paste(values: NDArray[np.float32], cells: NDArray[np.float32], rows: range, columns: range) -> None:
    """Copy the part of `cells` that lies on the grid."""
    target = values[max(rows.start, 0) : max(rows.stop, 0), max(columns.start, 0) : max(columns.stop, 0)]
    on_grid = cells[max(-rows.start, 0) :, max(-columns.start, 0) :]
    target[:] = on_grid[: target.shape[0], : target.shape[1]]
