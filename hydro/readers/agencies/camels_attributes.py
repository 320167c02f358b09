"""The attribute tables of CAMELS-US and CAMELS-CH, whose areas are in km² without saying so."""

import re
from collections.abc import Iterator

from hydro.readers.containers.delimited import table_under
from hydro.readers.file import File
from hydro.readers.part import Part
from hydro.readers.tables.columns import Columns
from hydro.readers.tables.stations import read_stations

TITLE = "CAMELS attributes"
KIND = "stations"
_HEADER = r"gauge_id\W.*\b(area_gages2|huc_02|water_body_type)\b"
_ROLES = {"area_gages2": "area", "gauge_easting": "ignore", "gauge_northing": "ignore"}


def recognise(file: File) -> bool:
    """Whether the headings are those of a CAMELS table of positions and areas."""
    return bool(re.search(rf"(?im)^\"?{_HEADER}", file.head[:5000]))


def read(file: File) -> Iterator[Part]:
    """The station table, with a note on each station that is on a lake."""
    sheet = table_under(file, _HEADER)
    file.headings += sheet.headings
    columns = Columns(sheet, _ROLES)
    part = read_stations(columns, area_unit="km²")
    part.found["Columns"] = columns.describe()
    if "water_body_type" in part.table:
        for station_id in part.table["station_id"][part.table["water_body_type"] == "lake"]:
            file.report("Lakes", "note", "this station is on a lake, not a stream.", station_id)
    yield part
