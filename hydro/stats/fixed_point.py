"""Solving x = step(x) for a batch of problems, where plain repetition would creep."""

from collections.abc import Callable

import numpy as np

from hydro.stats.arrays import Array

_LONGEST_LEAP = 64.0  # In plain steps.


def fixed_point(step: Callable[[Array], Array], start: Array, tolerance: float, most_cycles: int = 100) -> Array:
    """The point that `step` leaves unchanged, by squared extrapolation (SQUAREM; Varadhan and Roland 2008).

    Each problem's coordinates run along the last axis, and should be of similar scale. Each cycle takes two plain steps
    and leaps along them. The leaps grow from cycle to cycle, and one that lands where `step` gives NaN is taken back.
    """
    point = safe = start
    longest = np.ones_like(start[..., :1])
    for _ in range(most_cycles):
        once = step(point)
        if not np.any(np.abs(once - point) > tolerance) and np.array_equal(np.isnan(once), np.isnan(safe)):
            return once
        twice = step(once)
        failed = np.isnan(twice).any(axis=-1, keepdims=True)
        safe = np.where(failed, safe, twice)
        first, bend = once - point, twice - 2 * once + point
        first_length, bend_length = (np.linalg.norm(change, axis=-1, keepdims=True) for change in (first, bend))
        leap = np.clip(first_length / np.maximum(bend_length, 1e-300), 1, longest)
        point = np.where(failed, safe, point + 2 * leap * first + leap**2 * bend)
        longest = np.where(failed, 1, np.minimum(4 * longest, _LONGEST_LEAP))
    return safe
