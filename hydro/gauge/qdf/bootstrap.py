"""The parametric bootstrap of a tail (Onyutha and Willems 2013), widened to all that the fit estimates.

The paper holds the threshold and the shape. Here the threshold varies as it would between records, and the shape
is refitted too unless the user has fixed the form, since a form chosen from the peaks is itself an estimate.
"""

import math
from functools import lru_cache

import numpy as np

from hydro.core.curves import BAND
from hydro.gauge.qdf.tails import Tail, TailForm, exceedance_interval
from hydro.stats.arrays import Array
from hydro.stats.distributions.generalised import shape_transform
from hydro.stats.lmoments import sample_lmoments

RESAMPLES = 1000
# Tails share their resamples if their shapes and their numbers of events round alike, in these steps.
_SHAPE_STEP = 0.05
_SIZE_STEP = 1.05  # A ratio.
_MOST_REFITTED_SHAPE = 0.7  # Keeps a wild resample from overflowing.
_LOWER, _UPPER = np.round(BAND * (RESAMPLES - 1)).astype(int)


def bootstrap_levels(tail: Tail, form: TailForm, periods: Array, *, form_given: bool = False) -> Array:
    """The tail's levels with their lower and upper limits: one row a duration, one column a return period.

    The lower limit assumes that events come at random (Poisson), and the upper limit that there is one a year. Real
    rivers lie between the two. The difference matters only at the shortest return periods.
    """
    free_shape = not form_given or form == "generalised Pareto"
    shapes = np.zeros_like(tail.shape) if form == "Pareto" else tail.shape  # A Pareto's logarithms are exponential.
    intervals = exceedance_interval(periods)
    variates = np.log(tail.rate[:, None, None] * np.array([intervals, periods]))
    limits = np.stack([_limits(*each, free_shape) for each in zip(tail.events, shapes, variates, strict=True)], 1)
    threshold = tail.threshold[:, None]
    if form == "Pareto":
        lower, upper = threshold * np.exp(np.minimum(-tail.shape[:, None] * limits, 100))
    else:
        lower, upper = threshold + tail.scale[:, None] * limits
    level = np.maximum(tail.level(intervals), threshold / 2)  # A tail does not hold far below its threshold.
    return np.array([level, np.clip(lower, threshold / 4, level), np.maximum(upper, level)])


def _limits(events: int, shape: float, variates: Array, free_shape: bool) -> Array:
    """The limits of the excess over the threshold, in units of the scale. `variates` has a row for each limit."""
    size = round(_SIZE_STEP ** round(math.log(events, _SIZE_STEP)))
    near = round(shape / _SHAPE_STEP) * _SHAPE_STEP
    threshold, scale, fitted = refits(size, near, free_shape)
    lower, upper = np.sort(threshold + scale * _excess(variates[..., None].astype(np.float32), fitted))
    return (
        np.array([lower[:, _LOWER], upper[:, _UPPER]])
        + shape_transform(variates, shape)
        - shape_transform(variates, near)
    )


def _excess(variates: Array, shape: Array | float) -> Array:
    """`shape_transform` for a shape that is not zero, which is many times as fast in single precision."""
    return np.expm1(-shape * variates) / -shape


@lru_cache(maxsize=2048)
def refits(events: int, shape: float, free_shape: bool) -> Array:
    """The threshold, scale and shape fitted to each resample of a tail with zero threshold and unit scale."""
    variates, log_rate = draws(events)
    moments = sample_lmoments(_excess(variates, shape or 1e-9), is_sorted=True)
    fitted = np.zeros(RESAMPLES)
    if free_shape:
        fitted = np.clip(moments.mean / moments.scale - 2, -_MOST_REFITTED_SHAPE, _MOST_REFITTED_SHAPE)
    scale = (1 + fitted) * moments.mean * np.exp(shape * log_rate)
    return np.array([shape_transform(-log_rate, shape), scale, fitted + 1e-9], np.float32)


@lru_cache(maxsize=64)
def draws(events: int) -> tuple[Array, Array]:
    """Random draws for each resample: sorted exponential excesses, and ln(true event rate / counted event rate)."""
    random = np.random.default_rng(events)
    variates = np.sort(random.standard_exponential((RESAMPLES, events - 1), np.float32))
    return variates, np.log(random.standard_gamma(events, RESAMPLES) / events)
