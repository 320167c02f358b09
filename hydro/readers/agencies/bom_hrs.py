"""The Australian Bureau of Meteorology's Hydrologic Reference Stations: ML/day, with gaps filled by a model."""

import re
from collections.abc import Iterator

from hydro.readers.containers.delimited import table_under
from hydro.readers.file import File
from hydro.readers.part import Part, station_part
from hydro.readers.tables.measurements import dated, measured
from hydro.readers.values.numbers import first_number

TITLE = "Australian Hydrologic Reference Station"
KIND = "daily"


def recognise(file: File) -> bool:
    """Whether the opening comments name the Hydrologic Reference Stations."""
    return bool(re.search(r'(?im)^"?#\W*Hydrologic Reference Stations', file.head[:2000]))


def read(file: File) -> Iterator[Part]:
    """Daily flows, with gap-filled and poor days flagged, and the station's position and area."""
    header = "\n".join(line for line in file.head[:20_000].replace('"', "").split("\n") if line.startswith("#"))

    def number(pattern: str) -> float:
        match = re.search(pattern, header, re.I)
        return first_number(match[1]) if match else float("nan")

    if not re.search(r"(?i)daily (stream)?flow", header):
        raise file.error("It does not hold daily streamflow.", "Download the station's daily series, named _daily_ts.")
    titled = re.search(r"(?m)^#\W*(.+?)\s*\(([A-Z]{0,3}\d{3}[\w.]*)\)\W*$", header)
    name, station_id = titled.groups() if titled else ("", file.stem.split("_")[0])
    sheet, times = dated(table_under(file, r"Date\W+(Q|Flow)"), 0, [1])
    part = measured(sheet, 1, KIND, {"station_id": station_id, "date": times}, "ML/day")
    if len(sheet.headings) > 2:
        codes = sheet.texts(2)
        part.flag_kept(
            codes.isin(["300", "G"]), "Gap-filled values", "warning", "gap-filled by a rainfall-runoff model"
        )
        part.flag_kept(codes.isin(["150", "C", "E"]), "Estimated values", "note", "poor, flagged or unreliable")
    yield part
    yield station_part(
        file.name,
        station_id,
        name=name,
        lon=number(r"([\d.]+)\W+degrees E"),
        lat=-number(r"([\d.]+)\W+degrees S"),
        area_km2=number(r"Catchment area:[,;\s]*([\d.]+)"),
    )
