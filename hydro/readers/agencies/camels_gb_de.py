"""CAMELS-GB and CAMELS-DE series: one gauge a file, with `discharge_vol` in m³/s beside `discharge_spec` in mm/day."""

import re
from collections.abc import Iterator

from hydro.readers.agencies import _replies
from hydro.readers.file import File
from hydro.readers.part import Part
from hydro.readers.tables.measurements import dated, measured
from hydro.readers.tables.rows import station_column

TITLE = "CAMELS-GB or CAMELS-DE series"
KIND = "daily"


def recognise(file: File) -> bool:
    """Whether the headings are a date and both forms of the observed discharge."""
    fields = _replies.reply_fields(file)
    return any({"date", f"discharge_vol{end}", f"discharge_spec{end}"} <= fields for end in ("", "_obs"))


def read(file: File) -> Iterator[Part]:
    """The observed daily flows, under the identifier that follows `timeseries_` in the file's name."""
    sheet = _replies.reply_sheet(file, ())
    flow = sheet.require("discharge_vol", "discharge_vol_obs")
    sheet, times = dated(sheet, sheet.require("date"), [flow])
    in_name = match[1] if (match := re.search(r"timeseries_([A-Z]*\d\w*?)(?:_|$)", file.stem)) else file.stem
    column = sheet.find("gauge_id", "station_id")
    ids = in_name if column is None else station_column(sheet, column)
    part = measured(sheet, flow, KIND, {"station_id": ids, "date": times}, "m³/s")
    part.found["Columns"] = f"{sheet.headings[flow]} → flow"
    yield part
