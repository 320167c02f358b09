"""Fits by L-moments to a record that has historic floods, censored values or incomplete years."""

from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from typing import Self

import numpy as np

from hydro.core.errors import CannotEstimateError
from hydro.gauge.floods.fit import FloodFit, limits_of
from hydro.gauge.floods.years import FloodYears
from hydro.gauge.series import FEWEST_YEARS
from hydro.stats.arrays import Array
from hydro.stats.distributions import DISTRIBUTIONS, Distribution
from hydro.stats.expected_lmoments import CensoredSample, expected_lmoments, fit_expected_lmoments
from hydro.stats.lmoments import LMoments, sample_lmoments

_GEV = DISTRIBUTIONS["GEV"]
# The resamples are fitted more coarsely than the record itself.
_RESAMPLES = 300
_BOOTSTRAP_POINTS = 60
_BOOTSTRAP_CYCLES = 3
_FEWEST_EXACT = 5  # Floods, to start the search from.


@dataclass(frozen=True, eq=False)
class CensoredFit(FloodFit):
    """A distribution fitted to the expected L-moments of a record's years."""

    known: FloodYears = field(kw_only=True)

    @classmethod
    def of_years(cls, known: FloodYears, code: str) -> Self:
        """Fit a distribution that needs only the mean, the L-CV and the L-skewness."""
        moments = lmoments_of_floods(known)
        floods = None if known.has_history else np.sort(known.lower[known.exact & (known.lower > 0)])
        distribution = DISTRIBUTIONS[code].from_lmoments(moments)
        return cls(code, distribution, moments, flowing_years(known), floods, known.flood_share, known=known)

    def _limits(self, probability: Array) -> Array:
        """Incomplete years alone only lengthen the record. With history, each resample is censored as the record is."""
        if not self.known.has_history:
            return super()._limits(probability)
        return limits_of(self._censored_truths.quantile(probability))

    @cached_property
    def _censored_truths(self) -> Distribution:
        """For each set of random draws, the parent whose censored sample would have the observed L-moments."""
        known = self.known[self.known.upper > 0]
        known = known[np.diff(np.round(np.cumsum(1 - known.missed)), prepend=0) > 0]
        floors = known.threshold
        ceilings = np.where(np.isinf(known.upper) & (known.missed == 0), known.lower, np.inf)
        chances = np.random.default_rng(0).uniform(1e-12, 1, (_RESAMPLES, len(known)))
        family, observed = DISTRIBUTIONS[self.code], self.moments
        mean, scale, lskew = (np.full(_RESAMPLES, value) for value in (observed.mean, observed.scale, observed.lskew))
        for _ in range(3):
            parents = family.from_lmoments(replace(observed, mean=mean, scale=scale, lskew=lskew))
            sample = _censor(parents.quantile(chances), floors, ceilings)
            drawn = fit_expected_lmoments(sample, observed, _BOOTSTRAP_POINTS, _BOOTSTRAP_CYCLES)
            stretch = observed.scale / np.where(drawn.scale > 0, drawn.scale, np.nan)
            mean = observed.mean + stretch * (mean - drawn.mean)
            scale = scale * stretch
            lskew = np.clip(lskew + observed.lskew - drawn.lskew, -0.9, 0.9)
        return family.from_lmoments(replace(observed, mean=mean, scale=scale, lskew=lskew))


def flowing_years(known: FloodYears) -> float:
    """The number of gauged years that had a flood. Raises if they are too few to fit."""
    years = known[known.upper > 0].gauged_years
    if years < FEWEST_YEARS:
        raise CannotEstimateError(f"It needs {FEWEST_YEARS} annual maxima above zero, and has {int(years)}.")
    return years


@lru_cache(maxsize=8)
def lmoments_of_floods(known: FloodYears) -> LMoments:
    """The expected L-moments of the years that had a flood."""
    flowing_years(known)
    seen = known.lower[known.gauged & (known.lower > 0)]
    if len(seen) < _FEWEST_EXACT or np.ptp(seen) == 0:
        raise CannotEstimateError("Its annual maxima vary too little, or too few are known exactly.")
    return fit_expected_lmoments(_sample(known, with_dry_years=False), sample_lmoments(seen))


def lmoments_of_years(known: FloodYears) -> LMoments:
    """The expected L-moments of all years, dry ones too, as the regions pool them.

    Ungauged years are filled in by a GEV, so they would make any region look like one. The L-kurtosis and the fifth
    ratio therefore keep the distance from a GEV's that they have in the gauged years.
    """
    if known.exact.all():
        return sample_lmoments(known.lower)
    floods = lmoments_of_floods(known)
    if known.flood_share == 1 and known.gauged.all():
        return floods
    fit = _GEV.from_lmoments(floods)
    moments = expected_lmoments(_sample(known, with_dry_years=True), fit)
    if known.gauged.all():
        return moments
    gauged = expected_lmoments(_sample(known[known.gauged], with_dry_years=True), fit)
    own, of_gauged = (_GEV.from_lmoments(each).lmoments() for each in (moments, gauged))
    return replace(moments, lkurt=own.lkurt + gauged.lkurt - of_gauged.lkurt, t5=own.t5 + gauged.t5 - of_gauged.t5)


def _sample(known: FloodYears, *, with_dry_years: bool) -> CensoredSample:
    """Of the ungauged years below a threshold, the same share is taken to be dry as of the gauged years."""
    floods = known.lower[known.exact & (known.lower > 0)]
    unseen = known.below_threshold & ~known.gauged
    lower = np.where(unseen, -np.inf, known.lower)  # Cutting the GEV at zero here would raise its mean.
    intervals, places = np.unique(np.c_[lower, known.upper, known.missed][~known.exact], axis=0, return_inverse=True)
    counts = np.bincount(places.ravel(), np.where(unseen, known.flood_share, 1)[~known.exact], len(intervals))
    lower, upper, missed = intervals.T
    dry = len(known) - len(floods) - counts.sum() if with_dry_years else 0
    return CensoredSample(np.r_[floods, 0], np.r_[np.ones(len(floods)), dry], lower, upper, missed, counts)


def _censor(floods: Array, floors: Array, ceilings: Array) -> CensoredSample:
    """Simulated floods, one row a resample, as they would be recorded with each year's thresholds."""
    below, above = (floods < floors) & (floors > 0), floods > ceilings
    lows, highs = np.unique(floors[floors > 0]), np.unique(ceilings[np.isfinite(ceilings)])
    counts = np.c_[below.astype(float) @ (floors[:, None] == lows), above.astype(float) @ (ceilings[:, None] == highs)]
    exact = ~below & ~above
    kept = np.argsort(~exact, axis=1, kind="stable")[:, : exact.sum(axis=1).max()]  # Spares a long history's columns.
    values, weights = (np.take_along_axis(each, kept, 1) for each in (floods, exact.astype(float)))
    lower, upper = np.r_[np.full(len(lows), -np.inf), highs], np.r_[lows, np.full(len(highs), np.inf)]
    return CensoredSample(values, weights, lower, upper, np.zeros(len(lower)), counts)
