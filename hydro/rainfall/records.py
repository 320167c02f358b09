"""Records of annual maxima: of rainfall over one duration, or of flow."""

import zlib
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from hydro.core.wording import number
from hydro.stats.arrays import Array

FEWEST_YEARS = 8
KEYS = ["station_id", "duration_min"]


def duration_label(minutes: float) -> str:
    """A duration as people write it, such as "15 min", "6 h" or "2 days"."""
    if minutes < 60 or (minutes % 30 and minutes < 600):
        return f"{number(minutes)} min"
    return f"{minutes / 1440:g} days" if minutes > 1440 and minutes % 1440 == 0 else f"{number(minutes / 60)} h"


@dataclass(frozen=True, eq=False)
class MaximaRecord:
    """One station's annual maxima: of rainfall in mm over one duration, or of flow in m³/s."""

    station_id: str
    duration_min: float  # Zero for flows.
    years: Array  # In order.
    maxima: Array

    @property
    def sample(self) -> Array:
        """What a distribution is fitted to. Years with a maximum of zero have a probability of their own."""
        return self.maxima[self.maxima > 0]

    @property
    def problem(self) -> str:
        """Why no distribution can be fitted, if none can."""
        if (count := len(self.sample)) < FEWEST_YEARS:
            return f"a fit needs {FEWEST_YEARS} annual maxima above zero, and there are only {count}"
        return "" if np.ptp(self.sample) else "every year has the same maximum"

    def generator(self, seed: int = 0) -> np.random.Generator:
        """The record's own random numbers, so that its results do not depend on what else is loaded."""
        return np.random.default_rng([seed, zlib.crc32(f"{self.station_id} {self.duration_min:g}".encode())])


def rainfall_records(rainfall: pd.DataFrame) -> list[MaximaRecord]:
    """The records in a network's rainfall table, ordered by station and then by duration."""
    ordered = rainfall.sort_values([*KEYS, "year"])
    years = ordered.year.to_numpy()
    depths = ordered.depth_mm.to_numpy()
    groups = sorted(ordered.groupby(KEYS).indices.items())
    return [
        MaximaRecord(station_id, float(minutes), years[rows], depths[rows]) for (station_id, minutes), rows in groups
    ]


def flood_records(floods: pd.DataFrame) -> list[MaximaRecord]:
    """The records in a table of station_id, year and flow_m3s."""
    gauges = floods.sort_values("year").groupby("station_id")
    return [MaximaRecord(name, 0, own.year.to_numpy(), own.flow_m3s.to_numpy()) for name, own in gauges]


def record_index(records: Sequence[MaximaRecord]) -> pd.MultiIndex:
    """The station and duration of each record, as an index."""
    return pd.MultiIndex.from_tuples([(record.station_id, record.duration_min) for record in records], names=KEYS)


def equal_lengths(records: Sequence[MaximaRecord]) -> Iterator[list[int]]:
    """The places of records whose samples are equally long, and so can be fitted as one batch."""
    places = defaultdict(list)
    for place, record in enumerate(records):
        places[len(record.sample)].append(place)
    yield from places.values()
