"""Independent peaks of a series, after Willems (2009)."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from hydro.stats.arrays import Array


@dataclass(frozen=True)
class Peaks:
    """Every local maximum of a series. Gaps are passed over, and a plateau counts by its first day."""

    days: Array
    zigzag: Array  # The peaks at odd positions, and the troughs between them.
    order: Array  # From the largest down.

    @classmethod
    def of(cls, series: Array) -> Self:
        """Find the local maxima of a daily series, and the lowest value between each and the next."""
        days = np.flatnonzero(np.isfinite(series))
        values = series[days]
        rises = values[1:] > values[:-1]
        changes = np.flatnonzero(rises | (values[1:] < values[:-1]))
        rises = rises[changes]
        tops = changes[np.flatnonzero(rises[:-1] > rises[1:])] + 1
        zigzag = np.zeros(2 * len(tops) + 1)
        zigzag[1::2], zigzag[2::2] = values[tops], np.minimum.reduceat(values, tops)
        return cls(days[tops], zigzag, np.argsort(-values[tops], stable=True))

    def independent(
        self, separation_days: float, trough_ratio: float, least_rise: float = 0, most: int | None = None
    ) -> Array:
        """The positions of at `most` so many independent peaks, from the largest peak down.

        A peak is independent of a larger one that lies more than `separation_days` away, if between them the
        series falls below `trough_ratio` times the peak, and more than `least_rise` below it.
        """
        taken = bytearray(len(self.days))
        kept: list[int] = []
        size = most or len(self.days)
        reach = int(separation_days)
        # Work in batches from the largest peak down, since the search seldom needs the small ones.
        for peaks in filter(len, np.split(self.order, [size, 3 * size, 7 * size])):
            if kept:  # Most lie close to a peak that is already kept, and can be dropped together.
                days, so_far = self.days[peaks], np.sort(self.days[kept])
                peaks = peaks[np.append(so_far, 2**62)[so_far.searchsorted(days - reach)] > days + reach]
            first, last = self._events(peaks, reach, trough_ratio, least_rise)
            for peak, start, stop in zip(peaks.data, first.data, last.data, strict=True):
                if taken.find(1, start, stop) < 0:
                    taken[peak] = 1
                    kept.append(peak)
                    if len(kept) == most:
                        return self.days[kept]
        return self.days[kept]

    def _events(self, peaks: Array, reach: int, trough_ratio: float, least_rise: float) -> tuple[Array, Array]:
        """The start and end of the run of neighbouring peaks with which each would share an event."""
        from scipy.signal import peak_widths  # Slow to import, and a saved study opens without it.

        heights, days = self.zigzag[2 * peaks + 1], self.days[peaks]
        drop = np.maximum(heights * (1 - trough_ratio), least_rise) + 1e-12 * heights
        ends = np.zeros_like(peaks), np.full_like(peaks, len(self.zigzag) - 1)
        *_, left, right = peak_widths(self.zigzag, 2 * peaks + 1, 1, (drop, *ends))
        first = np.minimum(left.astype(int) // 2, self.days.searchsorted(days - reach))
        return first, np.maximum(np.ceil(right).astype(int) // 2, self.days.searchsorted(days + reach, "right"))
