"""What the Water Survey of Canada's formats share: the symbols on values, and the fields of a station."""

from typing import Any

import numpy as np
import pandas as pd

from hydro.readers.agencies import _replies
from hydro.readers.agencies._regulation import regulated_label
from hydro.readers.part import Part
from hydro.readers.sheet import Sheet
from hydro.readers.tables.measurements import measured
from hydro.readers.values.numbers import Floats

_STATION_FIELDS = r"(?i)x|y|id|identifier|longitude|latitude|station_\w+|drainage_area_\w+|real_time|rhbn|regulated"
_SYMBOLS = {  # As a letter and as GeoMet spells it.
    ("A", "Partial Day"): "from part of the day",
    ("B", "Ice Conditions"): "affected by ice",
    ("E", "Estimated"): "estimated",
}


def flag_symbols(part: Part, symbols: pd.Series) -> None:
    """Report the values that carry one of the agency's symbols."""
    for spellings, meaning in _SYMBOLS.items():
        part.flag_kept(symbols.isin(spellings), "Estimated values", "note", meaning)


def as_published(values: Floats) -> Floats:
    """The decimals that the agency stores in single precision: 19.3 for 19.299999237060547."""
    codes, distinct = pd.factorize(values, use_na_sentinel=False)
    with np.errstate(over="ignore"):
        return distinct.astype("float32").astype(str).astype("float64")[codes]


def annual_maxima(sheet: Sheet, flow: int, keys: dict[str, Any], symbols: pd.Series, instantaneous: bool) -> Part:
    """Annual maxima, with a warning if they are the largest daily means and not instantaneous peaks."""
    part = measured(sheet, flow, "annual_maxima", keys, "m³/s")
    part.table["flow_m3s"] = as_published(part.table["flow_m3s"].to_numpy())
    flag_symbols(part, symbols)
    if not instantaneous:
        part.flag_kept(np.ones(len(sheet)), "Daily maxima", "warning", "a daily mean, not an instantaneous peak")
    return part


def stations(sheet: Sheet, incidental: bool = False) -> Part:
    """One row a station, with its gross drainage area.

    It is regulated as the column REGULATED says. Failing that, one in the reference network (RHBN) is not.
    """
    sheet = _replies.first_rows(sheet, sheet.require("STATION_NUMBER"))
    regulated = _replies.numbers_under(sheet, "REGULATED")
    reference = _replies.numbers_under(sheet, "RHBN") == 1
    columns = {
        "station_id": sheet.texts("STATION_NUMBER"),
        "name": sheet.texts("STATION_NAME"),
        **{name: as_published(degrees) for name, degrees in _replies.positions(sheet).items()},
        "area_km2": as_published(_replies.numbers_under(sheet, "DRAINAGE_AREA_GROSS")),
        "province": sheet.texts("PROV_TERR_STATE_LOC"),
        "regulated": regulated_label(regulated == 1, (regulated == 0) | reference),
    }
    added = {} if incidental else _replies.added_descriptors(sheet, _STATION_FIELDS)
    return _replies.stations_part(sheet.file, added | columns, incidental)
