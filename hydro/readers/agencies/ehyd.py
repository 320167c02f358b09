"""Austria's eHYD: lines of `key: value` about the station, then `Werte:` and one series."""

import re
from collections.abc import Iterator

import numpy as np

from hydro.readers.agencies import _series
from hydro.readers.file import File
from hydro.readers.part import Part, station_part
from hydro.readers.sheet import Sheet
from hydro.readers.tables.measurements import dated
from hydro.readers.values import units
from hydro.readers.values.numbers import first_number
from hydro.readers.values.positions import grid_position, parse_angle

TITLE = "Austrian eHYD"
KIND = "daily"
_VALUES = re.compile(r'(?m)^"?Werte:[";,\t ]*$')
_ROW = re.compile(r'[ "]*([^\s;,"]+(?: \d\d?:[\d:]+)?)[\s;,"]*([^\s;"]*)')
_DMS = r"\d\d? +\d\d? +\d\d?(?:[.,]\d+)?"
_GRID_ZONES = ("EPSG:31257", "EPSG:31258", "EPSG:31259")  # The Bundesmeldenetz's M28, M31 and M34.
_ZONE_WIDTH_M = 300_000
_FULL_NORTHING_M = 5_000_000  # Northings are mostly written without it.
_FIRST_MONTH = 1  # Austria's yearbooks use calendar years.


def recognise(file: File) -> bool:
    """Whether the file opens with the keys Messstelle and HZB-Nummer."""
    return all(re.search(rf'(?m)^"?{key}:', file.head[:2000]) for key in ("Messstelle", "HZB-Nummer"))


def read(file: File) -> Iterator[Part]:
    """Daily flows, annual maxima from monthly ones, or rain; and the station's position and area."""
    header, *values = _VALUES.split(file.head, maxsplit=1)
    if len(re.findall(rb'(?m)^"?HZB-Nummer:', file.utf8)) > 1:
        raise file.error("Several exports have been joined into it.", "Load them as separate files.")
    station_id = _field(header, "HZB-Nummer") or file.stem
    if values:
        first = header.count("\n") + 1
        lines = enumerate(file.lines[first:], first + 1)
        rows = ((number, list(row.groups())) for number, line in lines if (row := _ROW.match(line)))
        sheet = _series.text_sheet(file, ["Datum", "Wert"], rows)
        sheet.date_order = "dmy" if "." in "".join(sheet.sample(0)) else None
        yield from _records(sheet, header, station_id)
    yield station_part(
        file.name,
        station_id,
        name=" - ".join(filter(None, [_field(header, r"Gew\S{1,2}sser"), _field(header, "Messstelle")])),
        area_km2=_number(_field(header, r"orogr\. ?Einzugsgebiet")),
        **_position(header),
    )


def _field(header: str, key: str) -> str:
    match = re.search(rf'(?m)^"?{key}[^:\n]*:(.*)', header)
    return match[1].strip(' \t;,"') if match else ""


def _number(text: str) -> float:
    return first_number(text.replace(",", "."))


def _records(sheet: Sheet, header: str, station_id: str) -> list[Part]:
    """The series, by its unit and by what the key Exportzeitreihe or the file's name says of it."""
    stated = _field(header, "Einheit").strip("[]")
    series = f"{_field(header, 'Exportzeitreihe')} {sheet.file.stem}".lower()
    if stated == "mm" and re.search(r"niederschlag|\bn-tagessummen", series):
        sheet, times = dated(sheet, 0, [1])
        return _series.rain_series(sheet, station_id, times, sheet.numbers(1))
    unit = units.named(stated, units.FLOW)
    if unit is None or units.FLOW[unit].relative:
        raise sheet.error(f"It holds values in {stated or 'no unit'}, not flows.", "Download Q-Tagesmittel.")
    if re.search(r",min,|minima", series):
        raise sheet.error("It holds minima, not daily mean flows or flood peaks.", "Download Q-Tagesmittel.")
    maxima = re.search(r",max,|maxima", series)
    return [_series.flow_series(sheet, 1, station_id, unit, _FIRST_MONTH if maxima else None)]


def _position(header: str) -> dict[str, float]:
    """The latest position, from degrees, minutes and seconds or from the Bundesmeldenetz grid."""
    if angles := re.findall(rf'[\s;,"]({_DMS})[\s;,"]+({_DMS})', header.partition("Geographische Koordinaten")[2]):
        return {"lon": parse_angle(angles[-1][0]), "lat": parse_angle(angles[-1][1])}
    metres = r"(\d{5,7}(?:[.,]\d+)?)"
    if points := re.findall(rf"{metres} +- +{metres}", header.partition("Bundesmeldenetz")[2]):
        easting, northing = map(_number, points[-1])
        zone = _GRID_ZONES[min(int(easting // _ZONE_WIDTH_M), 2)]
        return grid_position(easting, northing % _FULL_NORTHING_M, zone)
    return {"lon": np.nan, "lat": np.nan}
