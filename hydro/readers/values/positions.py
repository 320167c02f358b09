"""Positions: degrees in any notation, projected coordinates, and British and Irish grid references."""

import re
from functools import lru_cache
from math import nan
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike, NDArray

from hydro.readers.values.words import plain

if TYPE_CHECKING:
    from pyproj import Transformer

BRITISH_GRID, IRISH_GRID = "EPSG:27700", "EPSG:29903"
_GRID_LETTERS = "ABCDEFGHJKLMNOPQRSTUVWXYZ"
_SLAVIC_COMPASS = {r"с(\.? ?ш\.?)?|s\. ?š\.?": "N", r"ю(\.? ?ш\.?)?": "S", r"в\.? ?д\.?|в$": "E", r"з(\.? ?д\.?)?": "W"}  # noqa: RUF001
_PART = r"(\d{1,3}(?:[.,]\d+)?)"
_ANGLE = re.compile(
    rf"([nsewo])?\s*([-+])?\s*{_PART}(?:[°d:\s-]+{_PART}(?:['’m:\s-]+{_PART})?)?[°'’\"”″\s]*"
    r"(n|s|e|w|o|l|north|south|east|west)?"
)


def parse_angle(text: str) -> float:
    """Degrees from 46°12'30"N, 46 12.5 N, W 7.35 and the like; NaN for anything else.

    "O" is east in German and west in the Romance languages, so `hemisphere_is_open` singles it out.
    """
    match = _ANGLE.fullmatch(
        re.sub(r"(?<=m)(\s*[\d.]+)s(?=\s*[nsew]?$)", r"\1", plain(compass_letters(text[:60])).strip())
    )
    if not match:
        return nan
    before, sign, *parts, after = match.groups()
    degrees, minutes, seconds = (float((part or "0").replace(",", ".")) for part in parts)
    if minutes > 60 or seconds > 60:
        return nan
    negative = sign == "-" or (before or after or "n")[0] in "swo"
    return (-1 if negative else 1) * (degrees + minutes / 60 + seconds / 3600)


def compass_letters(text: str) -> str:
    """The text with Slavic marks of the hemisphere as N, S, E and W. Transliterated, their north would be an S."""
    for pattern, letter in _SLAVIC_COMPASS.items() if not text.isascii() else ():
        text = re.sub(rf"(?i)(?<![^\W\d])(?:{pattern})(?!\w)", letter, text)
    return text


def hemisphere_is_open(text: str) -> bool:
    """Whether an angle is marked O, which is east in German and west in the Romance languages."""
    return bool(re.search(r"^o\s*\d|[^a-z]o$", plain(text).strip()))


def unpack_angle(digits: str) -> float:
    """Degrees from DDMMSS or DDDMMSS."""
    match = re.fullmatch(r"\s*(\d{1,3})([ \d]\d)([ \d]\d(?:\.\d*)?)\s*", digits)
    return int(match[1]) + int(match[2]) / 60 + float(match[3]) / 3600 if match else nan


@lru_cache(maxsize=16)
def transformer(crs: str) -> "Transformer":
    """To WGS 84. Raises ValueError for an unknown system, or a definition that would open a file or a URL."""
    from pyproj import Transformer
    from pyproj.exceptions import ProjError

    is_code = re.fullmatch(r"[A-Z]+:\w+", crs)
    is_text = re.match(r"\s*(PROJ|GEOG|GEOD|COMPD_|COMPOUND)C?R?C?S\[", crs)
    if not (is_code or is_text) or re.search(r"(?i)FILE|EXTENSION|grids|init\s*=|proj\s*=|\"PROJ[ -]", crs):
        raise ValueError(crs)
    try:
        return Transformer.from_crs(crs, "EPSG:4326", always_xy=True)
    except ProjError as error:
        raise ValueError(crs) from error


def to_degrees(x: ArrayLike, y: ArrayLike, crs: str) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """Convert coordinates in the system `crs` to WGS 84 longitudes and latitudes; NaN where that fails."""
    lon, lat = transformer(crs).transform(np.ravel(x).tolist(), np.ravel(y).tolist())
    found = np.isfinite(lon) & np.isfinite(lat)
    return np.where(found, np.round(lon, 8), nan), np.where(found, np.round(lat, 8), nan)


def grid_position(easting: float, northing: float, crs: str) -> dict[str, float]:
    """The `lon` and `lat` of one point on a national grid, given in metres; NaN unless both are positive."""
    lon, lat = to_degrees(easting, northing, crs) if easting > 0 and northing > 0 else ([nan], [nan])
    return {"lon": float(lon[0]), "lat": float(lat[0])}


def grid_reference(reference: str) -> dict[str, float]:
    """The `lon` and `lat` of a British reference (SU642916) or an Irish one (H405757 or IH405757)."""
    match = re.fullmatch(r"([HNOSTI]?)([A-HJ-Z])((?:[0-9]{2}){1,5})", re.sub(r"\s", "", reference.upper()))
    if not match:
        return {"lon": nan, "lat": nan}
    major, minor, digits = match.groups()
    half = len(digits) // 2
    row, column = divmod(_GRID_LETTERS.index(minor), 5)
    easting = column * 100_000 + int(digits[:half]) * 10 ** (5 - half)
    northing = (4 - row) * 100_000 + int(digits[half:]) * 10 ** (5 - half)
    if major in ("", "I"):
        return grid_position(easting, northing, IRISH_GRID)
    row, column = divmod(_GRID_LETTERS.index(major), 5)
    return grid_position(easting + (column - 2) * 500_000, northing + (3 - row) * 500_000, BRITISH_GRID)


def swapped_rows(lon: NDArray[np.float64], lat: NDArray[np.float64]) -> NDArray[np.bool_]:
    """The stations whose longitude and latitude have changed places, as far as the table itself shows it."""
    points = np.column_stack([lon, lat])
    known = (np.abs(points) <= 180).all(axis=1)
    swapped = np.zeros(len(points), dtype=bool)
    if known.sum() >= 3:  # Strays that would lie among the others if they were turned round.
        centre = np.median(points[known], axis=0)
        distance, turned = (np.hypot(*(each - centre).T) for each in (points, points[:, ::-1]))
        spread = np.median(distance[known])
        swapped = known & (distance > max(8, 5 * spread)) & (turned < max(3, 3 * spread)) & (turned < distance / 3)
    points = np.where(swapped[:, None], points[:, ::-1], points)[known]
    beyond = np.abs(points[:, 1]) > 90
    if beyond.any() and (np.abs(points[:, 0]) <= 90).all():  # The whole table, unless one latitude is just mistyped.
        gap = 0 if beyond.all() else np.abs(points[beyond, 1]).min() - np.abs(points[~beyond, 1]).max()
        if gap < 12 or beyond.mean() > 0.5:
            return known & ~swapped
    return swapped
