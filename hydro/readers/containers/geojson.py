"""GeoJSON features. A linked coordinate system is never fetched."""

import re
from collections.abc import Iterator

import pandas as pd

from hydro.readers import limits
from hydro.readers.containers import json_records
from hydro.readers.containers.features import Layer, feature_sheet
from hydro.readers.file import File
from hydro.readers.sheet import Sheet
from hydro.readers.tables.headings import meaning

TITLE = "GeoJSON"


def recognise(file: File) -> bool:
    """Whether the text is a JSON object. A plain list of records has been recognised before."""
    return json_records.is_json(file)


def sheets(file: File) -> Iterator[Sheet]:
    """The features as a station table."""
    return (feature_sheet(file, layer) for layer in layers(file))


def layers(file: File) -> Iterator[Layer]:
    """The file's one layer: a collection of features, a lone feature or a bare geometry."""
    from shapely.errors import ShapelyError
    from shapely.geometry import shape

    document = json_records.load(file)
    if isinstance(document, dict) and [] in (document.get("features"), document.get("data")):
        raise file.error("It holds no features or rows.", "Check the request or the export that made it.")
    try:
        lone = document if document["type"] == "Feature" else {"geometry": document}
        features = document.get("features", [lone])
        limits.require_within(file.name, len(features), limits.STATIONS, "features")
        shapes = [shape(feature["geometry"]) if feature.get("geometry") else None for feature in features]
        attributes = pd.DataFrame([dict(feature.get("properties") or {}) for feature in features], dtype=object)
        system = str(((document.get("crs") or {}).get("properties") or {}).get("name", ""))
    except (LookupError, TypeError, AttributeError, ValueError, OverflowError, RecursionError, ShapelyError) as error:
        raise file.error(
            "This JSON is not a GeoJSON collection of features, nor a list of records.", "Export it as GeoJSON or CSV."
        ) from error
    if any("id" in feature for feature in features) and all(meaning(key).role != "station" for key in attributes):
        attributes["id"] = [feature.get("id") for feature in features]
    code = re.search(r"EPSG\D.*?(\d{4,6})$", system)
    yield Layer(attributes, shapes, f"EPSG:{code[1]}" if code else None)
