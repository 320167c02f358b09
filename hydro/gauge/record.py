"""One gauge's data, as the user's choices leave it."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal

import numpy as np
import pandas as pd

from hydro.gauge.series import annual_extremes, water_years, year_starts
from hydro.settings.record import RecordChoices
from hydro.stats.arrays import Array

FloodKind = Literal["daily", "supplied"]


@dataclass(frozen=True, eq=False)
class Record:
    """A gauge's flows in m³/s, with the user's choices. Daily series are on an unbroken calendar, with NaN in gaps."""

    station_id: str = ""
    observed: pd.Series | None = None  # Daily flows, as read.
    supplied: pd.DataFrame | None = None  # Annual maxima, as read: date and flow_m3s by year.
    lmoments: pd.Series | None = None  # The gauge's row of the network's table.
    withdrawals: pd.Series | None = None  # Daily.
    choices: RecordChoices = field(default_factory=RecordChoices)
    year_starts: int = 10
    low_year_starts: int = 4

    @property
    def flood_kind(self) -> FloodKind:
        """Whether the annual maxima were supplied, or are taken from the daily flows."""
        return "daily" if self.supplied is None and self.lmoments is None else "supplied"

    @cached_property
    def years(self) -> list[int]:
        """Every year with any data, chosen or not."""
        years = set() if self.supplied is None else set(self.supplied.index.tolist())
        if self.observed is not None:
            years |= set(year_starts(self.observed.dropna().index, self.year_starts)[0].tolist())
        return sorted(years)

    @cached_property
    def daily(self) -> pd.Series | None:
        """The flows of the chosen years, with any metered withdrawals added back."""
        if self.observed is None or self.choices == RecordChoices():
            return self.observed
        flows = self.observed.where(self._chosen(water_years(self.observed.index, self.year_starts)))
        if self.choices.monthly_withdrawals_m3s:
            flows = flows + np.array(self.choices.monthly_withdrawals_m3s)[flows.index.month - 1]
        if self.withdrawals is not None:
            flows = flows + self.withdrawals.reindex(flows.index)
        return flows.loc[flows.first_valid_index() : flows.last_valid_index()]

    def flows_for(self, extreme: str) -> pd.Series:
        """The daily flows for the "high" or the "low" QDF. In high water an intake runs full, so it is added."""
        assert self.daily is not None
        return self.daily + self.choices.intake_m3s if extreme == "high" else self.daily

    @cached_property
    def maxima(self) -> pd.Series:
        """By year: those supplied, or else the greatest daily flow of each nearly complete water year."""
        if self.supplied is not None:
            return self.supplied.flow_m3s[self._chosen(self.supplied.index.to_numpy())] + self.choices.intake_m3s
        if self.daily is None:
            return pd.Series(dtype=float)
        return annual_extremes(self.flows_for("high"), self.year_starts, "max")

    @cached_property
    def maxima_dates(self) -> pd.Series:
        """The date of each year's maximum, where it is known. A year without flow has none."""
        years = self.maxima.index[self.maxima > 0]
        if self.supplied is not None:
            return self.supplied.date[years].dropna()
        if self.daily is None:
            return pd.Series(dtype="datetime64[s]")
        known = self.daily.dropna()
        return known.groupby(water_years(known.index, self.year_starts)).idxmax()[years]

    def year_name(self, year: int) -> str:
        """A year as it is shown: "1997/98" for water year 1998. Calendar and supplied years are plain numbers."""
        return str(year) if self.supplied is not None or self.year_starts == 1 else f"{year - 1}/{year % 100:02d}"

    def _chosen(self, years: Array) -> Array:
        first = self.choices.first_year or -np.inf
        last = self.choices.last_year or np.inf
        return (first <= years) & (years <= last) & ~np.isin(years, self.choices.excluded_years)
