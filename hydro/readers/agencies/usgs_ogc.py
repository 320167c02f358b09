"""The USGS Water Data API (api.waterdata.usgs.gov): daily and continuous values, peaks and monitoring locations."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from hydro.readers.agencies import _replies
from hydro.readers.agencies._regulation import regulation_part
from hydro.readers.agencies._replies import numbers_under
from hydro.readers.agencies._series import only_rows
from hydro.readers.agencies._usgs import peaks_part
from hydro.readers.file import File
from hydro.readers.part import Part, some_of
from hydro.readers.sheet import Sheet
from hydro.readers.tables.measurements import dated, measured
from hydro.readers.tables.rows import station_column
from hydro.readers.values import units
from hydro.stats.units import METRES_PER_FOOT

TITLE = "USGS Water Data API"
KIND = "daily"
_SITE = "monitoring_location_id"
_LABELS = {"huc_cd": "hydrologic_unit_code", "site_tp_cd": "site_type_code", "state_cd": "state_code"}
_FIELDS = {
    *(_SITE, "monitoring_location_number", "monitoring_location_name", "agency_code", "drainage_area", "altitude"),
    *("time_series_id", "parameter_code", "statistic_id", "unit_of_measure", "time", "value", "approval_status"),
    *("qualifier", "water_year", "year", "month", "day", "peak_since", "field_visit_id", "id"),
    *_LABELS.values(),
    *_replies.POSITION_FIELDS,
}
_SITE_FIELDS = (  # Those of the API's lists of sites and series that may look like numbers or dates.
    r"x|y|id|site_no|altitude|longitude|latitude|(begin|end)(_utc)?|last_modified|revision_\w+|construction_date"
    r"|\w+_(code|id|identifier|number|accuracy|depth|name|description)|(contributing_)?drainage_area"
)
_DISCHARGE, _MEAN, _INSTANTANEOUS = "00060", "00003", "00011"
_PEAK_CODES = {  # Each qualifier's code in the older peak files.
    "MAXDAILYMEAN": "1",
    "ESTIMATED": "2",
    "DAMFAILURE": "3",
    "LESSTHAN": "4",
    "UNKNOWNREGULATION": "5",
    "REGULATED": "6",
    "HISTORIC": "7",
    "GREATERTHAN": "8",
    "EVENT": "9",
    "YEARUNKNOWN": "A",
    "URBAN": "C",
    "OPPORTUNISTIC": "O",
}


def recognise(file: File) -> bool:
    """Whether the file is a reply of the API, as JSON or CSV."""
    return _fits(_replies.reply_fields(file))


def recognise_sheet(sheet: Sheet) -> bool:
    """Whether a table in any kind of file has the same fields."""
    return _fits(_replies.fields_of(sheet))


def _fits(fields: set[str]) -> bool:
    """Whether a table has the API's fields of values, of peaks or of sites."""
    values = "value" in fields and not fields.isdisjoint({_SITE, "time_series_id"})
    sites = not fields.isdisjoint({"monitoring_location_name", "monitoring_location_number"})
    series_list = {_SITE, "computation_identifier"} <= fields
    return values or series_list or (sites and fields.isdisjoint({"date", "time", "datetime"}))


def read(file: File) -> Iterator[Part]:
    """The reply's daily mean flows, annual peaks or sites."""
    return read_sheet(_replies.reply_sheet(file, _FIELDS))


def read_sheet(sheet: Sheet) -> Iterator[Part]:
    """Discharge only, with whatever the rows say of their sites. Identifiers lose the prefix USGS-."""
    sheet = _replies.with_field_names(sheet)
    fields = _replies.fields_of(sheet)
    sheet = _with_site_numbers(sheet)
    if "value" not in fields:
        sheet.file.kind = "stations"
        yield _sites(sheet)
        return
    if "field_visit_id" in fields:
        raise sheet.error("It holds field measurements, not a record.", "Download the collection daily or peaks.")
    sheet = _discharge_rows(sheet)
    sites = _sites(sheet, incidental=True)
    if "water_year" in fields or "peak_since" in fields:
        sheet.file.kind = "annual_maxima"
        peaks = _as_peak_file(sheet)
        yield peaks_part(peaks)
        if "qualifier" in fields:
            yield regulation_part(peaks)
    else:
        yield _flows(sheet)
    yield sites


