"""WINFAP annual maxima (.am). The file names a water year by its start; like every other reader, we use its end."""

import re
from collections.abc import Iterator

import numpy as np

from hydro.readers.agencies._winfap import has_section, number_in, sections
from hydro.readers.containers.delimited import sheet_of_rows
from hydro.readers.file import File
from hydro.readers.part import Part, some_of
from hydro.readers.tables.measurements import dated, measured
from hydro.readers.values.dates import MONTHS, water_years

TITLE = "WINFAP annual maxima"
KIND = "annual_maxima"


def recognise(file: File) -> bool:
    """Whether the file has a section of annual maxima or of peaks over a threshold."""
    return has_section(file, "AM Values") or has_section(file, "POT Values")


def read(file: File) -> Iterator[Part]:
    """Annual maxima by water year, less the years that the agency rejects."""
    found = sections(file)
    if "am values" not in found:
        raise file.error("It holds peaks over a threshold, not annual maxima.", "Load the station's .am file.")
    rows = ((line, fields[:2]) for line, fields in found["am values"])
    sheet, times = dated(sheet_of_rows(file, ["date", "flow"], rows, ","), 0, [1])
    details = [field.lower() for _, fields in found.get("am details", []) for field in fields]
    first_month = next((MONTHS[field] for field in details if field in MONTHS), 1 if "calendar year" in details else 10)
    timed = sheet.texts(0).str.contains(":").to_numpy()
    water_days = np.where(timed, times - np.timedelta64(9, "h"), times)  # The water day begins at 09:00.
    years = water_years(water_days, first_month)
    part = measured(sheet, 1, KIND, {"station_id": number_in(file, found), "year": years, "date": times}, "m³/s")
    starts = years - 1 if first_month > 1 else years
    rejected = np.zeros(len(years), dtype=bool)
    for line, fields in found.get("am rejected", []):
        if not all(re.fullmatch(r"(\d{4})?", field) for field in fields):
            raise file.error("The rejected years cannot be read.", "Write them as first,last, such as 1977,1979.", line)
        ends = [int(field) for field in fields if field]
        for first, last in zip(ends[::2], [*ends[1::2], ends[-1]], strict=False):
            rejected |= (starts >= first) & (starts <= last)
    own_names = f", which calls the years {some_of(starts[rejected], 200)}" if first_month > 1 else ""
    what = f"left out as rejected by the agency{own_names}; here years are named by their end"
    part.exclude(rejected, "Rejected years", "warning", what)
    yield part
