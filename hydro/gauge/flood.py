"""The annual maximum flood of one gauge: a GEV fitted by L-moments."""

import numpy as np

from hydro.curves import BAND, HIGH_PERIODS
from hydro.errors import CannotEstimateError
from hydro.gauge.series import FEWEST_YEARS
from hydro.stats.arrays import Array
from hydro.stats.distributions.generalised import GeneralisedExtremeValue
from hydro.stats.lmoments import LMoments, sample_lmoments

_RESAMPLES = 500


def flood_from_maxima(maxima: Array) -> Array:
    """Years without flow have their own probability, and the GEV describes the others."""
    floods = maxima[maxima > 0]
    if len(floods) < FEWEST_YEARS:
        raise CannotEstimateError(f"It needs {FEWEST_YEARS} annual maxima above zero, and has {len(floods)}.")
    return flood_from_lmoments(sample_lmoments(floods), len(floods), len(floods) / len(maxima))


def flood_from_lmoments(moments: LMoments, years: float, flood_share: float = 1) -> Array:
    """Three rows: flow, lower, upper. The range is a parametric bootstrap, and NaN if `years` is unknown."""
    fitted = GeneralisedExtremeValue.from_lmoments(moments)
    probability = 1 - 1 / (HIGH_PERIODS * flood_share)
    floods, probability = probability > 0, np.maximum(probability, 1e-9)
    flow = fitted.quantile(probability)
    if not (np.isfinite(flow).all() and moments.scale > 0):
        raise CannotEstimateError("Its annual maxima vary too little, or too wildly, to fit a distribution.")
    limits = np.full((2, len(flow)), np.nan)
    if years >= 3:
        samples = fitted.quantile(np.random.default_rng(0).uniform(1e-12, 1, (_RESAMPLES, int(years))))
        refitted = GeneralisedExtremeValue.fit(samples).quantile(probability)
        low, high = np.quantile(refitted[np.isfinite(refitted[:, 0])], BAND, axis=0)
        # An estimate that ran low by some factor puts the truth that factor above it (Hosking and Wallis 1997, 6.4).
        limits = flow**2 / np.maximum([high, low], np.abs(flow) / 10 + 1e-12)
    return np.where(floods, [flow, *limits], 0)
