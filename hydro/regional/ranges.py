"""Ranges calibrated on the errors at withheld gauges."""

import numpy as np
from scipy.special import stdtrit

from hydro.core.curves import BAND
from hydro.stats.arrays import Array

_HALF_TRUST = 60  # With this many gauges, the errors' own quantiles and Student's t count equally.


def error_limits(errors: Array) -> Array:
    """How far the range must reach below and above an estimate: two rows, with a column for each of `errors`.

    Errors are observed less estimated, one row a gauge; NaN is skipped. Few gauges say little about the
    tails, so their quantiles are drawn toward those of Student's t.
    """
    limits = np.full((2, errors.shape[1]), np.nan)
    counts = np.isfinite(errors).sum(axis=0)
    known = errors[:, counts > 2]
    count = counts[counts > 2]
    if known.size:
        student = stdtrit(count - 1, BAND[1]) * np.sqrt(np.nanmean(known**2, axis=0))
        observed = np.nanquantile(known, BAND, axis=0, method="weibull") * [[-1], [1]]
        trust = count / (count + _HALF_TRUST)
        limits[:, counts > 2] = np.maximum(trust * observed + (1 - trust) * student, student / 4)
    return limits