def _with_site_numbers(sheet: Sheet) -> Sheet:
    """The sheet with a column `site_no`, which keeps the prefix of any agency but the USGS."""
    if sheet.find(_SITE) is not None:
        ids = sheet.texts(_SITE)
    elif sheet.texts("id").str.fullmatch(r"[A-Z]\w{2,4}-\w+").all():
        ids = sheet.texts("id")
    elif sheet.find("monitoring_location_number") is not None:
        ids = (sheet.texts("agency_code") + "-" + sheet.texts("monitoring_location_number")).str.removeprefix("-")
    else:
        sheet.report("Identifiers", "note", f"it has no {_SITE}, so the file's name identifies the station.")
        ids = pd.Series(sheet.file.stem, index=range(len(sheet)), dtype="str")
    cells = sheet.cells.copy(deep=False)
    cells[len(sheet.headings)] = ids.str.removeprefix("USGS-").array
    return replace(sheet, headings=[*sheet.headings, "site_no"], cells=cells)


def _codes(sheet: Sheet, heading: str) -> pd.Series:
    """A column of five-digit codes, with the zeros that a spreadsheet drops put back."""
    texts = sheet.texts(heading)
    return texts.replace({text: text.zfill(5) for text in texts.unique() if 0 < len(text) < 5})


def _discharge_rows(sheet: Sheet) -> Sheet:
    """The rows of discharge: its daily means, or failing those its continuous values. Peaks have no statistic."""
    parameters = _codes(sheet, "parameter_code")
    statistics = _codes(sheet, "statistic_id")
    if sheet.find("parameter_code") is not None:
        discharge = parameters == _DISCHARGE
    elif sheet.find("unit_of_measure") is not None:
        discharge = sheet.texts("unit_of_measure") == "ft^3/s"
    else:
        discharge = parameters == ""
        sheet.report("Units", "warning", "it names no parameter or unit, so its values are taken as flows in ft³/s.")
    wanted = discharge & statistics.isin([_MEAN, ""])
    if not wanted.any():
        wanted = discharge & (statistics == _INSTANTANEOUS)
        sheet.report("Dates", "note", "continuous values are averaged over days of the times given, which are UTC.")
    if not wanted.any():
        raise sheet.error("It holds no mean discharge (parameter 00060, statistic 00003).", "Download that series.")
    labels = ("parameter " + parameters + " statistic " + statistics).str.removesuffix(" statistic ")
    return only_rows(sheet, wanted, labels)


def _flows(sheet: Sheet) -> Part:
    flow = sheet.require("value")
    sheet, times = dated(sheet, sheet.require("time", "date"), [flow])
    stated = {units.named(text, units.FLOW) for text in sheet.texts("unit_of_measure").unique() if text}
    if len(stated) > 1 or None in stated:
        raise sheet.error("Its discharge is not all in one unit of flow.", "Download it again, and load it unchanged.")
    keys = {"station_id": station_column(sheet, sheet.require("site_no")), "date": times}
    part = measured(sheet, flow, KIND, keys, next(iter(stated), None) or "ft³/s")
    if (series := sheet.texts("time_series_id")).nunique() > len(part.station_ids):
        _keep_one_series(part, series, sheet.file)
    qualifiers = sheet.texts("qualifier")
    part.flag_kept(sheet.texts("approval_status") == "Provisional", "Provisional values", "note", "provisional")
    for pattern, meaning in (("ESTIMATED", "estimated"), ("ICE", "affected by ice"), ("[A-Z]+THAN", "only a bound")):
        part.flag_kept(qualifiers.str.contains(rf"\b{pattern}\b"), "Estimated values", "note", meaning)
    part.flag(sheet.texts(flow) == "", "Missing codes", "note", "left blank by the agency")
    return part


