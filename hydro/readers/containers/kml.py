"""KML placemarks as stations. Network links are never followed."""

import re
from collections.abc import Iterator
from typing import Any
from xml.etree.ElementTree import Element

import pandas as pd

from hydro.readers import limits
from hydro.readers.containers.features import Layer, feature_sheet
from hydro.readers.file import File
from hydro.readers.markup import parse_xml
from hydro.readers.sheet import Sheet

TITLE = "KML"


def recognise(file: File) -> bool:
    """Whether the text is XML with a `kml` element."""
    return file.head.lstrip().startswith("<") and bool(re.search(r"<(\w+:)?kml\b", file.head))


def sheets(file: File) -> Iterator[Sheet]:
    """The placemarks as a station table."""
    file.kind = "stations"
    tags = re.findall(rb"(?i)<(?:\w+:)?placemark\b", file.utf8)
    limits.require_within(file.name, len(tags), limits.STATIONS, "placemarks")
    placemarks = list(parse_xml(file).iter("placemark"))
    if not placemarks:
        raise file.error("It holds no placemarks, and links to other files are not followed.", "Save the points in it.")
    attributes = pd.DataFrame([_attributes(placemark) for placemark in placemarks], dtype=object)
    yield feature_sheet(file, Layer(attributes, [_point(placemark) for placemark in placemarks], None))


def _attributes(placemark: Element) -> dict[str, str | None]:
    """A placemark's name and extended data."""
    found = {data.get("name", ""): data.findtext("value") for data in placemark.iter("data")}
    found |= {data.get("name", ""): data.text for data in placemark.iter("simpledata")}
    return {"name": placemark.findtext("name")} | found


def _point(placemark: Element) -> Any:
    """A placemark's point, or None if it has none."""
    from shapely import Point

    try:
        lon, lat = placemark.findtext(".//point/coordinates", "").split(",")[:2]
        return Point(float(lon), float(lat))
    except ValueError:
        return None
