"""One position, as people paste it from a map, a GPS or a report."""

import re
from math import isfinite
from urllib.parse import unquote

from hydro.readers.values.positions import compass_letters, grid_reference, hemisphere_is_open, parse_angle, to_degrees

Point = tuple[float, float]  # Longitude and latitude.

_NUMBER = r"([-+]?\d+(?:\.\d+)?)"
_LATITUDE_FIRST = [  # A map's marker comes before the centre of its view.
    rf"!3d{_NUMBER}!4d{_NUMBER}",
    rf"[?&]mlat={_NUMBER}&mlon={_NUMBER}",
    rf"(?:^geo:|[?&](?:q|ll|query|cp)=){_NUMBER}[,~ +]+{_NUMBER}",
    rf"/@{_NUMBER},{_NUMBER}",
    rf"#map=[\d.]+/{_NUMBER}/{_NUMBER}",
]
_UTM = re.compile(
    rf"(?:utm\s*)?(?:zone\s*)?(\d{{1,2}})\s*([c-x])[\s,]+(\d{{6}}(?:\.\d+)?)\s*m?\s*e?[\s,]+{_NUMBER}\s*m?\s*n?"
)
_LABEL = re.compile(r"\b(lat(?:itude)?|lon(?:g|gitude)?|lng)\b\.?\s*[:=]?")
_LONGEST = 400


def possible_points(text: str) -> list[Point]:
    """Every position that a text may mean, the usual reading first. Empty if it is no position.

    It takes degrees in any notation, links to web maps, WKT, UTM, British and Irish grid references, and coordinates
    after an EPSG code. Two bare angles may be in either order, and the UTM letter S may be a band or a hemisphere.
    """
    text = compass_letters(unquote(text[:_LONGEST])).strip().lower().replace("−", "-")
    points = _from_notation(text) or _from_projection(text) or _from_angles(text)
    return list(dict.fromkeys((lon, lat) for lon, lat in points if abs(lon) <= 180 and abs(lat) <= 90))


def _from_notation(text: str) -> list[Point]:
    """Links and WKT, each of which fixes the order."""
    for pattern in _LATITUDE_FIRST:
        if match := re.search(pattern, text):
            return [(float(match[2]), float(match[1]))]
    match = re.fullmatch(rf"point\s*\(\s*{_NUMBER}\s+{_NUMBER}\s*\)", text)
    return [(float(match[1]), float(match[2]))] if match else []


def _from_projection(text: str) -> list[Point]:
    if match := _UTM.fullmatch(text):
        zone, letter, *place = match.groups()
        hemispheres = (326, 327) if letter == "s" else (326,) if letter >= "n" else (327,)
        systems = [f"EPSG:{prefix}{int(zone):02}" for prefix in hemispheres if 1 <= int(zone) <= 60]
    elif match := re.fullmatch(rf"(epsg:\d+)[\s,;]+{_NUMBER}[\s,;]+{_NUMBER}", text):
        code, *place = match.groups()
        systems = [code.upper()]
    elif re.fullmatch(r"[a-z]{2}[\d\s]{6,}", text):
        return [(found["lon"], found["lat"]) for found in [grid_reference(text)] if isfinite(found["lon"])]
    else:
        return []
    try:
        converted = [to_degrees(float(place[0]), float(place[1]), system) for system in systems]
    except ValueError:
        return []
    return [(float(lon[0]), float(lat[0])) for lon, lat in converted]


def _from_angles(text: str) -> list[Point]:
    labels = [label[:3] == "lat" for label in _LABEL.findall(text)]
    text = _LABEL.sub(" ", text).strip(" ()[]").replace("′", "'").replace("″", '"').replace("º", "°")  # noqa: RUF001
    for halves in _splits(text):
        first, second = angles = [parse_angle(half) for half in halves]
        if not isfinite(sum(angles)):
            continue
        marks = [re.findall(r"^[nsewo]|(?<![\da-z])[nsewo]|(?<=\d)[newo]$|(?<=\ds)[nsewo]$", half) for half in halves]
        is_latitude = [mark[0] in "ns" if mark else None for mark in marks]
        if is_latitude[0] is not None and is_latitude[0] == is_latitude[1]:
            return []
        latitude_first = (
            labels[0] if labels else is_latitude[0] if marks[0] else not is_latitude[1] if marks[1] else None
        )
        readings = {True: [(second, first)], False: [(first, second)], None: [(second, first), (first, second)]}
        points = readings[latitude_first]
        return points + [(-lon, lat) for lon, lat in points if any(map(hemisphere_is_open, halves))]
    return []


def _splits(text: str) -> list[list[str]]:
    """Ways to cut a text into two angles, the plainest first. A comma may also be a decimal mark."""
    after_letter = (
        r"(?<=[\d\s°'\"][nsewo])[\s,]*(?=\d)" if text[:1].isdigit() else r"(?<=[\d°'\"])[\s,]*(?=[nsewo]\s*\d)"
    )
    cuts = [re.split(mark, text) for mark in (r"[;/\t]", r",\s+", after_letter, r"\s+(?=[-+]?\d+\s*°)")]
    parts = text.split()
    if len(parts) in (2, 4, 6):
        cuts.append([" ".join(parts[: len(parts) // 2]), " ".join(parts[len(parts) // 2 :])])
    cuts.append(text.split(","))
    return [[half.strip(" ,") for half in cut] for cut in cuts if len(cut) == 2]
