"""One or two days that stand far above or below the days around them.

A true flood rises from a disturbed river, leaves it higher than it was, is of a kind that the river has shown before,
and shows at the neighbours. A typing error does none of these. The weights were fitted to planted errors.
"""

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from hydro.gauge.faults.fault import Fault, FaultKind
from hydro.gauge.faults.levels import habit, log_flows, median_of_known
from hydro.gauge.faults.slips import likely_typing_error
from hydro.stats.arrays import Array

LONGEST_SPIKE = 2  # Days.
_LEAST_HEIGHT = np.log(5)
_TRICKLE = 0.01  # As a share of the mean flow. A rise is measured from no lower than this,
_DRY_TRICKLE = 0.3  # or than this in a river that dries up, where any shower makes a spike.
_LOW_SHARE = 0.003  # Of the days. The flow that is undercut so seldom counts as the river's lowest.
_NEIGHBOURS_TRICKLE = 0.03
_MOST_MISSING = 2  # Days, among those that a spike is compared with.
# What is taken off a spike's height, in logarithms, for each unit of:
_STEP_WEIGHT = 0.25  # the difference between the day before and the day after,
_ROUGHNESS_WEIGHT = 0.8  # the daily change just outside those,
_HABIT_WEIGHT = 1.2  # the height of the river's own spikes,
_SUPPORT_WEIGHT = 1.2  # and the neighbours' rise, which is taken to be the next figure where it is not known.
_USUAL_SUPPORT = 0.4
_MOST_SUPPORT = 2.0
_SIZE_WEIGHT = 0.33  # What is added for each unit by which the logarithm of a peak exceeds that of the mean flow,
_DEPTH_WEIGHT = 0.5  # or that of a dip falls short of that of the lowest.
_PEAK_LIMIT = 0.9  # A spike is a fault if more than this remains.
_DIP_LIMIT = 1.5


def find_spikes(flows: Array, guides: Callable[[], Sequence[Array]]) -> list[Fault]:
    """The false peaks and dips of a daily record. `guides` gives the flows of the gauges most like it, if needed."""
    days = np.flatnonzero(np.isfinite(flows))
    known = flows[days]
    mean, lowest = known.mean(), np.quantile(known, _LOW_SHARE)
    dries_up = lowest == 0
    floor = max((_DRY_TRICKLE if dries_up else _TRICKLE) * mean, known[known > 0].min())
    peaks, dips = np.log(np.maximum(known, floor)), -log_flows(known)
    found: list[Fault] = []
    for width in range(LONGEST_SPIKE, 0, -1):
        for first, last, score in _scored(peaks, days, width):
            score += _SIZE_WEIGHT * np.log(flows[first] / mean)
            if score > _PEAK_LIMIT and score - _SUPPORT_WEIGHT * _support(guides(), first, last) > _PEAK_LIMIT:
                found.append(_spike(flows, days, first, last))
        for first, last, score in () if dries_up else _scored(dips, days, width):
            if score + _DEPTH_WEIGHT * np.log(lowest / flows[first]) > _DIP_LIMIT:
                found.append(_spike(flows, days, first, last))
    return _without_overlaps(found)


def _scored(logs: Array, days: Array, width: int) -> Iterator[tuple[int, int, float]]:
    """The first and last day of each high run of `width` days, and what the gauge alone leaves of its height."""
    earlier, before, *inside, after, later = np.lib.stride_tricks.sliding_window_view(logs, width + 4).T
    heights = np.minimum(inside[0], inside[-1]) - np.maximum(before, after)
    if not len(high := np.flatnonzero(heights > _LEAST_HEIGHT)):
        return
    roughness = np.nan_to_num(np.abs(before[high] - earlier[high]) + np.abs(later[high] - after[high])) / 2
    steps = np.abs(after[high] - before[high]) + np.abs(inside[-1][high] - inside[0][high])
    scores = heights[high] - _STEP_WEIGHT * steps - _ROUGHNESS_WEIGHT * roughness - _HABIT_WEIGHT * habit(heights)
    unbroken = days[high + width + 2] - days[high + 1] <= width + 1 + _MOST_MISSING
    yield from zip(
        days[high + 2][unbroken].tolist(), days[high + width + 1][unbroken].tolist(), scores[unbroken], strict=True
    )


def _support(guides: Sequence[Array], first: int, last: int) -> float:
    """How far the guides rose, in logarithms, from the day before a peak to the day after. Their median is taken."""
    rises = []
    for flows in guides:
        logs = np.log(flows[first - 2 : last + 2] + _NEIGHBOURS_TRICKLE * np.nanmean(flows))
        daily = np.diff(logs).clip(0)
        rises.append([daily[0] / 2 + daily[1:].sum()])  # A rise on the day before counts for half.
    if not np.isfinite(rises).any():
        return _USUAL_SUPPORT
    return min(float(median_of_known(np.array(rises))[0]), _MOST_SUPPORT)


def _spike(flows: Array, days: Array, first: int, last: int) -> Fault:
    """A spike, with its factor measured against the day before and the day after. Beside a dry day it has none."""
    sides = log_flows(flows[days[np.searchsorted(days, [first, last]) + np.array([-1, 1])]])
    if np.isnan(sides).any():
        return Fault(FaultKind.SPIKE, first, last)
    shift = np.log(flows[[first, last]]).mean() - sides.mean()
    return Fault(FaultKind.SPIKE, first, last, *likely_typing_error(shift, np.ptp(sides) / 2))


def _without_overlaps(spikes: list[Fault]) -> list[Fault]:
    """Of spikes that share a day, keep the first in the list."""
    kept: list[Fault] = []
    for spike in spikes:
        if not any(spike.first <= other.last and other.first <= spike.last for other in kept):
            kept.append(spike)
    return kept
