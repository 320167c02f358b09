"""Kinds of file that hold plain tables. Each module has `TITLE`, `recognise(file)` and `sheets(file)`."""

from types import ModuleType

from hydro.readers.containers import delimited, geojson, geopackage, json_records, kml, parquet, shapefile, workbook

BINARY: tuple[ModuleType, ...] = (parquet, workbook, geopackage, shapefile)
TEXT: tuple[ModuleType, ...] = (json_records, geojson, kml, delimited)
LAYERS: tuple[ModuleType, ...] = (geopackage, shapefile, geojson, kml)  # Their rows are always stations.
