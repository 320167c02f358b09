"""What the US Geological Survey's formats share: RDB framing, and the codes on peaks."""

import re
from collections.abc import Iterator

import numpy as np

from hydro.readers.containers.delimited import sheet_of_rows
from hydro.readers.file import File
from hydro.readers.flood_history import add_codes
from hydro.readers.part import Part, station_part
from hydro.readers.sheet import Sheet
from hydro.readers.tables.history_columns import add_highest_since
from hydro.readers.tables.measurements import measured
from hydro.readers.tables.rows import record_rows, station_column
from hydro.readers.values import dates

_HEADER = r"agency_cd\tsite_no\t.*"


def rdb_headings(file: File) -> list[str]:
    """The headings of the first RDB table, which may come after a long list of sites."""
    if "\t" not in file.head and not file.head.startswith("#"):
        return []
    match = re.search(rb"(?m)^" + _HEADER.encode(), file.utf8[: 2**23])
    return match[0].decode(errors="ignore").split("\t") if match else []


def rdb_sheets(file: File) -> Iterator[Sheet]:
    """Each table of an RDB file, without comments and the row of widths. Each site may have a table of its own."""
    starts = [index for index, line in enumerate(file.lines) if line.startswith("agency_cd\t")]
    for start, end in zip(starts, [*starts[1:], len(file.lines)], strict=False):
        rows = (
            (number, line.split("\t"))
            for number, line in enumerate(file.lines[start + 1 : end], start + 2)
            if not line.startswith("#") and not re.match(r"\d*[sdn]\t\d*[sdn]\t", line)
        )
        sheet = sheet_of_rows(file, [heading.strip() for heading in file.lines[start].split("\t")], rows, "\t")
        sheet.decimal = "."
        file.headings += sheet.headings
        yield sheet.keep(sheet.texts("site_no") != "")


def named_sites(file: File) -> Iterator[Part]:
    """The sites that the comments list."""
    for site, name in re.findall(r"(?m)^#\s+[A-Z]{2}\w{2,3} (\d{8,15}) (.+)", file.head):
        yield station_part(file.name, site, name=name.strip())


def peaks_part(sheet: Sheet) -> Part:
    """Peaks from the columns site_no, peak_dt, peak_va, and perhaps peak_cd and year_last_pk ("the highest since").

    An unknown month or day is 00 or blank.
    """
    date, flow = sheet.require("peak_dt"), sheet.require("peak_va")
    fields = sheet.texts(date).str.extract(r"^([12]\d{3})(?:-(0\d|1[012])?(?:-([0-3]\d)?)?)?$").astype("float64")
    rows = record_rows(sheet, fields[0].notna().to_numpy(), date, [flow], "a date", "Write it as 1998-03-25.")
    sheet = sheet.keep(rows)
    year, month, day = fields[rows].fillna(0).to_numpy("int64").T
    keys = {
        "station_id": station_column(sheet, sheet.require("site_no")),
        "year": year + (month >= 10),  # The water year starts in October.
        "date": dates.from_fields(year, month, day),
    }
    part = measured(sheet, flow, "annual_maxima", keys, "ft³/s")
    add_codes(part, sheet.texts("peak_cd"))
    if (since := sheet.find("year_last_pk")) is not None:
        add_highest_since(part, sheet, since)
    part.flag_kept(np.isnat(keys["date"]), "Dates", "note", "of unknown month or day")
    part.flag(sheet.texts(flow) == "", "Missing codes", "note", "left out for having a stage but no flow")
    return part
