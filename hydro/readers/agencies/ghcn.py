"""NOAA's GHCN-Daily, for its precipitation: .dly files, CSV with a column an element, and CSV with a row an element."""

import re
from collections.abc import Iterable, Iterator, Sequence

import numpy as np
import pandas as pd

from hydro.readers.agencies import _replies, _series
from hydro.readers.containers.delimited import read_body, table_under
from hydro.readers.file import File
from hydro.readers.part import Part
from hydro.readers.sheet import Sheet
from hydro.readers.tables.measurements import dated, measured
from hydro.readers.tables.rows import station_column
from hydro.readers.values import dates

TITLE = "GHCN-Daily"
KIND = "rainfall"
_ID = r"[A-Z]{2}[0-9A-Z](?=\w{0,7}\d)\w{8}"  # A country, a network and a station.
_PREFIXED_ID = rf"(GHCND:)?{_ID}"
_WIDE_FIELDS = {"station", "date", "prcp"}
_FIXED_WIDTH = re.compile(rf"\s*{_ID}\d{{6}}[A-Z][A-Z0-9*]{{3}}[ \d-]{{4}}\d")
_LONG = re.compile(
    rf'\s*(?P<headings>"?ID\b.*\n)?"?{_ID}"?(?P<separator>[,;\t])"?\d{{4}}-?\d\d-?\d\d"?(?P=separator)"?[A-Z]\w{{3}}\b'
)
_STATION_LIST = re.compile(rf"\s*{_ID} [ \d-]{{3}}\.\d{{4}} [ \d-]{{4}}\.\d{{4}} [ \d-]{{4}}\.\d ")
_LONG_HEADINGS = ["STATION", "DATE", "ELEMENT", "PRCP", "M_FLAG", "Q_FLAG", "S_FLAG", "OBS_TIME"]
_TENTHS = "0.1 mm"
_NO_ELEVATION = -999.9
_WORLD_LIST = "GHCN's stations"


def recognise(file: File) -> bool:
    """Whether rows have an eleven-character GHCN identifier, in any of the archive's layouts."""
    opening = file.head[:20_000]
    wide = _replies.reply_fields(file) >= _WIDE_FIELDS and re.search(rf'\n"?{_PREFIXED_ID}\b', opening)
    return bool(wide or any(layout.match(opening) for layout in (_FIXED_WIDTH, _LONG, _STATION_LIST)))


def recognise_sheet(sheet: Sheet) -> bool:
    """Whether a table in any kind of file has a column PRCP, and GHCN identifiers."""
    if not _replies.fields_of(sheet) >= _WIDE_FIELDS:
        return False
    return any(re.fullmatch(_PREFIXED_ID, text) for text in sheet.sample(sheet.require("STATION")))


def read(file: File) -> Iterable[Part]:
    """Annual maximum rainfall, or the list of stations."""
    if _STATION_LIST.match(file.head):
        file.kind = "stations"
        return [_listed_stations(file)]
    if _FIXED_WIDTH.match(file.head):
        return _rainfall(_fixed_width(file), _TENTHS)
    if layout := _LONG.match(file.head):
        sheet = read_body(file, _LONG_HEADINGS, layout["separator"], 2 if layout["headings"] else 1)
        return _rainfall(sheet.keep(sheet.texts("ELEMENT") == "PRCP"), _TENTHS)
    return read_sheet(table_under(file, r"\S"))


def read_sheet(sheet: Sheet) -> Iterator[Part]:
    """Annual maximum rainfall from a table with a column for each element."""
    sheet.cells[sheet.require("STATION")] = sheet.texts("STATION").str.removeprefix("GHCND:").array
    return _rainfall(sheet, _unit_shown(sheet))


