"""Environment Canada's IDF reports, of which only the station and Table 1, the annual maxima, are data."""

import re
from collections.abc import Iterator

import numpy as np

from hydro.readers.containers.delimited import sheet_of_rows
from hydro.readers.file import File
from hydro.readers.part import Part, station_part
from hydro.readers.tables.headings import duration_minutes
from hydro.readers.tables.measurements import measured

TITLE = "Environment Canada IDF report"
KIND = "rainfall"
_UNCHANGED = "Download the report again, and load it unchanged."


def recognise(file: File) -> bool:
    """Whether the file opens with the title of an IDF report."""
    opening = file.head[:2000]
    return "Short Duration Rainfall Intensity-Duration-Frequency" in opening and "Canada" in opening


def read(file: File) -> Iterator[Part]:
    """Annual maximum rainfall in mm for each duration, and the station's position and elevation."""
    station = re.search(r"(?m)^ *(\S.*?) +([A-Z]{2}) +(\d[0-9A-Z]{6}) *$", file.head[:4000])
    if not station:
        raise file.error("The line with the station's name, province and identifier is missing.", _UNCHANGED)
    name, province, station_id = station.groups()
    durations, rows = _annual_maxima(file)
    sheet = sheet_of_rows(file, ["year", *durations], iter(rows), " ")
    sheet.decimal = "."
    keys = {
        "station_id": station_id,
        "year": np.tile(sheet.numbers(0), len(durations)).astype("int64"),
        "duration_min": np.repeat([duration_minutes(text) for text in durations], len(sheet)),
    }
    yield measured(sheet.stacked([], range(1, len(durations) + 1)), 0, KIND, keys, "mm")
    elevation = re.search(r"Altitude: *(-?\d+(\.\d+)?)", file.head)
    yield station_part(
        file.name,
        station_id,
        name=name,
        lon=-_angle(file, "Longitude"),
        lat=_angle(file, "Latitude"),
        elev_m=float(elevation[1]) if elevation else None,
        province=province,
    )


def _angle(file: File, key: str) -> float:
    """The degrees and minutes that follow `key`, in unsigned decimal degrees, or NaN."""
    match = re.search(rf"{key}: *(\d+)\D{{1,3}}(\d+) *'", file.head)
    return int(match[1]) + int(match[2]) / 60 if match else np.nan


def _annual_maxima(file: File) -> tuple[list[str], list[tuple[int, list[str]]]]:
    """The durations and the rows of Table 1, which ends at a dashed rule."""
    durations: list[str] = []
    rows: list[tuple[int, list[str]]] = []
    for number, line in enumerate(file.lines, 1):
        if not durations:
            durations = re.findall(r"[1-9]\d* ?(?:min|h)\b", line) if re.match(r"\s*Year\s+\d", line) else []
        elif re.match(r"\s*(-{5}|# Yrs|Table)", line):
            return durations, rows
        elif year := re.match(r"\s*([12]\d{3})(?!\d)", line):
            depths = re.findall(r"\*+|-?[^\s*-]+", line[year.end() :])
            if len(depths) != len(durations):
                raise file.error(
                    f"This year has {len(depths)} depths for {len(durations)} durations.", _UNCHANGED, number
                )
            rows.append((number, [year[1], *depths]))
    raise file.error("Table 1, the annual maxima, is missing or cut short.", _UNCHANGED)
