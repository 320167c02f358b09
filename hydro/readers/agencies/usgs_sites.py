"""USGS site files, basic or expanded, as tab-separated RDB."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from hydro.readers.agencies._usgs import rdb_headings, rdb_sheets
from hydro.readers.file import File
from hydro.readers.part import Part
from hydro.readers.sheet import Sheet
from hydro.readers.tables.stations import numeric_column
from hydro.readers.values.positions import unpack_angle
from hydro.readers.values.units import SQUARE_MILE_KM2
from hydro.stats.units import METRES_PER_FOOT

TITLE = "USGS site file"
KIND = "stations"
_LABELS = {"name": "station_nm", "huc_cd": "huc_cd", "site_tp_cd": "site_tp_cd", "state_cd": "state_cd"}


def recognise(file: File) -> bool:
    """Whether the file is an RDB table of site details, with no flows."""
    headings = set(rdb_headings(file))
    return bool(headings & {"station_nm", "dec_lat_va", "drain_area_va"}) and not headings & {"datetime", "peak_va"}


def read(file: File) -> Iterator[Part]:
    """The station table: positions in degrees, areas in km² and gauge elevations in metres."""
    for sheet in filter(len, rdb_sheets(file)):
        lon = _numbers(sheet, "dec_long_va")
        lat = _numbers(sheet, "dec_lat_va")
        table = pd.DataFrame(
            {
                "station_id": sheet.texts("site_no"),
                "lon": np.where(np.isnan(lon), -sheet.texts("long_va").map(unpack_angle).to_numpy("float64"), lon),
                "lat": np.where(np.isnan(lat), sheet.texts("lat_va").map(unpack_angle).to_numpy("float64"), lat),
                "area_km2": _numbers(sheet, "drain_area_va") * SQUARE_MILE_KM2,
                "gauge_elev_m": _numbers(sheet, "alt_va") * METRES_PER_FOOT,
            }
            | {label: sheet.texts(heading).replace("", None) for label, heading in _LABELS.items()}
        )
        if sheet.find("drain_area_va") is None:
            file.report("Area", "warning", "this site file has no drainage areas. The expanded site file has them.")
        else:
            file.report("Units", "note", "areas in mi² were converted to km².")
        yield Part(file.name, KIND, table.dropna(axis="columns", how="all"), found={"Area unit": "mi²"})


def _numbers(sheet: Sheet, heading: str) -> np.ndarray:
    """A column's numbers, or NaN throughout if the file lacks the column."""
    column = sheet.find(heading)
    return np.full(len(sheet), np.nan) if column is None else numeric_column(sheet, column)
