"""HYDAT, the Water Survey of Canada's whole archive as one SQLite database."""

import sqlite3
from collections.abc import Iterator

import numpy as np
import pandas as pd

from hydro.readers import limits, station_choice
from hydro.readers.agencies import _canada, _replies
from hydro.readers.agencies._series import only_rows
from hydro.readers.containers import sqlite
from hydro.readers.file import File
from hydro.readers.part import Part
from hydro.readers.sheet import Sheet
from hydro.readers.tables.measurements import measured
from hydro.readers.tables.rows import record_rows, station_column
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
            peaks = _rows(database, "ANNUAL_INSTANT_PEAKS", _PEAKS, ids)
            if len(peaks := peaks[(peaks["DATA_TYPE"] == "Q") & (peaks["PEAK_CODE"] == "H")]):
                yield from read_sheet(_sheet(file, peaks))
            details = _rows(database, "STATIONS", [_STATION, *_DETAILS], ids)
            regulation = _rows(database, "STN_REGULATION", [_STATION, "REGULATED"], ids)
            details["REGULATED"] = details[_STATION].map(regulation.groupby(_STATION)["REGULATED"].max())
            yield _canada.stations(_sheet(file, details))
    except (sqlite3.Error, ValueError, TypeError, OverflowError) as error:
        raise file.error("The database is damaged or cut short.", "Download it again.") from error


def recognise_sheet(sheet: Sheet) -> bool:
    """Whether a table is an export of HYDAT's annual peaks or annual statistics."""
    fields = _replies.fields_of(sheet)
    return {"station_number", "data_type", "year"} <= fields and not fields.isdisjoint({"peak_code", "max_month"})


def read_sheet(sheet: Sheet) -> Iterator[Part]:
    """Annual maxima of flow: instantaneous peaks, or from the annual statistics the largest daily means."""
    sheet.file.kind = "annual_maxima"
    sheet = _replies.with_field_names(sheet)
    instantaneous = sheet.find("PEAK_CODE") is not None
    labels = (sheet.texts("DATA_TYPE") + " " + sheet.texts("PEAK_CODE")).str.strip()
    sheet = only_rows(sheet, labels == ("Q H" if instantaneous else "Q"), labels)  # Q is flow, and H the highest.
    prefix = "" if instantaneous else "MAX_"
    flow = sheet.require("PEAK", "MAX")
    years = sheet.numbers(sheet.require("YEAR"))
    rows = record_rows(sheet, np.isfinite(years), sheet.require("YEAR"), [flow], "a year", "Correct it.")
    sheet = sheet.keep(rows)
    month, day = (_replies.numbers_under(sheet, f"{prefix}{name}") for name in ("MONTH", "DAY"))
    ids = station_column(sheet, sheet.require(_STATION))
    keys = {"station_id": ids, "year": years[rows].astype("int64"), "date": dates.from_fields(years[rows], month, day)}
    yield _canada.annual_maxima(sheet, flow, keys, sheet.texts(f"{prefix}SYMBOL"), instantaneous)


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
    sheet = _sheet(file, pd.DataFrame({"flow": _canada.as_published(flows[rows, days])}))
    part = measured(sheet, 0, KIND, keys, "m³/s")
    _canada.flag_symbols(part, pd.Series(months[_SYMBOLS].to_numpy(object)[rows, days], dtype=object))
    return part