def _rainfall(sheet: Sheet, unit: str) -> Iterator[Part]:
    """The annual maxima of PRCP, less the days that failed NOAA's quality checks, and the stations."""
    if not len(sheet):
        raise sheet.error("It holds no precipitation (PRCP).", "Download a station that measures it.")
    rain = sheet.require("PRCP")
    sheet, times = dated(sheet, sheet.require("DATE"), [rain])
    ids = station_column(sheet, sheet.require("STATION"))
    days = measured(sheet, rain, KIND, {"station_id": ids, "date": times}, unit)
    failed = sheet.texts("PRCP_ATTRIBUTES").str.match(r"[^,]*,[A-Z]") | (sheet.texts("Q_FLAG") != "")
    days.exclude(failed, "Rejected values", "warning", "left out for failing NOAA's quality checks")
    for part in _series.rain_series(sheet, ids, times, days.table["depth_mm"].to_numpy()):
        part.checks = [*days.checks, *part.checks]
        part.found["Unit"] = unit
        yield part
    yield _stations(_replies.first_rows(sheet, sheet.require("STATION")), incidental=True)


def _unit_shown(sheet: Sheet) -> str:
    """The archive has whole tenths of a millimetre. Climate Data Online gives inches to 0.01, or millimetres to 0.1."""
    depths = sheet.numbers(sheet.require("PRCP"))
    if sheet.file.options.depth_unit:
        return sheet.file.options.depth_unit
    hundredths = np.round(depths[depths > 0] * 100)
    if not (hundredths % 100).any():
        return _TENTHS
    unit = "inches" if (hundredths % 10).any() else "mm"
    how = sheet.file.how_to_set("depth_unit", "mm" if unit == "inches" else "inches")
    sheet.report("Units", "note", f"its decimals show that PRCP is in {unit}. If not, {how}")
    return unit


def _fixed_width(file: File) -> Sheet:
    """One row a day from a .dly file's rows of PRCP, which have eight characters for each of 31 days."""
    months = {number: line for number, line in enumerate(file.lines, 1) if line[17:21] == "PRCP"}
    lines = pd.Series(months, dtype="str")
    year, month = (pd.to_numeric(lines.str[a:b], errors="coerce").to_numpy("float64") for a, b in ((11, 15), (15, 17)))
    if (undated := np.isnat(dates.from_fields(year, month, np.ones(len(lines))))).any():
        raise file.error("The year and month cannot be read.", "Download it again.", lines.index[undated][0])
    days = []
    for day in range(1, 32):
        start = 21 + 8 * (day - 1)
        times = dates.from_fields(year, month, np.full(len(lines), day))
        cells = {0: lines.str[:11], 1: times, 2: lines.str[start : start + 5], 3: lines.str[start + 6 : start + 7]}
        days.append(pd.DataFrame(cells)[~np.isnat(times)])
    return Sheet(file, ["STATION", "DATE", "PRCP", "Q_FLAG"], pd.concat(days), separator=" ", decimal=".")


def _listed_stations(file: File) -> Part:
    """From ghcnd-stations.txt."""
    spans = ((0, 11), (12, 20), (21, 30), (31, 37), (41, 71))
    rows = ((number, [line[start:end].strip() for start, end in spans]) for number, line in enumerate(file.lines, 1))
    part = _stations(_series.text_sheet(file, ["STATION", "LATITUDE", "LONGITUDE", "ELEVATION", "NAME"], rows))
    part.found["Rows"] = _WORLD_LIST
    return part


def link(parts: Sequence[Part]) -> None:
    """Narrow the list of all the world's stations to those that the other files name."""
    lists = [part for part in parts if part.found.get("Rows") == _WORLD_LIST]
    if lists and (ids := {each for part in parts if part not in lists for each in part.station_ids}):
        for part in lists:
            part.table = part.table[part.table["station_id"].isin(ids)]


def _stations(sheet: Sheet, incidental: bool = False) -> Part:
    elevation = _replies.numbers_under(sheet, "ELEVATION")
    columns = {
        "station_id": sheet.texts("STATION"),
        "name": sheet.texts("NAME"),
        **_replies.positions(sheet),
        "elev_m": np.where(elevation > _NO_ELEVATION, elevation, np.nan),
    }
    return _replies.stations_part(sheet.file, columns, incidental)
