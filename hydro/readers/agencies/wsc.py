"""Water Survey of Canada daily data, in which flows (PARAM 1) and levels (PARAM 2) share a file."""

import re
from collections.abc import Iterator

from hydro.readers.agencies._canada import flag_symbols
from hydro.readers.containers.delimited import table_under
from hydro.readers.file import File
from hydro.readers.part import Part
from hydro.readers.tables.blocks import unfolded
from hydro.readers.tables.columns import Columns
from hydro.readers.tables.flows import read_flows
from hydro.readers.tables.measurements import dated, measured
from hydro.readers.tables.rows import station_column

TITLE = "Water Survey of Canada flows"
KIND = "daily"
_HEADER = r"ID\W+PARAM\W"


def recognise(file: File) -> bool:
    """Whether the headings begin `ID, PARAM`, above a row with a parameter's number."""
    return bool(re.search(rf"(?im)^[ \"]*{_HEADER}.*\n\W*\w+ *\"?[,;\t][ \"]*[1-9]\W", file.head[:5000]))


def read(file: File) -> Iterator[Part]:
    """The flows, with the agency's symbols reported. Rows of level or sediment are passed over."""
    sheet = table_under(file, _HEADER)
    parameters = sheet.texts("PARAM")
    if not (parameters == "1").any():
        raise file.error("It holds no flows (PARAM 1).", "Download the discharge, not only the water level.")
    if (levels := parameters.str.fullmatch("[2-9]")).any():
        file.report("Other rows", "note", f"{levels.sum():,} rows of water level or sediment were passed over.")
    sheet = sheet.keep(parameters == "1")
    date, flow = sheet.find("Date"), sheet.find("Value", "Flow", "Valeur", "Débit")
    if date is None or flow is None:  # The agency's other layouts: days or months across, or annual extremes.
        columns = Columns(sheet, {"PARAM": "ignore"})
        yield from read_flows(unfolded(columns) or columns, "m³/s")
        return
    sheet, times = dated(sheet, date, [flow])
    keys = {"station_id": station_column(sheet, sheet.require("ID")), "date": times}
    part = measured(sheet, flow, KIND, keys, "m³/s")
    flag_symbols(part, sheet.texts("SYM"))
    yield part
