"""Shapefiles."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator

from hydro.readers import limits
from hydro.readers.containers.features import Layer, feature_sheet
from hydro.readers.file import File
from hydro.readers.sheet import Sheet

TITLE = "Shapefile"
COMPANIONS = (".shx", ".dbf", ".prj", ".cpg")
_INDEX_HEADER_BYTES, _INDEX_RECORD_BYTES = 100, 8  # In the .shx file.


def recognise(file: File) -> bool:
    """Whether the file opens with the signature of a .shp file."""
    return file.data.startswith(b"\0\0\x27\x0a")


def sheets(file: File) -> Iterator[Sheet]:
    """The features as a station table."""
    return (feature_sheet(file, layer) for layer in layers(file))


def layers(file: File) -> Iterator[Layer]:
    """The shapefile's one layer, in the coordinate system of its .prj file."""
    import geopandas
    from shapely.errors import ShapelyError

    file.kind = "stations"
    if lacking := [suffix for suffix in (".shx", ".dbf") if suffix not in file.companions]:
        raise file.error(
            f"The shapefile lacks its {' and '.join(lacking)}.", "Load all its files together, or as a zip."
        )
    features = (len(file.companions[".shx"]) - _INDEX_HEADER_BYTES) // _INDEX_RECORD_BYTES
    limits.require_within(file.name, features, limits.STATIONS, "features")
    # GDAL is shown only these parts, under our own names, so no input can choose its driver or lead it elsewhere.
    bundle = io.BytesIO()
    with zipfile.ZipFile(bundle, "w") as archive:
        archive.writestr("stations.shp", file.data)
        for suffix in file.companions.keys() - {".prj"}:
            archive.writestr(f"stations{suffix}", file.companions[suffix])
    try:
        with warnings.catch_warnings(action="ignore"):
            layer = geopandas.read_file(bundle.getvalue(), encoding=file.options.encoding, rows=limits.STATIONS + 1)
        attributes, shapes = layer.drop(columns="geometry"), list(layer["geometry"])
    except (RuntimeError, ValueError, LookupError, ShapelyError) as error:
        raise file.error("The shapefile is damaged.", "Export it again, or as GeoJSON or CSV.") from error
    definition = re.sub(r"^\W+", "", file.companions.get(".prj", b"").decode(errors="ignore")).strip()
    yield Layer(attributes, shapes, definition or None)
