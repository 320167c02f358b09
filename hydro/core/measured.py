"""Flows that were measured at a site."""

from collections.abc import Iterable
from datetime import date
from typing import NamedTuple

import pandas as pd

LARGEST_FLOW_M3S = 4e5  # Above the Amazon in flood.


class Measurement(NamedTuple):
    """One flow, which is taken to be the mean of its day."""

    day: date
    flow_m3s: float


def by_day(measurements: Iterable[Measurement]) -> pd.Series:
    """The flows in order of time. Several on one day are averaged."""
    table = pd.DataFrame(measurements, columns=Measurement._fields)
    return table.flow_m3s.astype(float).groupby(pd.DatetimeIndex(table.day).as_unit("s")).mean()
