"""The rule that ties the `monthly` curve to the mean flow."""

import numpy as np

from hydro.core.curves import CELLS, MEAN, Curves
from hydro.stats.arrays import Array

MONTHLY = CELLS["monthly"]
MONTH_DAYS = np.array([31, 28.25, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31])


def yearly_mean(monthly: Array) -> Array:
    """The mean of twelve monthly values (the last axis), each weighted by its days."""
    return monthly @ MONTH_DAYS / MONTH_DAYS.sum()


def with_balanced_months(curves: Curves) -> Curves:
    """The curves with the months and their ranges scaled by one factor, so that they average to the mean flow.

    Nothing changes where the mean flow or any month is not given.
    """
    bands = curves.bands
    average, mean = yearly_mean(curves.flow[..., MONTHLY]), curves.flow[..., MEAN]
    factor = np.divide(mean, average, out=np.ones_like(mean), where=(average > 0) & np.isfinite(mean))
    bands[..., MONTHLY] *= factor[..., None]
    return Curves(*bands)
