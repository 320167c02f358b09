"""Stations' longitudes and latitudes, from whatever columns give their positions."""

import re
from dataclasses import replace

import numpy as np

from hydro.checks import Check, Verdict
from hydro.formats.part import Part, quoted
from hydro.formats.sheet import Sheet
from hydro.formats.tables.columns import Columns
from hydro.formats.values import positions
from hydro.formats.values.missing import is_descriptor_code, is_missing_word
from hydro.formats.values.numbers import Floats
from hydro.formats.values.words import words

_ANGLE_PARTS = {"min": 60, "minutes": 60, "sec": 3600, "seconds": 3600, "hemisphere": 0, "hem": 0, "dir": 0}
_PAIR = re.compile(r"(?i)(point\s*z?\s*)?[(\[]?\s*(-?[\d.]+)[,;\s]+(-?[\d.]+)[-\d.\s]*[)\]]?")


def locate(columns: Columns, part: Part, mend: bool) -> None:
    """Add `lon` and `lat` to the part. `mend` allows exchanging the two where the table shows them swapped."""
    sheet = columns.sheet
    if columns.has("lon") or columns.has("lat"):
        source = [columns.need("lon", "longitudes"), columns.need("lat", "latitudes")]
    elif columns.has("x", "y"):
        source = [columns.need("x", "eastings"), columns.need("y", "northings")]
    elif columns.has("grid_reference"):
        source = [columns.need("grid_reference", "grid references")]
    elif columns.has("point") and columns.mostly(columns.all("point")[0], _PAIR.fullmatch):
        source = [columns.need("point", "positions")]
    else:
        return
    if len(source) == 2:
        lon, lat = _pair_of_columns(columns, *source)
    else:
        texts = sheet.texts(source[0])
        points = [_point(text, sheet.headings[source[0]]) for text in texts]
        lon, lat = np.array(points, dtype="float64").reshape(-1, 2).T
    lon, lat = _unprojected(sheet, lon, lat, part)

    def report(rows: np.ndarray, verdict: Verdict, what: str) -> None:
        for row in np.flatnonzero(rows).tolist():
            cells = ", ".join(quoted(sheet.cells[column].iloc[row]) for column in source)
            message = f"{sheet.file.name}, {sheet.place(row)}: the position {cells} {what}."
            part.checks.append(Check(part.table["station_id"].iloc[row], "Position", verdict, message))

    if mend and (swapped := positions.swapped_rows(lon, lat)).any():
        lon, lat = np.where(swapped, lat, lon), np.where(swapped, lon, lat)
        report(swapped, "warning", "has longitude and latitude swapped; they were exchanged")
    if (beyond := (lon > 180) & (lon <= 360)).any():
        lon = np.where(beyond, lon - 360, lon)
        sheet.report("Position", "note", "longitudes from 180° to 360° were written as west of Greenwich.")
    good = (np.abs(lon) <= 180) & (np.abs(lat) <= 90) & ~(mend & (lon == 0) & (lat == 0))
    given = np.any([~sheet.texts(column).map(is_missing_word).to_numpy(bool) for column in source], axis=0)
    report(given & ~good, "warning", "is not a longitude and a latitude, and is left blank")
    part.table["lon"], part.table["lat"] = np.where(good, lon, np.nan), np.where(good, lat, np.nan)


def _pair_of_columns(columns: Columns, first: int, second: int) -> tuple[Floats, Floats]:
    """The hemisphere letters, where there are any, say which of the two is the latitude."""
    sheet = columns.sheet
    if sheet.texts(first).str.contains(r"\d\W*[NS]$").any() and sheet.texts(second).str.contains(r"\d\W*[EW]$").any():
        sheet.report("Position", "warning", "the longitudes are marked N or S, so the two columns were exchanged.")
        first, second = second, first
    return _angles(columns, first), _angles(columns, second)


