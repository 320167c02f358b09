"""GIS features as a sheet: their attributes, and a longitude and latitude from their geometry."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from hydro.readers import limits
from hydro.readers.file import File
from hydro.readers.sheet import Sheet, as_text
from hydro.readers.tables.headings import meaning
from hydro.readers.values.positions import to_degrees


class Layer(NamedTuple):
    """GIS features: a row of attributes and a geometry for each."""

    attributes: pd.DataFrame
    shapes: Sequence[Any]  # Shapely geometries, or None.
    crs: str | None  # With none, the coordinates are passed on as they are.
    name: str = ""


def feature_sheet(file: File, layer: Layer) -> Sheet:
    """A layer as a station table, with `lon` and `lat` at the centre of each geometry."""
    import shapely

    attributes, shapes, crs, name = layer
    limits.require_within(file.name, len(attributes), limits.STATIONS, "stations")
    file.kind = "stations"
    geometries = np.array([None if shape is None or shape.is_empty else shape for shape in shapes], dtype=object)
    centres = shapely.centroid(geometries)
    x, y = shapely.get_x(centres), shapely.get_y(centres)
    if (shapely.get_dimensions(geometries) > 0).any():
        file.report("Positions", "warning", "lines and polygons were placed at their centres, not at their outlets.")
    if crs and not file.options.crs:
        try:
            x, y = to_degrees(x, y, crs)
        except ValueError:
            remedy = f"Save it in WGS 84, or {file.how_to_set('crs', 'EPSG:2056')}"
            raise file.error("Its coordinate system is unknown, or refers to other files.", remedy) from None
    columns = {str(heading): as_text(cells) for heading, cells in attributes.reset_index(drop=True).items()}
    if not np.isnan(x).all():
        columns = {key: cells for key, cells in columns.items() if meaning(key).role not in ("lon", "lat", "x", "y")}
        columns |= {"lon": pd.Series(x), "lat": pd.Series(y)}
    cells = pd.DataFrame(dict(enumerate(columns.values())))
    cells.index += 1
    return Sheet(file, list(columns), cells, name, decimal=".")
