"""What the UK's WINFAP files share: bracketed sections, and catchment descriptors."""

import re
from collections.abc import Mapping

from hydro.readers.file import File
from hydro.readers.part import Part, station_part
from hydro.readers.values.numbers import first_number
from hydro.readers.values.positions import BRITISH_GRID, IRISH_GRID, grid_position

Section = list[tuple[int, list[str]]]  # Each line's number and fields.
_MISSING = -9  # Missing descriptors are written -9.999 or -999.9.


def has_section(file: File, name: str) -> bool:
    """Whether the file opens with a section of this name, closed by [END]."""
    return f"[{name.lower()}]" in file.head[:20_000].lower() and "[end]" in file.head[:20_000].lower()


def sections(file: File) -> dict[str, Section]:
    """The sections, by their names in lower case."""
    found: dict[str, Section] = {}
    current: Section = []
    for number, line in enumerate(file.lines, 1):
        if title := re.fullmatch(r"\s*\[([\w ]+)\][\s,]*", line):
            current = [] if title[1].lower() == "end" else found.setdefault(title[1].lower(), [])
        elif line.strip(" \t,"):
            current.append((number, [field.strip() for field in line.split(",")]))
    return found


def station_number(file: File, stated: str) -> str:
    """The number without leading zeros, from the file or else from its name."""
    digits = re.fullmatch(r"\s*0*(\d+)\s*", stated) or (None if stated.strip() else re.search(r"0*(\d{4,})", file.stem))
    return digits[1] if digits else stated.strip() or file.stem


def number_in(file: File, found: Mapping[str, Section]) -> str:
    """The station's number, from the section [STATION NUMBER] or else from the file's name."""
    lines = found.get("station number")
    return station_number(file, lines[0][1][0] if lines else "")


def catchment_part(
    file: File,
    station_id: str,
    name: str,
    outlet: list[str],
    centroid: list[str],
    descriptors: Mapping[str, str],
    suitability: Mapping[str, str],
) -> Part:
    """One station with its FEH descriptors, and a warning for each use to which the agency finds it unsuited.

    `outlet` and `centroid` are the grid's name, an easting and a northing in metres.
    """
    values = {re.sub(r"\W", "_", key.lower()): first_number(text) for key, text in descriptors.items()}
    values = {
        key: value
        for key, value in values.items()
        if value > _MISSING and key not in ("name", "lon", "lat", "station_id", "file")
    }
    grid, easting, northing = [*outlet, "", "", ""][:3]
    crs = IRISH_GRID if grid.lower().startswith(("i", "n")) else BRITISH_GRID
    labels = {f"suitable_for_{use.lower()}": answer.lower() for use, answer in suitability.items()}
    for use, answer in suitability.items():
        if answer.lower() == "no":
            file.report("Agency's verdict", "warning", f"the station is marked unsuitable for {use}.", station_id)
    facts = {
        "name": name,
        **grid_position(first_number(easting), first_number(northing), crs),
        "area_km2": values.pop("area", None),
    }
    part = station_part(
        file.name, station_id, **(values | labels | facts | {"centroid_ngr": " ".join(centroid).strip()})
    )
    part.incidental = False
    return part
