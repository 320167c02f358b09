"""What is known of each year's flood at one gauge, as intervals with perception thresholds (Bulletin 17C)."""

from dataclasses import dataclass, fields, replace
from typing import Self

import numpy as np
import pandas as pd

from hydro.stats.arrays import Array


@dataclass(frozen=True, eq=False)
class FloodYears:
    """One entry for each year of which something is known, in order of time. Flows are in m³/s."""

    year: Array
    lower: Array  # The flood lay between these two, which are equal if it is known exactly.
    upper: Array
    threshold: Array  # A smaller flood would not have been recorded. It is 0 at a working gauge.
    gauged: Array  # Whether the year is of the systematic record, not known from history.
    missed: Array  # The chance that the year's flood fell on a day with no reading. `lower` is then the largest seen.

    @classmethod
    def of_maxima(cls, maxima: pd.Series, missed: pd.Series | None = None) -> Self:
        """Gauged floods, by year. Those of which a share was `missed` are lower bounds."""
        flows = maxima.to_numpy(float)
        shares = np.zeros(len(flows)) if missed is None else missed.to_numpy(float)
        upper = np.where(shares > 0, np.inf, flows)
        return cls(maxima.index.to_numpy(int), flows, upper, np.zeros(len(flows)), np.ones(len(flows), bool), shares)

    def __len__(self) -> int:
        return len(self.year)

    def __getitem__(self, rows: Array) -> Self:
        return type(self)(*(getattr(self, field.name)[rows] for field in fields(self)))

    @property
    def exact(self) -> Array:
        """Whether each year's flood is known exactly."""
        return self.lower == self.upper

    @property
    def below_threshold(self) -> Array:
        """Whether all that is known of each year is that its flood stayed below some flow."""
        return (self.lower == 0) & (self.upper > 0) & (self.missed == 0)

    @property
    def ordinary(self) -> Array:
        """Whether each year was gauged, and its flood is known exactly."""
        return self.exact & self.gauged

    @property
    def has_history(self) -> bool:
        """Whether there is a historic flood, a threshold or a censored value. Incomplete years do not count."""
        return bool((~self.ordinary & (self.missed == 0)).any())

    @property
    def gauged_years(self) -> float:
        """The length of the systematic record. An incomplete year counts for the share that was seen."""
        return float((1 - self.missed[self.gauged]).sum())

    @property
    def flood_share(self) -> float:
        """The share of the whole gauged years in which the river flowed."""
        whole = self.gauged & (self.missed == 0)
        return float((self.upper[whole] > 0).mean()) if whole.any() else 1.0

    def scaled(self, factor: float) -> Self:
        """The same years, with every flow multiplied by `factor`."""
        return replace(self, lower=self.lower * factor, upper=self.upper * factor, threshold=self.threshold * factor)

    def exceedance_chances(self) -> Array:
        """Each flood's plotting position, after Hirsch and Stedinger (1987), as in Bulletin 17C's appendix 5.

        The chance of passing each threshold is found from the years in which it could be told, from the highest down.
        The floods between two thresholds share the chance between them evenly, as in Weibull's formula. An interval
        is ranked by its geometric middle, and a lower bound by that bound. NaN for a year that is only known to be
        below a threshold, or that is incomplete.
        """
        ranked = ~self.below_threshold & (self.missed == 0)
        size = np.sqrt(self.lower * np.where(np.isfinite(self.upper), self.upper, self.lower))
        size = np.where(self.exact, self.lower, size)
        threshold = np.where(self.below_threshold, self.upper, np.minimum(self.threshold, size))
        chances = np.full(len(self), np.nan)
        above = 0.0
        ceiling = np.inf
        for level in np.unique(threshold[self.missed == 0])[::-1]:
            within = np.flatnonzero(ranked & (size >= level) & (size < ceiling))
            smaller = ((threshold <= level) & (self.missed == 0) & (self.below_threshold | (size < level))).sum()
            share = (1 - above) * len(within) / max(len(within) + smaller, 1)
            falling = within[np.argsort(-size[within], kind="stable")]
            chances[falling] = above + share * np.arange(1, len(within) + 1) / (len(within) + 1)
            above += share
            ceiling = level
        return chances