def _keep_one_series(part: Part, series: pd.Series, file: File) -> None:
    """Where a site's series differ on the same day, keep the one that the user chose as the flow, or the longest."""
    chosen = [name for name, role in file.options.columns.items() if role == "flow"]
    rows = part.table.assign(series=series).dropna(subset="flow_m3s")
    for _, own in rows.groupby("station_id", observed=True):
        lengths = own["series"].value_counts().sort_index()
        if len(lengths) == 1 or not own.drop_duplicates(["date", "flow_m3s"]).duplicated("date").any():
            continue
        file.headings += list(lengths.index)
        kept = next((name for name in chosen if name in lengths), lengths.idxmax())
        others = lengths.index.drop(kept)
        how = file.how_to_set("flow_column", others[0])
        what = f"of the series {some_of(others)} left out for differing from {kept}. To use another, {how[:-1]}"
        part.exclude(series.isin(others), "Duplicates", "note" if kept in chosen else "warning", what)


def _as_peak_file(sheet: Sheet) -> Sheet:
    """The peaks under the headings and codes of the older peak files, in which an unknown month or day is 00."""
    qualifiers = sheet.texts("qualifier").str.findall("[A-Z]+")
    if sheet.find("year") is not None and sheet.find("month") is not None:
        year, month, day = (np.nan_to_num(numbers_under(sheet, name)) for name in ("year", "month", "day"))
    else:  # `time` has 1 January, or the first of the month, in place of what is unknown.
        times = pd.DatetimeIndex(sheet.dates(column) if (column := sheet.find("time")) is not None else [None])
        year, month, day = (np.nan_to_num(field.to_numpy("float64")) for field in (times.year, times.month, times.day))
    month = np.where(["MONTHUNKNOWN" in own for own in qualifiers], 0, month)
    day = np.where(["DAYUNKNOWN" in own for own in qualifiers], 0, day)
    water_year = numbers_under(sheet, "water_year")
    undated = np.isfinite(water_year) & ((month == 0) | (year + (month >= 10) != water_year))
    fields = np.where(undated, [water_year, 0 * month, 0 * day], np.broadcast_arrays(year, month, day))
    columns = {
        "site_no": sheet.texts("site_no"),
        "peak_dt": ["{:04.0f}-{:02.0f}-{:02.0f}".format(*own) for own in fields.T],
        "peak_va": sheet.texts(sheet.require("value")),
        "peak_cd": [",".join(_PEAK_CODES[each] for each in own if each in _PEAK_CODES) for own in qualifiers],
        "year_last_pk": sheet.texts("peak_since").str.removesuffix(".0"),
    }
    cells = pd.DataFrame(dict(enumerate(columns.values())), dtype="str").set_axis(sheet.cells.index)
    return replace(sheet, headings=list(columns), cells=cells)


def _sites(sheet: Sheet, incidental: bool = False) -> Part:
    """One row a site. In a list of sites, those that are not streams and have no drainage area are passed over."""
    sheet = _replies.first_rows(sheet, sheet.require("site_no"))
    if not incidental:
        types = sheet.texts("site_type_code")
        streams = types.str.match("ST|$") | (sheet.texts("drainage_area") != "")
        sheet = only_rows(sheet, streams, "site type " + types)
    columns = {
        "station_id": sheet.texts("site_no"),
        "name": sheet.texts("monitoring_location_name"),
        **_replies.positions(sheet),
        "area_km2": numbers_under(sheet, "drainage_area") * units.SQUARE_MILE_KM2,
        "gauge_elev_m": numbers_under(sheet, "altitude") * METRES_PER_FOOT,
        **{label: sheet.texts(heading) for label, heading in _LABELS.items()},
    }
    added = {} if incidental else _replies.added_descriptors(sheet, _SITE_FIELDS)
    part = _replies.stations_part(sheet.file, added | columns, incidental)
    if "area_km2" in part.table:
        part.found["Area unit"] = "mi²"
        sheet.report("Units", "note", "areas in mi² were converted to km².")
    return part
