"""A user's own catchment polygon: reading it, and finding its cells."""

import io
import json
import re
import sqlite3
import zipfile
import zlib
from contextlib import closing
from pathlib import PurePosixPath
from typing import Any

import numpy as np
import shapely
from affine import Affine
from numpy.typing import NDArray
from pyproj import CRS, Transformer
from pyproj.exceptions import ProjError
from rasterio import features

from hydro.errors import CannotEstimateError, InputError
from hydro.terrain.descriptors import MIN_COVERAGE
from hydro.terrain.drainage import Drainage
from hydro.terrain.grid import EARTH, wrap_longitude

MAX_SHAPEFILE_BYTES = 100_000_000
SHAPEFILE_CODE = (9994).to_bytes(4, "big")
REMEDY = "Export the catchment as one polygon layer in GeoJSON, a GeoPackage or a zipped shapefile."

Shapes = tuple[NDArray, str | None]  # Geometries, and their coordinate system.


def _read_geojson(data: bytes) -> Shapes:
    text = data.decode("utf-8-sig")
    crs: Any = json.loads(text).get("crs") or {"properties": {"name": "EPSG:4326"}}
    code = re.fullmatch(r"(?:.*EPSG.*:(\d+)|.*CRS84)", crs["properties"].get("name", ""))  # Never a link or a path.
    return np.array([shapely.from_geojson(text)]), f"EPSG:{code[1] or 4326}" if code else None


def _read_with_gdal(data: bytes) -> Shapes:
    from pyogrio import errors, raw

    try:
        meta, _, geometry, _ = raw.read(io.BytesIO(data), columns=[], force_2d=True)
    except (errors.DataSourceError, errors.DataLayerError) as error:
        raise ValueError from error
    return shapely.from_wkb(geometry), meta["crs"]


def _read_geopackage(name: str, data: bytes) -> Shapes:
    """Read the one plain table of features with SQLite itself: views and virtual tables could reach further."""
    with closing(sqlite3.connect(":memory:")) as database:
        database.deserialize(data[:18] + b"\x01\x01" + data[20:])  # Memory cannot hold a write-ahead log.
        tables = {row[0] for row in database.execute("SELECT name FROM sqlite_master WHERE type='table' AND rootpage")}
        if not {"gpkg_geometry_columns", "gpkg_spatial_ref_sys"} <= tables:
            raise ValueError
        layers = database.execute(
            "SELECT table_name, column_name, definition FROM gpkg_geometry_columns JOIN gpkg_spatial_ref_sys "
            "USING (srs_id) WHERE geometry_type_name NOT LIKE '%POINT' AND geometry_type_name NOT LIKE '%LINESTRING'"
        ).fetchall()
        if len(layers) != 1 or layers[0][0] not in tables:
            raise InputError(name, f"The file has {len(layers)} polygon layers, or a view instead of a table.", REMEDY)
        table, column = ('"' + identifier.replace('"', '""') + '"' for identifier in layers[0][:2])
        blobs = [blob for (blob,) in database.execute(f"SELECT {column} FROM {table}") if blob]
    envelope_bytes = (0, 32, 48, 48, 64)  # Between the 8-byte header and the WKB, by the header's flags.
    geometry = shapely.from_wkb([blob[8 + envelope_bytes[blob[3] >> 1 & 7] :] for blob in blobs])
    return geometry, None if layers[0][2] == "undefined" else layers[0][2]


def _read_zipped_shapefile(name: str, data: bytes) -> Shapes:
    """Repack the shapefile's own parts, so that GDAL sees nothing else in the archive."""
    repacked = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as archive, zipfile.ZipFile(repacked, "w") as clean:
        members = {PurePosixPath(m.filename.lower()): m for m in archive.infolist() if "__MACOSX" not in m.filename}
        shapefiles = [path for path in members if path.suffix == ".shp"]
        if len(shapefiles) != 1:
            raise InputError(name, f"The archive holds {len(shapefiles)} shapefiles.", REMEDY)
        for suffix in (".shp", ".shx", ".prj"):
            member = members.get(shapefiles[0].with_suffix(suffix))
            if member is None:
                raise InputError(name, f"The shapefile has no {suffix} part.", "Zip all of its files together.")
            if member.file_size > MAX_SHAPEFILE_BYTES:
                raise InputError(name, f"The shapefile is over {MAX_SHAPEFILE_BYTES // 10**6} MB.", REMEDY)
            part = archive.read(member)
            if suffix != ".prj" and not part.startswith(SHAPEFILE_CODE):
                raise ValueError
            clean.writestr("catchment" + suffix, part)
    return _read_with_gdal(repacked.getvalue())


def _read_shapes(name: str, data: bytes) -> Shapes:
    try:
        if data.startswith(b"SQLite format 3"):
            return _read_geopackage(name, data)
        return _read_zipped_shapefile(name, data) if data.startswith(b"PK") else _read_geojson(data)
    except (
        ValueError,
        LookupError,
        TypeError,
        AttributeError,
        RuntimeError,
        sqlite3.Error,
        zipfile.BadZipFile,
        zlib.error,
        shapely.errors.ShapelyError,
    ) as error:
        raise InputError(name, "The file cannot be read as a catchment polygon.", REMEDY) from error


def read_catchment_polygon(name: str, data: bytes) -> shapely.Geometry:
    """All the file's polygons as one shape, in longitude and latitude."""
    geometry, crs = _read_shapes(name, data)
    parts = shapely.get_parts(shapely.get_parts(shapely.force_2d(geometry)))
    polygons = parts[(shapely.get_type_id(parts) == shapely.GeometryType.POLYGON) & ~shapely.is_empty(parts)]
    remedy = "Assign the right coordinate system in a GIS, and export it again."
    try:
        to_degrees = Transformer.from_crs(CRS.from_user_input(crs), "EPSG:4326", always_xy=True)
    except ProjError as error:
        raise InputError(name, "The polygon has no known coordinate system.", remedy) from error
    polygons = shapely.transform(polygons, to_degrees.transform, interleaved=False)
    lon, lat = shapely.get_coordinates(polygons).T
    if not ((np.abs(lon) <= 360) & (np.abs(lat) <= 90)).all():
        raise InputError(name, "The polygon's coordinates do not fit its coordinate system.", remedy)
    polygons = shapely.transform(polygons, lambda x, y: (wrap_longitude(x, x[:1].sum()), y), interleaved=False)
    polygon = shapely.union_all(shapely.make_valid(polygons, method="structure", keep_collapsed=False))
    if not polygon.area:
        raise InputError(name, "The file holds no polygon.", REMEDY)
    return polygon


def polygon_area_km2(polygon: shapely.Geometry) -> float:
    """The area on the ellipsoid, of edges that are straight in longitude and latitude."""
    return float(EARTH.geometry_area_perimeter(shapely.orient_polygons(polygon.segmentize(0.05)))[0]) / 1e6


def cells_within(drainage: Drainage, polygon: shapely.Geometry) -> NDArray[np.int32]:
    """The numbers of the cells whose centres lie in the polygon; for a very small one, of those that it touches."""
    grid = drainage.grid
    on_grid = shapely.transform(polygon.segmentize(0.05), lambda x, y: grid.row_col(x, y)[::-1], interleaved=False)
    numbers, covered = np.empty(0, np.int32), 0.0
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
