"""Limits from a parametric bootstrap that hold for rare values too."""

from collections.abc import Callable

import numpy as np
from scipy.special import expit, logit

from hydro.stats.arrays import Array


def studentised(quantiles: Callable[[Array], tuple[Array, Array]], probability: Array) -> Array:
    """Plausible true quantiles, one row a resample. `quantiles` gives those of the fit, and of each resample's refit.

    The refits' own percentiles run narrow, since a tail that looks light also looks certain. So each refit's error
    is rescaled by how steep its curve is against the fit's, and then taken from the fit.
    """
    reach = np.abs(logit(probability))
    at = np.concatenate([probability, expit(reach + 1), expit(reach / 2 - 1)])
    (own, own_high, own_low), (others, high, low) = (np.split(values, 3, axis=-1) for values in quantiles(at))
    return own - (others - own) * (own_high - own_low) / np.where(high > low, high - low, np.nan)
