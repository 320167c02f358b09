"""The design hydrograph of a return period: a balanced flood, whose every duration is equally rare.

Its peak is that of the peak curve, and its wettest d days hold the volume of the d-day high flow, for each duration
of the QDF curves at once. So one hydrograph serves a spillway, which the peak decides, and a reservoir, which the
volume decides.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.optimize import isotonic_regression

from hydro.core.curve_kinds import DAYS, HIGH_DURATIONS
from hydro.core.curves import Curves
from hydro.core.errors import CannotEstimateError
from hydro.design.decisions import flow_for, span
from hydro.stats.arrays import Array
from hydro.stats.units import SECONDS_PER_DAY

RISING_SHARE = 3 / 8  # Of each duration that comes before the peak, as in the NRCS triangular unit hydrograph.
STEP_HOURS = 0.25


@dataclass(frozen=True, eq=False)
class Hydrograph:
    """Arrays with three rows hold the estimate, and the hydrographs of its lower and upper limits."""

    hours: Array  # From the peak, in equal steps.
    flows: Array  # m³/s
    durations: Array  # Days.
    volumes: Array  # In the hydrograph's wettest run of each duration, in m³.
    excess: float  # The most by which one of the estimate's volumes exceeds that of the QDF curves, as a share.

    @classmethod
    def of(cls, curves: Curves, years: float) -> Self:
        """The hydrograph with this return period. It needs the peak curve, and high flows from one day up."""
        if not curves.has("high") or span(curves, "high", DAYS)[0] > 1:
            raise CannotEstimateError("A design hydrograph needs the high-flow QDF curves, which need daily flows.")
        durations = HIGH_DURATIONS[span(curves, "high", DAYS)[1] >= HIGH_DURATIONS]
        peaks = np.array(flow_for(curves, "peak", years))
        means = np.transpose([flow_for(curves, "high", years, days) for days in durations])
        steps = round(durations[-1] * 24 / STEP_HOURS)
        hours = STEP_HOURS * (np.arange(steps + 1) - round(RISING_SHARE * steps))
        spans_days = np.where(hours < 0, -hours / RISING_SHARE, hours / (1 - RISING_SHARE)) / 24

        flows = np.full((3, len(hours)), np.nan)
        volumes = np.full((3, len(durations)), np.nan)
        widths = np.diff(durations, prepend=0)
        for row in np.flatnonzero(np.isfinite(peaks) & np.isfinite(means).all(axis=1)):
            added = _added_flows(means[row] * durations, widths)
            flows[row] = np.interp(spans_days, *_corners(max(peaks[row], added[0]), added, durations))
            volumes[row] = np.cumsum(added * widths) * SECONDS_PER_DAY
        wanted = means[0] * durations * SECONDS_PER_DAY
        excess = np.divide(volumes[0], wanted, out=np.ones(len(wanted)), where=wanted > 0).max() - 1
        return cls(hours, flows, durations, volumes, float(excess))

    @property
    def peak(self) -> Array:
        """The greatest flow, and those of the two limits, in m³/s."""
        return self.flows.max(axis=1)


def _added_flows(volumes: Array, widths: Array) -> Array:
    """The mean flow in the days that each duration adds to the one before. `volumes` are in m³/s × days.

    In a flood with one peak these can only fall. Where the curves have them rise, neighbours are pooled, which
    gives the least volumes that one flood can have without falling short at any duration.
    """
    added = np.diff(volumes, prepend=0) / widths
    return np.maximum(isotonic_regression(added, weights=widths, increasing=False).x, 0)


def _corners(peak: float, added: Array, durations: Array) -> tuple[Array, Array]:
    """The corners of the falling line that gives the flow exceeded for so many days of the flood.

    It starts at the peak. Between two durations it bends once, at their added flow, and the bend is placed so that
    the line's mean there is exactly that flow.
    """
    starts = np.append(0, durations[:-1])
    widths = durations - starts
    nearness = widths[1:] / (widths[:-1] + widths[1:])
    firsts = np.append(peak, added[:-1] ** nearness * added[1:] ** (1 - nearness))
    lasts = np.append(firsts[1:], added[-1] ** 2 / firsts[-1] if firsts[-1] > 0 else 0)
    bends = np.divide(added - lasts, firsts - lasts, out=np.full(len(added), 0.5), where=firsts > lasts)
    bends = np.clip(bends, 1e-6, 1 - 1e-6)  # No two corners may fall at one time.
    days = np.column_stack([starts, starts + bends * widths]).ravel()
    return np.append(days, durations[-1]), np.append(np.column_stack([firsts, added]).ravel(), lasts[-1])
