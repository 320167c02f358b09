"""Numbers written where a flow was missing: zeros in a river that had not dried up, and codes such as 8888."""

import numpy as np

from hydro.gauge.faults.fault import Fault, FaultKind, runs
from hydro.gauge.faults.levels import habit
from hydro.stats.arrays import Array

_DRYING_SHARE = 0.025  # Of the median flow. A river that falls to zero from less than this has simply dried up,
_DRYING_STEPS = 8  # and so has one that falls from within this many steps of the record's last digit.
_DRYING_RUNS = 1 / 3  # A river dries up if this share of its runs of zeros begin in that way,
_MANY_DRYINGS = 10  # or this number of them.
_OFTEN_DRY = 0.01  # If that is so on this share of days, any zero may be real.
_FULL_FLOW = 0.5  # Of the median. In a river that seldom dries, zeros are false only between flows larger than this.

_CODE_JUMP = 3.0  # The least factor between a code and the flows beside it.
_CODE_DAYS = 3  # A river that has jumped so far does not hold exactly the same flow for this long.
_CODE_RUNS = 8  # Nor does it jump so often to one value,
_CODE_PILE = 5  # and this many times as often as it passes through the next values.
_RESIDUAL_SHARE = 0.2  # A value that the flow is at or below on this share of days is no code: a dam may hold it.
_BEYOND_FLOWS = 2  # A value that recurs, and is this many times any other, is a code too.
_TRICKLE = 0.01  # As a share of the mean flow. A jump up to a code is measured from no lower than this.

_LEAST_FLOOD = 0.1  # Of the median annual maximum. A river whose floods are all larger has no year without flow.


def find_false_zeros(flows: Array) -> list[Fault]:
    """Each run of zeros in a daily record that begins abruptly, unless the river often dries up."""
    days = np.flatnonzero(np.isfinite(flows))
    firsts, lasts = runs(flows[days] == 0)
    if not len(firsts):
        return []
    padded = np.pad(flows, 1, constant_values=np.nan)
    before, after = padded[days[firsts]], padded[days[lasts] + 2]
    positive = flows[flows > 0]
    median = np.median(positive)
    last_digit = np.median(np.diff(np.unique(positive)[:10], prepend=0))
    drying_flow = max(_DRYING_SHARE * median, _DRYING_STEPS * last_digit if last_digit < median else 0)
    # After a gap the river may have dried unseen, so only the flow that follows can tell.
    abrupt = np.where(np.isnan(before), after > _FULL_FLOW * median, before > drying_flow)
    gradual = before <= drying_flow
    if gradual.mean() >= _DRYING_RUNS or gradual.sum() >= _MANY_DRYINGS:
        if np.sum((lasts - firsts + 1)[gradual]) > _OFTEN_DRY * len(days):
            return []
        abrupt &= np.fmin(before, after) > _FULL_FLOW * median
    elif not gradual.any():
        abrupt[:] = True
    return _faults(FaultKind.ZEROS, days[firsts[abrupt]], days[lasts[abrupt]], flows)


def find_codes(flows: Array) -> list[Fault]:
    """Each run of a value in a daily record that the flow jumps to and from, as no river does."""
    firsts = np.flatnonzero(np.r_[True, flows[1:] != flows[:-1]])  # Each missing day is a run of its own.
    lasts = np.r_[firsts[1:], len(flows)] - 1
    values = flows[firsts]
    sides = np.pad(values, 1, constant_values=np.nan)
    before, after = sides[:-2], sides[2:]
    ordered = np.sort(values[values > 0])
    floor = max(_TRICKLE * ordered[len(ordered) // 2], ordered[0])
    with np.errstate(divide="ignore", invalid="ignore"):
        is_high = values > _CODE_JUMP * np.maximum(np.fmax(before, after), floor)
        is_low = (values > 0) & (_CODE_JUMP * values < np.fmin(before, after))
        falls = np.log(values / np.maximum(after, floor))  # From each run to the next.
    abrupt = is_high | is_low

    # A long flat run is a code if the river falls into it, or out of it, much farther than it otherwise falls.
    flat = abrupt & (lasts - firsts + 1 >= _CODE_DAYS)
    if flat.any():
        own_falls = np.where(is_high[flat], falls[flat], np.log(np.maximum(before[flat], floor) / values[flat]))
        flat[flat] = ~(own_falls < np.log(_CODE_JUMP) + habit(falls))

    codes = [ordered[-1]] if _is_repeated_outlier(flows) else []
    suspects, counts = np.unique(values[abrupt], return_counts=True)
    is_likely = (counts >= _CODE_RUNS) | np.isin(suspects, values[flat])
    for value, count in zip(suspects[is_likely], counts[is_likely], strict=True):
        mostly_abrupt = count >= np.sum(ordered == value) / 2
        if mostly_abrupt and (value in values[flat] or count >= _CODE_PILE * _count_beside(ordered, value)):
            codes.append(value)
    wrong = flat | np.isin(values, codes)
    if wrong.any():
        wrong &= values != np.nanquantile(flows, _RESIDUAL_SHARE)
    return _faults(FaultKind.CODE, firsts[wrong], lasts[wrong], flows)


def _count_beside(ordered: Array, value: float) -> int:
    """How often the next smaller or the next larger of the sorted values occurs, whichever is more often."""
    beside = [*ordered[ordered < value][-1:], *ordered[ordered > value][:1]]
    return max((int(np.sum(ordered == other)) for other in beside), default=0)


def find_fillers_in_maxima(flows: Array) -> list[Fault]:
    """Zeros among annual maxima that are otherwise never small, and a largest value that recurs far above the rest."""
    positive = flows[flows > 0]
    faults = []
    if positive.min() > _LEAST_FLOOD * np.median(positive) and np.sum(flows == 0) < _DRYING_RUNS * len(positive):
        faults += _faults(FaultKind.ZEROS, *runs(flows == 0), flows)
    if _is_repeated_outlier(flows):
        faults += _faults(FaultKind.CODE, *runs(flows == positive.max()), flows)
    return faults


def _is_repeated_outlier(flows: Array) -> bool:
    """Whether the largest value occurs more than once, and far exceeds all the others, which are not all zero."""
    largest = np.nanmax(flows)
    next_largest = flows[flows < largest].max(initial=0)
    return bool(np.sum(flows == largest) > 1 and largest > _BEYOND_FLOWS * next_largest > 0)


def _faults(kind: FaultKind, firsts: Array, lasts: Array, flows: Array) -> list[Fault]:
    ends = zip(firsts.tolist(), lasts.tolist(), strict=True)
    return [Fault(kind, first, last, value=float(flows[first])) for first, last in ends]
