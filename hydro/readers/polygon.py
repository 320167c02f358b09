"""A user's own catchment polygon."""

import numpy as np
import shapely

from hydro.core.errors import InputError
from hydro.readers import limits
from hydro.readers.containers import geojson, geopackage, shapefile
from hydro.readers.containers.features import Layer
from hydro.readers.file import File
from hydro.readers.reading import with_companions
from hydro.readers.sources import Upload, list_files
from hydro.readers.values.positions import transformer

_REMEDY = "Export the catchment as one polygon layer in GeoJSON, a GeoPackage or a zipped shapefile."
_ASSIGN = "Assign the right coordinate system in a GIS, and export it again."


def read_catchment_polygon(name: str, data: bytes) -> shapely.Geometry:
    """All the file's polygons as one shape, in longitude and latitude."""
    found = [(polygons, layer.crs) for layer in _layers(name, data) if len(polygons := _polygons(name, layer))]
    if len(found) > 1:
        raise InputError(name, f"The file has {len(found)} polygon layers.", _REMEDY)
    polygon = shapely.union_all([_in_degrees(name, *each) for each in found])
    if not polygon.area:
        raise InputError(name, "The file holds no polygon.", _REMEDY)
    return polygon


def _layers(name: str, data: bytes) -> list[Layer]:
    """Every GIS layer in a file or zip."""
    entries = [entry for entry in list_files(Upload(name, data)) if not entry.passed_over]
    files = [
        File(entry.name, entry.load(), companions={suffix: each.load() for suffix, each in companions.items()})
        for entry, companions in with_companions(entries)
    ]
    layers: list[Layer] = []
    for file in files:
        if container := next((each for each in (geopackage, shapefile) if each.recognise(file)), None):
            layers += container.layers(file)
        elif file.data.lstrip(b"\xef\xbb\xbf\xff\xfe\0 \t\r\n").startswith(b"{"):
            layers += geojson.layers(file)
    if not layers:
        raise InputError(name, "The file cannot be read as a catchment polygon.", _REMEDY)
    return layers


def _polygons(name: str, layer: Layer) -> np.ndarray:
    """A layer's polygons, with collections taken apart and heights dropped."""
    limits.require_within(name, len(layer.shapes), limits.STATIONS, "shapes")
    parts = shapely.get_parts(shapely.get_parts(shapely.force_2d(np.array(layer.shapes, dtype=object))))
    return parts[(shapely.get_type_id(parts) == shapely.GeometryType.POLYGON) & ~shapely.is_empty(parts)]


def _in_degrees(name: str, polygons: np.ndarray, crs: str | None) -> np.ndarray:
    """Valid polygons, whose longitudes run on past 180° where they cross it."""
    if crs:
        try:
            polygons = shapely.transform(polygons, transformer(crs).transform, interleaved=False)
        except ValueError:
            raise InputError(name, "The polygon has no known coordinate system.", _ASSIGN) from None
    lon, lat = shapely.get_coordinates(polygons).T
    if not ((np.abs(lon) <= 360) & (np.abs(lat) <= 90)).all():
        problem = "do not fit its coordinate system" if crs else "are not degrees, and it names no coordinate system"
        raise InputError(name, f"The polygon's coordinates {problem}.", _ASSIGN)
    polygons = shapely.transform(polygons, lambda x, y: (x - 360 * np.round((x - x[0]) / 360), y), interleaved=False)
    return shapely.make_valid(polygons, method="structure", keep_collapsed=False)
