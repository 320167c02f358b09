"""GeoPackage layers, read as an SQLite database in memory so that nothing in the file can be run."""

import sqlite3
from collections.abc import Iterator
from contextlib import closing

import pandas as pd

from hydro.readers import limits
from hydro.readers.containers.features import Layer, feature_sheet
from hydro.readers.file import File
from hydro.readers.sheet import Sheet

TITLE = "GeoPackage"
_ENVELOPE_BYTES = (0, 32, 48, 48, 64)  # By the envelope code in bits 1 to 3 of a geometry's flags.


def recognise(file: File) -> bool:
    """Whether the file is an SQLite database."""
    return file.data.startswith(b"SQLite format 3\0")


def sheets(file: File) -> Iterator[Sheet]:
    """Each layer as a station table."""
    return (feature_sheet(file, layer) for layer in layers(file))


def layers(file: File) -> Iterator[Layer]:
    """Each layer of features, or only the one that the user chose."""
    from shapely import from_wkb

    try:
        with closing(sqlite3.connect(":memory:")) as database:
            database.deserialize(file.data[:18] + b"\1\1" + file.data[20:])  # With no write-ahead log to look for.
            database.execute("PRAGMA trusted_schema = OFF")
            systems = _table(database, "gpkg_spatial_ref_sys").set_index("srs_id")
            for layer in _table(database, "gpkg_geometry_columns").itertuples():
                if file.options.sheet in (None, layer.table_name):
                    rows = _table(database, layer.table_name)
                    shapes = [from_wkb(_geometry(blob), on_invalid="ignore") for blob in rows.pop(layer.column_name)]
                    system = systems.loc[layer.srs_id]
                    known = str(system.organization).upper() == "EPSG"
                    crs: str | None = f"EPSG:{system.organization_coordsys_id}" if known else str(system.definition)
                    attributes = rows.drop(columns="fid", errors="ignore")
                    yield Layer(attributes, shapes, crs if layer.srs_id > 0 else None, str(layer.table_name))
    except (sqlite3.Error, LookupError, AttributeError, TypeError, ValueError, MemoryError) as error:
        raise file.error("This is not a readable GeoPackage.", "Export it again.") from error


def _table(database: sqlite3.Connection, name: str) -> pd.DataFrame:
    """A stored table. Views, virtual tables and computed columns are programs, and are not read."""
    stored = "SELECT 1 FROM sqlite_master WHERE type = 'table' AND rootpage > 0 AND name = ? COLLATE NOCASE"
    if not database.execute(stored, [name]).fetchone():
        raise KeyError(name)
    columns = [row[0] for row in database.execute("SELECT name FROM pragma_table_xinfo(?) WHERE NOT hidden", [name])]
    query = f"SELECT {', '.join(map(_quoted, columns))} FROM {_quoted(name)} LIMIT {limits.STATIONS + 1}"
    return pd.DataFrame(database.execute(query).fetchall(), columns=columns, dtype=object)


def _quoted(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'


def _geometry(blob: bytes | None) -> bytes | None:
    """The well-known binary that follows a GeoPackage geometry's header."""
    return blob[8 + _ENVELOPE_BYTES[blob[3] >> 1 & 7] :] if blob else None
