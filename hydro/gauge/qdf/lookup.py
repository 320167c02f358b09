"""Reading a frequency curve both ways, so that the ranges of a flow and of a return period always agree."""

from dataclasses import dataclass

import numpy as np
from scipy.interpolate import PchipInterpolator

from hydro.gauge.qdf.tails import exceedance_interval
from hydro.stats.arrays import Array

RECORD_LENGTHS = 3  # A return period of more record lengths than this is far beyond the record.


@dataclass(frozen=True, eq=False)
class FrequencyCurve:
    """Flow against return period, interpolated by a monotone cubic in ln(years between exceedances)."""

    periods: Array
    bands: Array  # Three rows: flow, lower, upper. The limits may be NaN.
    rising: bool  # Whether rarer flows are higher.

    def flows(self, period: Array | float) -> Array:
        """The flow and its limits, along the first axis."""
        known = np.isfinite(self.bands).all(axis=1)
        curve = PchipInterpolator(np.log(exceedance_interval(self.periods)), np.nan_to_num(self.bands), axis=1)
        return (curve(np.log(exceedance_interval(period))).T * np.where(known, 1, np.nan)).T

    def return_periods(self, flow: float) -> Array:
        """The return period and its limits. One that lies off an end of the curve is infinite, in that direction."""
        periods = np.geomspace(self.periods[0], self.periods[-1], 2000)
        sign = 1 if self.rising else -1
        curves = sign * self.flows(periods)[[0, 2, 1] if self.rising else [0, 1, 2]]
        reached = curves >= sign * flow - 1e-12 * flow
        found = np.where(reached.any(axis=1), periods[reached.argmax(axis=1)], np.inf)
        before = curves[:, 0] >= sign * flow + 1e-12 * flow
        return np.where(np.isnan(curves[:, 0]), np.nan, np.where(before, -np.inf, found))
