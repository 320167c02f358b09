"""NVE's HydAPI (hydapi.nve.no), as JSON: observations, grouped by series, and stations."""

from collections.abc import Iterator

from hydro.readers.agencies import _replies, _series
from hydro.readers.agencies._regulation import regulated_label
from hydro.readers.containers import json_records
from hydro.readers.containers.json_records import Record
from hydro.readers.file import File
from hydro.readers.part import Part, station_part
from hydro.readers.values import units

TITLE = "NVE HydAPI"
KIND = "daily"
_STATION_FIELDS = {"stationid", "stationname", "longitude", "latitude", "drainagebasinarea", "regulationpartreservoirs"}
_DISCHARGE = "1001"
_UNCONTROLLED = "1"  # A quality code.


def recognise(file: File) -> bool:
    """Whether the file is JSON with HydAPI's fields of a series or of a station."""
    fields = _replies.reply_fields(file) if json_records.is_json(file) else set()
    return "stationid" in fields and not fields.isdisjoint({"serieversionno", "parameternameeng", "drainagebasinarea"})


def read(file: File) -> Iterator[Part]:
    """Mean or instantaneous discharge, or the stations with their areas and whether reservoirs regulate them."""
    records = json_records.records_in(file, json_records.load(file, parse_float=str, parse_int=str))
    if not any("observations" in record for record in records):
        file.kind = "stations"
        yield _stations(file, records)
        return
    flows = [each for each in records if _is_flow(each)]
    if not flows:
        raise file.error("It holds no mean or instantaneous discharge.", "Download parameter 1001.")
    if len(flows) < len(records):
        file.report("Other rows", "note", "series that are not mean or instantaneous discharge were passed over.")
    for series in flows:
        observations = json_records.records_in(file, series["observations"])
        sheet = json_records.sheet_of_records(file, observations, {"time", "value"})
        station_id = str(series.get("stationId") or file.stem)
        sheet = sheet.stacked([sheet.require("time")], [sheet.require("value")])  # The time comes first.
        part = _series.flow_series(sheet, 1, station_id, "m³/s")
        if len(part.table) == len(observations):
            unchecked = [each.get("quality") == _UNCONTROLLED for each in observations]
            part.flag_kept(unchecked, "Provisional values", "note", "not yet controlled")
        yield part
        yield station_part(file.name, station_id, name=str(series.get("stationName") or ""))


def _is_flow(series: Record) -> bool:
    discharge = series.get("parameter") == _DISCHARGE and units.named(str(series.get("unit")), units.FLOW) == "m³/s"
    return discharge and series.get("method", "Mean") in ("Mean", "Instantaneous") and bool(series.get("observations"))


def _stations(file: File, records: list[Record]) -> Part:
    sheet = json_records.sheet_of_records(file, records, _STATION_FIELDS)
    storage = _replies.numbers_under(sheet, "regulationPartReservoirs")  # As a share of the yearly runoff.
    columns = {
        "station_id": sheet.texts("stationId"),
        "name": sheet.texts("stationName"),
        **_replies.positions(sheet),
        "area_km2": _replies.numbers_under(sheet, "drainageBasinArea"),
        "regulated": regulated_label(storage > 0, storage == 0),
    }
    return _replies.stations_part(file, columns)
