"""From three L-moments to the mean annual flow-duration curve. Users' equations use it too."""

import numpy as np

from hydro.core.curve_kinds import EXCEEDANCE_PCT
from hydro.core.wording import number
from hydro.stats.arrays import Array
from hydro.stats.distributions.burr import BurrXII
from hydro.stats.lmoments import LMoments


def burr_shape(lcv: Array, lskew: Array) -> Array:
    """The curve as a multiple of its mean, a row a site. NaN where the L-CV is unknown, or outside 0 to 1."""
    moments = LMoments.from_ratios(1, np.nan_to_num(lcv), lskew)
    return BurrXII.from_lmoments(moments).quantile(1 - EXCEEDANCE_PCT / 100)


def burr_warnings(lcv: float, lskew: float) -> list[str]:
    """A warning if these L-moment ratios give no curve, or lie outside the domain of Burr XII."""
    if np.isnan(lcv + lskew):
        return []
    burr = BurrXII.from_lmoments(LMoments.from_ratios(1, lcv, lskew))
    if np.isnan(burr.scale):
        return [
            f"There is no flow-duration curve: the equations give an impossible spread of flows (an L-CV of "
            f"{number(lcv)}, outside 0 to 1). Check the site's descriptors."
        ]
    if burr.form != BurrXII.name:
        return [
            f"The flow-duration curve takes the nearest shape that this method can draw (its {burr.form}), so trust "
            "its highest and lowest flows less."
        ]
    return []
