"""UK National River Flow Archive CSV: rows of section, key and value, then dates and flows with no headings."""

import io
import re
from collections.abc import Iterator

import numpy as np

from hydro.readers.containers.delimited import numbered_rows, sheet_of_rows
from hydro.readers.file import File
from hydro.readers.part import Part, station_part
from hydro.readers.tables.measurements import dated, measured
from hydro.readers.values import units
from hydro.readers.values.dates import water_years
from hydro.readers.values.positions import grid_reference

TITLE = "UK NRFA flows"
KIND = "daily"
_STATION = re.compile(r'(?im)^[ "]*station[ "]*([,;\t])[ "]*id[ "]*\1')


def recognise(file: File) -> bool:
    """Whether the file has the archive's rows `station,id` and `dataType`."""
    return bool(_STATION.search(file.head[:5000])) and "datatype" in file.head.lower()


def read(file: File) -> Iterator[Part]:
    """Daily flows or annual maximum flows, and the station's position. Other series are refused."""
    separator = match[1] if (match := _STATION.search(file.head)) else ","
    rows = list(numbered_rows(file, io.StringIO(file.utf8.decode()), separator))
    header = {f"{row[0]}.{row[1]}".lower(): row[2] for _, row in rows if len(row) > 2 and row[0].isalpha()}
    series = header.get("datatype.id", "").lower()
    unit = units.named(header.get("datatype.units", "m3/s"), units.FLOW)
    peaks = series.startswith("amax")
    daily = header.get("datatype.period", "day").lower().startswith(("day", "p1d")) and not series.startswith("pot")
    if unit is None or units.FLOW[unit].relative or not (peaks or daily) or series in ("gmf", "nmf"):
        problem = f"It holds {header.get('datatype.name', series)}, not daily flows or annual maximum flows."
        raise file.error(problem, "Download the gauged daily flow (gdf).")
    if not (station_id := header.get("station.id", "")):
        raise file.error("The header gives no station identifier.", "Download the file again, and load it unchanged.")
    body = ((line, row[:3]) for line, row in rows if row and not row[0].isalpha())
    sheet, times = dated(sheet_of_rows(file, ["date", "flow", "flag"], body, separator), 0, [1])
    timed = times != times.astype("M8[D]")
    water_days = np.where(timed, times - np.timedelta64(9, "h"), times)  # The water day begins at 09:00.
    years = {"year": water_years(water_days)} if peaks else {}
    part = measured(
        sheet, 1, "annual_maxima" if peaks else KIND, {"station_id": station_id, **years, "date": times}, unit
    )
    flags = sheet.texts("flag")
    part.exclude(flags == "M", "Missing codes", "note", "flagged M taken as missing")
    part.flag_kept(flags == "E", "Estimated values", "note", "estimated")
    if series == "ndf":
        file.report("Regulated flows", "note", "these flows are naturalised, not as gauged.", station_id)
    yield part
    position = grid_reference(header.get("station.gridreference", ""))
    yield station_part(file.name, station_id, name=header.get("station.name"), **position)
