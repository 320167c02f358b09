"""GeoPackage layers."""

import sqlite3
from collections.abc import Iterator

import pandas as pd

from hydro.readers import limits
from hydro.readers.containers import sqlite
from hydro.readers.containers.features import Layer, feature_sheet
from hydro.readers.file import File
from hydro.readers.sheet import Sheet

TITLE = "GeoPackage"
_ENVELOPE_BYTES = (0, 32, 48, 48, 64)  # By the envelope code in bits 1 to 3 of a geometry's flags.


def recognise(file: File) -> bool:
    """Whether the file is an SQLite database."""
    return sqlite.is_database(file)


def sheets(file: File) -> Iterator[Sheet]:
    """Each layer as a station table."""
    return (feature_sheet(file, layer) for layer in layers(file))


def layers(file: File) -> Iterator[Layer]:
    """Each layer of features, or only the one that the user chose."""
    from shapely import from_wkb

    try:
        with sqlite.opened(file) as database:
            if not sqlite.stored_columns(database, "gpkg_geometry_columns"):
                problem = "This SQLite database is neither a readable GeoPackage nor HYDAT."
                raise file.error(problem, "Export the tables that you need as CSV.")
            systems = _table(database, "gpkg_spatial_ref_sys").set_index("srs_id")
            for layer in _table(database, "gpkg_geometry_columns").itertuples():
                if file.options.sheet in (None, layer.table_name):
                    rows = _table(database, layer.table_name)
                    limits.require_within(file.name, len(rows), limits.STATIONS, "features")
                    shapes = [from_wkb(_geometry(blob), on_invalid="ignore") for blob in rows.pop(layer.column_name)]
                    system = systems.loc[layer.srs_id]
                    known = str(system.organization).upper() == "EPSG"
                    crs: str | None = f"EPSG:{system.organization_coordsys_id}" if known else str(system.definition)
                    attributes = rows.drop(columns="fid", errors="ignore")
                    yield Layer(attributes, shapes, crs if layer.srs_id > 0 else None, str(layer.table_name))
    except (sqlite3.Error, LookupError, AttributeError, TypeError, ValueError, MemoryError) as error:
        raise file.error("This is not a readable GeoPackage.", "Export it again.") from error


def _table(database: sqlite3.Connection, name: str) -> pd.DataFrame:
    """A stored table, as far as one row past the limit on stations."""
    if not (columns := sqlite.stored_columns(database, name)):
        raise KeyError(name)
    rows = database.execute(f"{sqlite.select(name, columns)} LIMIT {limits.STATIONS + 1}").fetchall()
    return pd.DataFrame(rows, columns=columns, dtype=object)


def _geometry(blob: bytes | None) -> bytes | None:
    """The well-known binary that follows a GeoPackage geometry's header."""
    return blob[8 + _ENVELOPE_BYTES[blob[3] >> 1 & 7] :] if blob else None
