"""Where a raster's cells lie on the Earth, and how large they are on the ground, in any CRS."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from affine import Affine
from numpy.typing import ArrayLike, NDArray
from pyproj import Geod, Transformer
from rasterio.crs import CRS

Bounds = tuple[float, float, float, float]  # West, south, east and north, in degrees.

EARTH = Geod(ellps="WGS84")
LATTICE_NODES = 65  # Cell sizes vary smoothly, so they are measured on a lattice and interpolated.


def wrap_longitude(lon: ArrayLike, centre: float = 0.0) -> NDArray:
    """The same meridians, numbered within 180° of `centre`."""
    lon = np.asarray(lon, dtype=float)
    return lon - 360 * np.round((lon - centre) / 360)


@dataclass(frozen=True)
class Grid:
    """Rows and columns are continuous here: the first cell's centre is at (0.5, 0.5)."""

    transform: Affine
    crs: CRS
    shape: tuple[int, int]

    @cached_property
    def _to_degrees(self) -> Transformer:
        return Transformer.from_crs(self.crs.to_wkt(), "EPSG:4326", always_xy=True)

    def _xy(self, row: ArrayLike, col: ArrayLike) -> tuple[NDArray, NDArray]:
        a, b, c, d, e, f = self.transform[:6]
        row, col = np.asarray(row), np.asarray(col)
        return a * col + b * row + c, d * col + e * row + f

    @cached_property
    def _centre_xy(self) -> tuple[float, float]:
        x, y = self._xy(self.shape[0] / 2, self.shape[1] / 2)
        return float(x), float(y)

    def lon_lat(self, row: ArrayLike, col: ArrayLike) -> tuple[NDArray, NDArray]:
        """Longitudes run on past 180° where the grid does, so that shapes stay whole."""
        lon, lat = self._to_degrees.transform(*self._xy(row, col))
        centre = float(wrap_longitude(self._to_degrees.transform(*self._centre_xy)[0]))
        return wrap_longitude(lon, centre), np.asarray(lat)

    def point(self, row: float, col: float) -> tuple[float, float]:
        """One position as users write it, between 180°W and 180°E."""
        lon, lat = self.lon_lat(row, col)
        return float(wrap_longitude(lon)), float(lat)

    def cell_centre(self, cell: int) -> tuple[float, float]:
        """The longitude and latitude of a cell, from its position in the flattened grid."""
        row, col = divmod(cell, self.shape[1])
        return self.point(row + 0.5, col + 0.5)

    def row_col(self, lon: ArrayLike, lat: ArrayLike) -> tuple[NDArray, NDArray]:
        """The continuous row and column of points. They are not finite where the CRS cannot show the point."""
        x, y = map(np.asarray, self._to_degrees.transform(lon, lat, direction="INVERSE"))
        a, b, c, d, e, f = (~self.transform)[:6]
        with np.errstate(invalid="ignore"):
            if self.crs.is_geographic:
                x = wrap_longitude(x, self._centre_xy[0])
            return d * x + e * y + f, a * x + b * y + c

    def contains(self, row: NDArray, col: NDArray) -> NDArray[np.bool_]:
        """Whether each row and column lies on the grid."""
        return (row >= 0) & (row < self.shape[0]) & (col >= 0) & (col < self.shape[1])

    @cached_property
    def _lattice(self) -> tuple[NDArray, NDArray]:
        """The rows and columns of evenly spread cell centres, the outermost included."""
        rows, cols = (np.linspace(0.5, length - 0.5, LATTICE_NODES) for length in self.shape)
        row, col = np.meshgrid(rows, cols, indexing="ij")
        return row, col

    @cached_property
    def bounds(self) -> Bounds:
        """West, south, east and north, in degrees."""
        lon, lat = self.lon_lat(*np.meshgrid(*(np.linspace(0, length, LATTICE_NODES) for length in self.shape)))
        return float(lon.min()), float(lat.min()), float(lon.max()), float(lat.max())

    @cached_property
    def _lattice_axes(self) -> NDArray:
        """Metres [east, north] that a step of one [column, row] covers, at each lattice node."""
        row, col = self._lattice
        lon, lat = self.lon_lat(row, col)
        axes = []
        for down, across in ((0, 0.25), (0.25, 0)):
            azimuth, _, metres = EARTH.inv(lon, lat, *self.lon_lat(row + down, col + across))
            axes.append(4 * metres * np.array([np.sin(np.radians(azimuth)), np.cos(np.radians(azimuth))]))
        return np.stack(axes, axis=1)

    @property
    def is_on_earth(self) -> bool:
        """Whether the CRS gives every part of the grid a longitude and a latitude."""
        with np.errstate(invalid="ignore"):
            return bool(np.isfinite(self._lattice_axes).all() and np.isfinite(self.bounds).all())

    def _at_every_cell(self, at_nodes: NDArray) -> NDArray[np.float32]:
        nodes = np.arange(LATTICE_NODES)
        by_row, by_col = (
            np.maximum(0, 1 - np.abs(np.linspace(0, nodes[-1], length)[:, None] - nodes)).astype(np.float32)
            for length in self.shape
        )
        return by_row @ at_nodes.astype(np.float32) @ by_col.T

    @cached_property
    def _lattice_areas_m2(self) -> NDArray:
        return np.abs(np.linalg.det(np.moveaxis(self._lattice_axes, (0, 1), (2, 3))))

    @cached_property
    def cell_size_m(self) -> float:
        """The side of a square as large as the typical cell."""
        return float(np.sqrt(np.median(self._lattice_areas_m2)))

    def cell_areas_km2(self) -> NDArray[np.float32]:
        """The ground area of every cell."""
        return self._at_every_cell(self._lattice_areas_m2 / 1e6)

    def step_lengths_m(self, down: int, across: int) -> NDArray[np.float32]:
        """The ground distance from each cell to the one `down` rows and `across` columns away."""
        return self._at_every_cell(np.hypot(*(self._lattice_axes[:, 0] * across + self._lattice_axes[:, 1] * down)))

    def ground_gradient(self, per_row: NDArray, per_col: NDArray) -> tuple[NDArray, NDArray]:
        """Turn a rise per row and per column into the rise per metre towards true east and true north."""
        cells_per_metre = np.linalg.inv(np.moveaxis(self._lattice_axes, (0, 1), (2, 3)))
        east, north = (
            per_col * self._at_every_cell(cells_per_metre[..., 0, axis])
            + per_row * self._at_every_cell(cells_per_metre[..., 1, axis])
            for axis in (0, 1)
        )
        return east, north
