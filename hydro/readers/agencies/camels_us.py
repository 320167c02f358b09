"""CAMELS-US streamflow: gauge, year, month, day, ft³/s and a flag, parted by spaces, with no headings."""

import io
import re
from collections.abc import Iterator

import pandas as pd

from hydro.readers.file import File
from hydro.readers.part import Part
from hydro.readers.sheet import Sheet
from hydro.readers.tables.columns import Columns
from hydro.readers.tables.measurements import measured
from hydro.readers.tables.rows import station_column
from hydro.readers.tables.series import keep_timed_rows

TITLE = "CAMELS-US streamflow"
KIND = "daily"
_HEADINGS = ["station_id", "year", "month", "day", "flow", "flag"]


def recognise(file: File) -> bool:
    """Whether the first line is a USGS number, a date in three fields, a flow and a flag."""
    return bool(
        re.match(r"\s*\d{7,9}[ \t]+\d{4}[ \t]+\d\d?[ \t]+\d\d?[ \t]+-?[\d.]+[ \t]+[APM]\S*[ \t]*(\n|$)", file.head)
    )


def read(file: File) -> Iterator[Part]:
    """Daily flows. Days flagged M are missing, and those flagged e are noted as estimated."""
    try:
        cells = pd.read_csv(
            io.BytesIO(file.utf8),
            sep=r"\s+",
            names=range(6),
            dtype="str",
            skip_blank_lines=False,
            quoting=3,
            na_filter=False,
        )
    except ValueError as error:
        line = re.search(r"line (\d+)", str(error))
        raise file.error("A row has more than six fields.", "Correct it.", int(line[1]) if line else None) from None
    columns = Columns(Sheet(file, _HEADINGS, cells.set_axis(range(1, len(cells) + 1)), separator=" ", decimal="."))
    times = keep_timed_rows(columns, [4])
    sheet = columns.sheet
    part = measured(sheet, 4, KIND, {"station_id": station_column(sheet, 0), "date": times}, "ft³/s")
    flags = sheet.texts("flag")
    part.exclude(flags == "M", "Missing codes", "note", "flagged M taken as missing")
    part.flag_kept(flags.str.contains("e"), "Estimated values", "note", "estimated")
    yield part