def _angles(columns: Columns, column: int) -> Floats:
    sheet = columns.sheet
    texts = sheet.texts(column)
    if (open_ended := texts.map(positions.hemisphere_is_open).to_numpy(bool)).any():
        if not set(words(sheet.headings[column])) & {"longitud", "longitude", "longitudine"}:
            row = int(open_ended.argmax())
            problem = f"The O in {quoted(texts.iloc[row])} could mean east (Ost) or west (ouest, oeste)."
            raise sheet.error(problem, "Write E or W instead.", row)
        sheet.report("Position", "warning", "longitudes marked O were taken as west.")
    if sheet.decimal is None and texts.str.fullmatch(r"-?\d{1,3}([.,]\d+)?|").all():  # Degrees have no thousands.
        sheet = replace(sheet, decimal="," if texts.str.contains(",").any() else ".")
    values = sheet.numbers(column)
    values = np.where(np.isnan(values), sheet.parsed(column, positions.parse_angle), values)
    values = _with_minutes(columns, column, np.where(is_descriptor_code(values), np.nan, values))
    return -np.abs(values) if {"w", "west", "s", "south"} & set(words(sheet.headings[column])) else values


def _with_minutes(columns: Columns, column: int, degrees: Floats) -> Floats:
    """Whole degrees, with the minutes, seconds and hemisphere that follow in columns of their own."""
    if (np.nan_to_num(degrees, posinf=0, neginf=0) % 1).any():
        return degrees
    sheet = columns.sheet
    size, negative = np.abs(degrees), np.signbit(degrees)
    for other in range(column + 1, len(sheet.headings)):
        *subject, last = words(sheet.headings[other]) or [""]
        if last not in _ANGLE_PARTS or subject not in ([], words(sheet.headings[column])[:1]):
            break
        columns.used[other] = last
        if divisor := _ANGLE_PARTS[last]:
            size = size + np.nan_to_num(sheet.numbers(other)) / divisor
        else:
            negative |= sheet.texts(other).str.upper().isin(["S", "W"]).to_numpy()
    return np.where(negative, -size, size)


def _point(text: str, heading: str) -> tuple[float, float]:
    """A grid reference, "POINT (lon lat)", or "lat, lon" as web maps give it."""
    if pair := _PAIR.fullmatch(text):
        try:
            first, second = float(pair[2]), float(pair[3])
        except ValueError:
            return np.nan, np.nan
        return (first, second) if pair[1] or heading.lower().startswith("lon") else (second, first)
    position = positions.grid_reference(text)
    return position["lon"], position["lat"]


def _unprojected(sheet: Sheet, x: Floats, y: Floats, part: Part) -> tuple[Floats, Floats]:
    known = np.isfinite(x) & np.isfinite(y)
    crs, how = sheet.file.options.crs, sheet.file.how_to_set("crs", "EPSG:2056")
    large = known & (np.maximum(np.abs(x), np.abs(y)) >= 1000)
    if 2 * large.sum() <= known.sum():
        return x, y
    if crs is None:
        row = int(large.argmax())
        problem = f"The position {x[row]:.10g}, {y[row]:.10g} is not in degrees."
        raise sheet.error(problem, f"To name its coordinate system, {how}", row)
    try:
        area = positions.transformer(crs).source_crs.area_of_use  # type: ignore[union-attr]
    except ValueError:
        raise sheet.error(f"{crs} is not a known coordinate system.", f"Look up its EPSG code, and {how}") from None
    part.found["Coordinate system"] = crs
    for turned, (easting, northing) in enumerate(((x, y), (y, x))):  # Several countries call the northing X.
        lon, lat = positions.to_degrees(easting, northing, crs)
        inside = np.isfinite(lon)
        if area and area.west < area.east:
            inside = (lon > area.west - 8) & (lon < area.east + 8) & (lat > area.south - 3) & (lat < area.north + 3)
        if 2 * inside.sum() > known.sum():
            exchanged = ", with the two columns exchanged" if turned else ""
            sheet.report(
                "Position", "warning" if turned else "note", f"positions were converted from {crs}{exchanged}."
            )
            return lon, lat
    raise sheet.error(f"The positions lie outside the area that {crs} covers.", f"Check the code, and {how}")
