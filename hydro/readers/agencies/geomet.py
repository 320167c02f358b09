"""Canada's GeoMet service (api.weather.gc.ca): hydrometric stations, daily means, annual peaks and statistics."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from hydro.readers.agencies import _canada, _replies
from hydro.readers.agencies._series import only_rows
from hydro.readers.file import File
from hydro.readers.part import Part
from hydro.readers.sheet import Sheet
from hydro.readers.tables.measurements import dated, measured
from hydro.readers.tables.rows import record_rows, station_column

TITLE = "Canada's GeoMet"
KIND = "daily"
_OWN_FIELDS = {"discharge_symbol_en", "data_type_en", "monthly_mean_discharge", "drainage_area_gross", "status_en"}
_FIELDS = {
    *("identifier", "station_number", "station_name", "prov_terr_state_loc", "rhbn", "date", "datetime", "discharge"),
    *("datetime_lst", "peak_code_en", "peak", "symbol_en", "max_date", "max_value", "max_symbol_en", "level"),
    *_OWN_FIELDS,
    *_replies.POSITION_FIELDS,
}


def recognise(file: File) -> bool:
    """Whether the file is a reply of GeoMet, as GeoJSON or CSV."""
    return _fits(_replies.reply_fields(file))


def recognise_sheet(sheet: Sheet) -> bool:
    """Whether a table in any kind of file has the same fields."""
    return _fits(_replies.fields_of(sheet))


def _fits(fields: set[str]) -> bool:
    """Whether a table has a station number beside a field that only GeoMet's collections have."""
    trimmed = {"features", "date", "discharge"} <= fields  # GeoJSON for which only some properties were asked.
    if "drainage_area_gross" in fields and fields.isdisjoint({"identifier", "status_en", "features"}):
        return False  # Somebody's own table of stations, whose other columns are descriptors.
    return "station_number" in fields and (trimmed or not fields.isdisjoint(_OWN_FIELDS))


def read(file: File) -> Iterator[Part]:
    """The reply's daily flows, annual maxima or stations."""
    return read_sheet(_replies.reply_sheet(file, _FIELDS))


def read_sheet(sheet: Sheet) -> Iterator[Part]:
    """Discharge only, with the stations' names and positions. Levels and minima are passed over."""
    sheet = _replies.with_field_names(sheet)
    fields = _replies.fields_of(sheet)
    if "monthly_mean_discharge" in fields:
        raise sheet.error("It holds monthly means, not daily flows.", "Download hydrometric-daily-mean.")
    if fields.isdisjoint({"discharge", "level", "data_type_en"}):
        sheet.file.kind = "stations"
        yield _canada.stations(sheet)
        return
    part = _annual_maxima(sheet) if "data_type_en" in fields else _flows(sheet)
    yield part
    yield _canada.stations(sheet.keep(sheet.texts("STATION_NUMBER").isin(part.station_ids)), incidental=True)


def _flows(sheet: Sheet) -> Part:
    gauged = sheet.texts("DISCHARGE") != ""
    if not gauged.any():
        raise sheet.error("It holds no discharge.", "Download a station that measures flow, not only water level.")
    sheet = only_rows(sheet, gauged, pd.Series("no discharge", index=gauged.index))
    flow = sheet.require("DISCHARGE")
    sheet, times = dated(sheet, sheet.require("DATE", "DATETIME_LST", "DATETIME"), [flow])
    keys = {"station_id": station_column(sheet, sheet.require("STATION_NUMBER")), "date": times}
    part = measured(sheet, flow, KIND, keys, "m³/s")
    part.table["flow_m3s"] = _canada.as_published(part.table["flow_m3s"].to_numpy())
    _canada.flag_symbols(part, sheet.texts("DISCHARGE_SYMBOL_EN"))
    return part


def _annual_maxima(sheet: Sheet) -> Part:
    """By calendar year: instantaneous peaks, or from the annual statistics the largest daily means."""
    sheet.file.kind = "annual_maxima"
    instantaneous = sheet.find("PEAK") is not None
    prefix = "" if instantaneous else "MAX_"
    labels = (sheet.texts("DATA_TYPE_EN") + " " + sheet.texts("PEAK_CODE_EN")).str.strip().str.lower()
    wanted = labels.isin(["discharge maximum", "flow maximum"] if instantaneous else ["discharge", "flow"])
    if not wanted.any():
        raise sheet.error("It holds no maximum discharge.", "Download the rows whose DATA_TYPE_EN is Discharge.")
    sheet = only_rows(sheet, wanted, labels)
    flow = sheet.require("PEAK", "MAX_VALUE")
    date = sheet.require(f"{prefix}DATE")
    times = sheet.dates(date)
    years = sheet.texts("IDENTIFIER").str.extract(r"\.([12]\d{3})\.")[0].astype("float64")  # The date may be null.
    years = years.fillna(pd.Series(times).dt.year).to_numpy()
    rows = record_rows(sheet, np.isfinite(years), date, [flow], "a date", "Write it as 1998-03-25.")
    sheet = sheet.keep(rows)
    ids = station_column(sheet, sheet.require("STATION_NUMBER"))
    keys = {"station_id": ids, "year": years[rows].astype("int64"), "date": times[rows]}
    return _canada.annual_maxima(sheet, flow, keys, sheet.texts(f"{prefix}SYMBOL_EN"), instantaneous)
