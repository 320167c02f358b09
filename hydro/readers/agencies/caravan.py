"""Caravan and its extensions: one file a gauge, with streamflow in mm/day, and tables of attributes."""

from collections.abc import Iterator

from hydro.readers.agencies import _replies
from hydro.readers.agencies._regulation import regulated_label
from hydro.readers.containers import json_records
from hydro.readers.file import File
from hydro.readers.part import Part
from hydro.readers.sheet import Sheet
from hydro.readers.tables.columns import Columns
from hydro.readers.tables.measurements import choose_unit, dated, measured
from hydro.readers.tables.rows import station_column
from hydro.readers.tables.stations import read_stations

TITLE = "Caravan"
KIND = "daily"
_FORCINGS = {"total_precipitation_sum", "temperature_2m_mean", "potential_evaporation_sum"}
_BASICS = {"gauge_id", "gauge_lat", "gauge_lon", "gauge_name", "area", "country"}
_NOT_DESCRIPTORS = {"area_fraction_used_for_aggregation": "ignore"}
_REGULATED_DOR = 100  # HydroATLAS's degree of regulation, in 0.1%: reservoirs can hold a tenth of a year's flow.


def recognise(file: File) -> bool:
    """Whether the file is one of Caravan's CSV tables."""
    return not json_records.is_json(file) and _fits(_replies.reply_fields(file))


def recognise_sheet(sheet: Sheet) -> bool:
    """Whether a table in any kind of file has the same fields."""
    return _fits(_replies.fields_of(sheet))


def _fits(fields: set[str]) -> bool:
    """Whether a table has `streamflow` beside Caravan's ERA5-Land forcings, or is one of its tables of attributes."""
    series = {"date", "streamflow"} <= fields and not fields.isdisjoint(_FORCINGS)
    return series or fields >= _BASICS or {"gauge_id", "dor_pc_pva"} <= fields


def read(file: File) -> Iterator[Part]:
    """A gauge's daily flows, or a table of stations."""
    return read_sheet(_replies.reply_sheet(file, ()))


def read_sheet(sheet: Sheet) -> Iterator[Part]:
    """Flows per km², which the area from the attributes turns into m³/s; or the attributes, with areas in km²."""
    sheet = _replies.with_field_names(sheet)
    if sheet.find("streamflow") is None:
        yield _attributes(sheet)
        return
    flow = sheet.require("streamflow")
    sheet, times = dated(sheet, sheet.require("date"), [flow])
    named = sheet.find("gauge_id", "station_id")
    ids = sheet.file.stem if named is None else station_column(sheet, named)
    unit, _ = choose_unit(sheet, "mm/day", "flow_unit")
    part = measured(sheet, flow, KIND, {"station_id": ids, "date": times}, unit)
    part.found["Columns"] = "streamflow → flow"
    part.id_clues = (sheet.file.stem,) if named is None else ()
    yield part


def _attributes(sheet: Sheet) -> Part:
    sheet.file.kind = "stations"
    sheet.file.headings += sheet.headings
    columns = Columns(sheet, _NOT_DESCRIPTORS)
    part = read_stations(columns, area_unit="km²")
    part.found["Columns"] = columns.describe()
    if "dor_pc_pva" in part.table:
        degree = _replies.numbers_under(columns.sheet, "dor_pc_pva")
        labels = regulated_label(degree >= _REGULATED_DOR, degree == 0)
        part.table = part.table.assign(regulated=labels).replace({"regulated": {"": None}})
    return part
