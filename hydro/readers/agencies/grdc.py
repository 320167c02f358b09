"""Global Runoff Data Centre daily files, with one value column (new) or original and calculated ones (old)."""

import re
from collections.abc import Iterator

from hydro.readers.containers.delimited import table_under
from hydro.readers.file import File
from hydro.readers.part import Part, station_part
from hydro.readers.tables.measurements import dated, measured
from hydro.readers.values.numbers import first_number

TITLE = "GRDC daily flows"
KIND = "daily"
_MISSING = -999


def recognise(file: File) -> bool:
    """Whether the opening comments carry GRDC's title or station number."""
    return bool(re.search(r'(?im)^[ "]*#(.*GRDC STATION DATA FILE|\s*GRDC-No\.?\s*:)', file.head[:5000]))


def read(file: File) -> Iterator[Part]:
    """One station's daily flows, and its position, area and elevation. Monthly files are refused."""

    def field(key: str) -> str:
        match = re.search(rf'(?im)^[ "]*# *{key}[^:\n]*:[ \t]*(.*)', file.head)
        return match[1].strip(' \t;"') if match else ""

    def number(key: str) -> float | None:
        return value if (value := first_number(field(key))) > _MISSING else None

    content = field("Data Set Content")
    if (content and not re.search("(?i)DAILY DISCHARGE", content)) or "MONTHLY" in content.upper():
        raise file.error(f"It holds {content.lower()}, not daily flows.", "Download the daily file, named _Q_Day.")
    if len(set(re.findall(rb"GRDC-No\.?:\s*(\d+)", file.utf8))) > 1:
        raise file.error("Several stations' files have been joined into it.", "Load them as separate files.")
    station_id = field("GRDC-No") or file.stem.split("_")[0]
    sheet = table_under(file, "YYYY-MM-DD\\W+(hh:mm|value|original)[^-\n]*$")
    original = sheet.require("Value", "Original")
    sheet, times = dated(sheet, 0, [original])
    if (calculated := sheet.find("Calculated")) is not None:  # GRDC's corrected value, where it has one.
        corrected = sheet.numbers(calculated) > _MISSING
        sheet.cells[original] = sheet.cells[calculated].where(corrected, sheet.cells[original])
    sheet.decimal = "."
    part = measured(sheet, original, KIND, {"station_id": station_id, "date": times}, "m³/s")
    if (column := sheet.find("Flag")) is not None:
        flags = sheet.numbers(column)
        part.exclude(flags == 99, "Rejected values", "warning", "left out, as the provider does not recommend them")
        part.flag_kept(flags == 1, "Estimated values", "note", "corrected by GRDC")
        part.flag_kept(flags == 900, "Estimated values", "note", "derived from the water level")
    yield part
    yield station_part(
        file.name,
        station_id,
        name=" - ".join(filter(None, [field("River"), field("Station")])),
        lon=number("Longitude"),
        lat=number("Latitude"),
        area_km2=number("Catchment area") or None,
        gauge_elev_m=number("Altitude"),
        country=field("Country"),
    )
