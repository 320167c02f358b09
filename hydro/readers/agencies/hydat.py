"""HYDAT, the Water Survey of Canada's whole archive as one SQLite database."""

import sqlite3
from collections.abc import Iterator

import numpy as np
import pandas as pd

from hydro.readers import limits, station_choice
from hydro.readers.agencies import _canada
from hydro.readers.containers import sqlite
from hydro.readers.file import File
from hydro.readers.part import Part
from hydro.readers.sheet import Sheet
from hydro.readers.tables.measurements import measured
from hydro.readers.values import dates

TITLE = "Canada's HYDAT database"
KIND = "daily"
BINARY = True
MOST_UNCHOSEN = 500  # Stations. The whole archive has over 6,000 with flows.
_STATION = "STATION_NUMBER"
_FLOWS = [f"FLOW{day}" for day in range(1, 32)]
_SYMBOLS = [f"FLOW_SYMBOL{day}" for day in range(1, 32)]
_PEAKS = [_STATION, "DATA_TYPE", "PEAK_CODE", "YEAR", "MONTH", "DAY", "PEAK", "SYMBOL"]
_DETAILS = ["STATION_NAME", "PROV_TERR_STATE_LOC", "LONGITUDE", "LATITUDE", "DRAINAGE_AREA_GROSS", "RHBN"]
_BATCH = 50  # Stations read at once, which bounds the memory.


def recognise(file: File) -> bool:
    """Whether the file is an SQLite database that names HYDAT's table of daily flows and its columns."""
    return sqlite.is_database(file) and all(name in file.data for name in (b"DLY_FLOWS", b"FLOW31"))


def read(file: File) -> Iterator[Part]:
    """The chosen stations' daily flows, annual instantaneous peaks, positions, areas and regulation."""
    try:
        with sqlite.opened(file) as database:
            ids = _chosen_stations(file, database)
            for start in range(0, len(ids), _BATCH):
                batch = ids[start : start + _BATCH]
                yield _daily(file, _rows(database, "DLY_FLOWS", [_STATION, "YEAR", "MONTH", *_FLOWS, *_SYMBOLS], batch))
            if len(peaks := _rows(database, "ANNUAL_INSTANT_PEAKS", _PEAKS, ids)):
                yield _peaks(file, peaks)
            details = _rows(database, "STATIONS", [_STATION, *_DETAILS], ids)
            regulation = _rows(database, "STN_REGULATION", [_STATION, "REGULATED"], ids)
            details["REGULATED"] = details[_STATION].map(regulation.groupby(_STATION)["REGULATED"].max())
            yield _canada.stations(_sheet(file, details))
    except (sqlite3.Error, ValueError, TypeError, OverflowError) as error:
        raise file.error("The database is damaged or cut short.", "Download it again.") from error


def _chosen_stations(file: File, database: sqlite3.Connection) -> list[str]:
    """The stations with flows that the user asked for. A whole national archive is read only on request."""
    if _STATION not in sqlite.stored_columns(database, "DLY_FLOWS"):
        raise file.error("The database has no table DLY_FLOWS.", "Load the database Hydat.sqlite3 unchanged.")
    months = dict(database.execute(f"SELECT {_STATION}, COUNT(*) FROM DLY_FLOWS GROUP BY 1"))
    listed = sorted(name for name in months if isinstance(name, str))
    station_choice.require_choice(file, listed, MOST_UNCHOSEN)
    ids = station_choice.chosen(file, listed)
    station_choice.require_some(file, ids, listed)
    limits.require_within(file.name, len(ids), limits.STATIONS, "stations")
    limits.require_within(file.name, 31 * sum(months[name] for name in ids), limits.VALUES, "values")
    return ids


def _rows(database: sqlite3.Connection, table: str, columns: list[str], ids: list[str]) -> pd.DataFrame:
    """These stations' rows of a table. A column or a table that the database lacks is blank."""
    stored = [name for name in sqlite.stored_columns(database, table) if name in columns]
    if _STATION not in stored:
        return pd.DataFrame(columns=columns)
    query = f"{sqlite.select(table, stored)} WHERE {_STATION} IN ({', '.join('?' * len(ids))})"
    return pd.DataFrame(database.execute(query, ids).fetchall(), columns=stored, dtype=object).reindex(columns=columns)


def _sheet(file: File, table: pd.DataFrame) -> Sheet:
    return Sheet(file, list(table), table.set_axis(range(table.shape[1]), axis="columns"), decimal=".")


def _measured(file: File, flows: np.ndarray, kind: str, keys: dict[str, object]) -> Part:
    return measured(_sheet(file, pd.DataFrame({"flow": _canada.as_published(flows)})), 0, kind, keys, "m³/s")


def _daily(file: File, months: pd.DataFrame) -> Part:
    """One row a day, from one row a month."""
    flows = months[_FLOWS].to_numpy("float64")
    rows, days = np.nonzero(~np.isnan(flows))
    year, month = months[["YEAR", "MONTH"]].to_numpy("float64")[rows].T
    times = dates.from_fields(year, month, days + 1)
    real = ~np.isnat(times)
    if not real.all():
        file.report("Dates", "warning", f"{(~real).sum():,} flows on days that their months lack were left out.")
    rows, days = rows[real], days[real]
    keys = {"station_id": pd.Categorical(months[_STATION].astype("str"))[rows], "date": times[real]}
    part = _measured(file, flows[rows, days], KIND, keys)
    _canada.flag_symbols(part, pd.Series(months[_SYMBOLS].to_numpy(object)[rows, days], dtype=object))
    return part


def _peaks(file: File, peaks: pd.DataFrame) -> Part:
    """The highest (H) instantaneous flow (Q) of each calendar year."""
    peaks = peaks[(peaks["DATA_TYPE"] == "Q") & (peaks["PEAK_CODE"] == "H") & peaks["YEAR"].notna()]
    year, month, day = peaks[["YEAR", "MONTH", "DAY"]].to_numpy("float64").T
    ids = pd.Categorical(peaks[_STATION].astype("str"))
    keys = {"station_id": ids, "year": year.astype("int64"), "date": dates.from_fields(year, month, day)}
    part = _measured(file, peaks["PEAK"].to_numpy("float64"), "annual_maxima", keys)
    _canada.flag_symbols(part, peaks["SYMBOL"])
    return part
