"""The natural flow-duration curve below a run-of-river intake (Ganora et al. 2016)."""

import numpy as np
from scipy.special import lambertw

from hydro.core.errors import CannotEstimateError
from hydro.gauge.duration.curves import DAY_FREQUENCIES
from hydro.stats.arrays import Array
from hydro.stats.distributions.burr import BurrXII
from hydro.stats.lmoments import LMoments

DOUBTFUL_INTAKE_RATIO = 3.0  # Beyond this, the paper's own corrected means lie 27% or more below its equation.


def full_share(intake_ratio: Array | float) -> Array:
    """The share of the time for which the natural flow exceeds the intake's capacity.

    `intake_ratio` is the capacity over the observed mean. The paper prints exp(+W), which cannot be a share.
    """
    return np.exp(-lambertw(intake_ratio).real)


def natural_lmoments(observed: LMoments, intake_m3s: Array | float) -> LMoments:
    """The L-moments of the natural flow, from those observed below an intake of the given capacity.

    The correction is exact for an exponential curve and an intake that takes all the flow up to its capacity.
    """
    share = full_share(intake_m3s / observed.mean)
    l2 = 1 - share / 2
    l3 = 1 - 3 * share / 2 + 2 * share**2 / 3
    return LMoments.from_ratios(observed.mean / share, observed.lcv / (2 * l2), observed.lskew * l2 / (3 * l3))


def natural_curve(natural: LMoments) -> Array:
    """The Burr XII of the corrected L-moments, at `DAY_FREQUENCIES`."""
    curve = BurrXII.from_lmoments(natural).quantile(DAY_FREQUENCIES)
    if not np.isfinite(curve).all():
        raise CannotEstimateError("No curve has the L-moments that the intake implies. Check its capacity.")
    return curve
