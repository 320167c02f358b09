"""Independent peaks of a series, after Willems (2009)."""

import numpy as np
from scipy.signal import find_peaks, peak_widths

from hydro.stats.arrays import Array


def independent_peaks(
    series: Array, separation_days: float, trough_ratio: float, least_rise: float = 0, most: int | None = None
) -> Array:
    """The positions of at `most` so many independent peaks, from the largest peak down.

    A peak is independent of a larger one that lies more than `separation_days` away, if between them the
    series falls below `trough_ratio` times the peak, and more than `least_rise` below it.
    """
    days = np.flatnonzero(np.isfinite(series))
    values = series[days]
    tops = find_peaks(values, plateau_size=1)[1]["left_edges"]
    if not len(tops):
        return tops
    heights, days = values[tops], days[tops]

    # Each peak has a run of neighbouring peaks that it would share an event with. Finding every run first
    # leaves the loop below one lookup a peak.
    zigzag = np.zeros(2 * len(tops) + 1)
    zigzag[1::2], zigzag[2::2] = heights, np.minimum.reduceat(values, tops)
    drop = np.maximum(heights * (1 - trough_ratio), least_rise) + 1e-12 * heights
    ends = np.zeros_like(tops), np.full_like(tops, len(zigzag) - 1)
    *_, left, right = peak_widths(zigzag, 2 * np.arange(len(tops)) + 1, 1, (drop, *ends))
    first = np.minimum(np.floor(left).astype(int) // 2, np.searchsorted(days, days - separation_days))
    last = np.maximum(np.ceil(right).astype(int) // 2, np.searchsorted(days, days + separation_days, "right"))

    order = np.argsort(-heights, stable=True)
    taken, kept = bytearray(len(tops)), []
    for peak, start, stop in zip(order.data, first[order].data, last[order].data, strict=True):
        if taken.find(1, start, stop) < 0:
            taken[peak] = 1
            kept.append(peak)
            if len(kept) == most:
                break
    return days[kept]
