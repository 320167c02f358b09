"""The likely size and time of a download, before it starts. What the cache holds is not counted."""

from dataclasses import dataclass

from hydro.core.wording import counted, number
from hydro.download.agency import DAYS_IN_A_YEAR, Gauge
from hydro.download.box import Box
from hydro.download.choices import Choices
from hydro.download.copernicus import cached_tile
from hydro.download.records import DAILY, cached_record
from hydro.download.survey import AGENCIES, TYPICAL_YEARS

# Round figures for an ordinary connection. They are assumptions, not measurements of the services.
TILE_BYTES = 4 * 10**6
CLIMATE_BYTES = 3 * 10**6
BYTES_A_SECOND = 3 * 10**6
SECONDS_A_GAUGE = 1.5  # For the service to start its replies.


@dataclass(frozen=True)
class Forecast:
    """How much is still to be fetched. Widening the terrain to hold whole catchments can add to it."""

    size_bytes: float
    seconds: float

    @property
    def size(self) -> str:
        """The size in words, to two figures."""
        megabytes = max(self.size_bytes / 10**6, 1)
        return f"{number(megabytes / 1000, 2)} GB" if megabytes >= 1000 else f"{number(megabytes, 2)} MB"

    @property
    def time(self) -> str:
        """The time in words, to the minute."""
        return counted(max(round(self.seconds / 60), 1), "minute")


def forecast(gauges: list[Gauge], box: Box, choices: Choices) -> Forecast:
    """The forecast for these gauges, with terrain and climate over the box if they are chosen."""
    wanted = [gauge for gauge in gauges if not cached_record(gauge, DAILY)]
    size = sum((gauge.years or TYPICAL_YEARS) * DAYS_IN_A_YEAR * AGENCIES[gauge.agency].bytes_a_day for gauge in wanted)
    if choices.terrain:
        size += TILE_BYTES * sum(not cached_tile(square) for square in box.degree_squares)
    if choices.climate:
        size += CLIMATE_BYTES
    return Forecast(size, size / BYTES_A_SECOND + SECONDS_A_GAUGE * len(wanted))
