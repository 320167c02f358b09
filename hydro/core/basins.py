"""Where a catchment lies, and which catchments contain one another."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
import pandas as pd

from hydro.stats.arrays import Array

BASIN = "(basin)"  # The column of a table of sites that holds each site's `Basin`, or a blank.


class Basin(NamedTuple):
    """A catchment on the terrain. Its cells have the numbers from `outlet` up to `end`, which is left out."""

    outlet: int
    end: int
    area_km2: float
    lon: float  # Of its centre of area.
    lat: float
    radius_km: float  # The root mean square distance of its cells from that centre.


def basin_table(basins: Iterable[object]) -> pd.DataFrame:
    """A row for each basin, with a column for each field. Anything that is no `Basin` gives a blank row."""
    blank = (np.nan,) * len(Basin._fields)
    return pd.DataFrame([each if isinstance(each, Basin) else blank for each in basins], columns=Basin._fields)


def basins_of(sites: pd.DataFrame) -> pd.DataFrame:
    """The `basin_table` of a table of sites."""
    return basin_table(sites[BASIN] if BASIN in sites else [None] * len(sites))


def lies_within(inner: pd.DataFrame, outer: pd.DataFrame) -> Array:
    """Whether each inner basin (a row) is part of each outer one (a column), or the same."""
    outlets = inner.outlet.to_numpy()[:, None]
    return (outer.outlet.to_numpy() <= outlets) & (outlets < outer.end.to_numpy())
