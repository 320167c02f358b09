"""The annual maximum flood of one gauge: by default a GEV fitted by L-moments."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from hydro.core.curve_kinds import HIGH_PERIODS
from hydro.core.curves import BAND
from hydro.core.errors import CannotEstimateError
from hydro.gauge.series import FEWEST_YEARS
from hydro.stats import pearson_fits
from hydro.stats.arrays import Array
from hydro.stats.bootstrap import studentised
from hydro.stats.distributions import DISTRIBUTIONS, SAMPLE_FITS, Distribution, SampleFit, every_code
from hydro.stats.lmoments import LMoments, sample_lmoments
from hydro.stats.plotting import plotting_positions

BULLETIN_17C = "B17C"
_CODES = every_code(
    ["GEV", "GLO", "GNO", "PE3", "GPA", "GUM", "EXP", "NOM", "KAP", "WAK"],
    without=["BUR", "BEK", "BEP", "GEV*", "GUM-MOM"],
)
_BY_SEARCH = {"PE3-ML": pearson_fits.maximum_likelihood, "PE3-MPS": pearson_fits.maximum_spacings}
FLOOD_FITS = {code: SAMPLE_FITS[code].name for code in _CODES} | {
    "PE3-ML": "Pearson III, by likelihood",
    "PE3-MPS": "Pearson III, by spacings",
    BULLETIN_17C: "Bulletin 17C: log-Pearson III by expected moments",
}
_RESAMPLES = 500


@dataclass(frozen=True, eq=False)
class FloodFit:
    """A distribution fitted to a gauge's annual maxima, in m³/s.

    It describes the years that had a flood. A year without flow has the probability 1 - `flood_share`.
    """

    code: str  # A key of `FLOOD_FITS`.
    distribution: SampleFit
    moments: LMoments
    years: float  # With a flood. NaN if unknown, which leaves no range.
    floods: Array | None = None  # In ascending order. None if only the L-moments are known.
    flood_share: float = 1
    degenerate: bool = False  # As in `PearsonFit`.
    caveat: str = ""  # What the fit could not use, in a sentence.

    def __post_init__(self) -> None:
        if not (np.diff(self.distribution.quantile([0.5, 0.998])) > 0).all():
            raise CannotEstimateError("Its annual maxima vary too little, or too wildly, to fit this distribution.")

    @classmethod
    def of_maxima(cls, maxima: Array, code: str = "GEV") -> Self:
        """Fit the distribution `code` to annual maxima, which may include zeros."""
        floods = np.sort(maxima[maxima > 0])
        if len(floods) < FEWEST_YEARS:
            raise CannotEstimateError(f"It needs {FEWEST_YEARS} annual maxima above zero, and has {len(floods)}.")
        fitted, degenerate = _fit(code, floods)
        return cls(
            code, fitted, sample_lmoments(floods), len(floods), floods, len(floods) / len(maxima), bool(degenerate)
        )

    @classmethod
    def of_lmoments(cls, moments: LMoments, years: float, code: str = "GEV") -> Self:
        """Fit the distribution `code` to the published L-moments of a record of so many years."""
        if years < FEWEST_YEARS:
            raise CannotEstimateError(f"It needs {FEWEST_YEARS} years of record, and has {years:g}.")
        family = DISTRIBUTIONS.get(code)
        if not family or np.isnan([moments.lkurt, moments.t5][: max(family.parameter_count() - 3, 0)]).any():
            raise CannotEstimateError("This fit needs the annual maxima, or more L-moments than were given.")
        return cls(code, family.from_lmoments(moments), moments, years)

    def bands(self, periods: Array = HIGH_PERIODS) -> Array:
        """Three rows: flow, lower, upper, at rising periods. The range is a parametric bootstrap."""
        flowing = periods * self.flood_share > 1
        limits = self._limits(self._probability(periods)) if np.isfinite(self.years) else np.full((2, 1), np.nan)
        rows = [self.flows(periods), *np.maximum(np.where(flowing, limits, 0), 0)]
        return np.sort(rows)  # No limit may fall with the period.

    def flows(self, periods: Array) -> Array:
        """The flood of each return period, without its range."""
        flows = self.distribution.quantile(self._probability(periods))
        return np.where(periods * self.flood_share > 1, np.maximum(flows, 0), 0)

    def standard_error(self) -> float:
        """The root mean square gap between the ranked floods and the curve at Cunnane's plotting positions."""
        if self.floods is None:
            return np.nan
        errors = self.floods - self.distribution.quantile(plotting_positions(len(self.floods)))
        return float(np.sqrt(errors @ errors / (len(errors) - self.distribution.parameter_count())))

    def goodness(self) -> tuple[float, float]:
        """The Cramér-von Mises statistic, and a p-value from the bootstrap, which allows for the fitting."""
        if self.floods is None:
            return np.nan, np.nan
        samples, refitted = self._bootstrap
        own, others = cramer_von_mises(self.distribution, self.floods), cramer_von_mises(refitted, samples)
        return float(own), float((1 + (others >= own).sum()) / (1 + np.isfinite(others).sum()))

    def flags(self) -> list[str]:
        """What is wrong or unusual about the fit, in sentences."""
        found = [self.caveat] if self.caveat else []
        if self.degenerate:
            found.append("Degenerate: there is no maximum, so the bound is put on the most extreme flood.")
        elif self.floods is not None:
            low, high = self.distribution.quantile([1e-12, 1 - 1e-12])
            if outside := int(((self.floods < low) | (self.floods > high)).sum()):
                found.append(f"Its bound rules out {outside} of the observed floods.")
        if self.distribution.at_boundary:
            found.append(self.distribution.boundary_note)
        return found

    def parameters(self, factor: float) -> dict[str, Array]:
        """The distribution's parameters by name, for flows multiplied by `factor`, as in another unit."""
        if self.floods is not None and self.code not in DISTRIBUTIONS:
            return _fit(self.code, self.floods * factor)[0].parameters
        scaled = replace(self.moments, mean=self.moments.mean * factor, scale=self.moments.scale * factor)
        return DISTRIBUTIONS[self.code].from_lmoments(scaled).parameters

    def _probability(self, periods: Array) -> Array:
        """The non-exceedance probability of each return period, among the years that have a flood."""
        return np.maximum(1 - 1 / (periods * self.flood_share), 1e-9)

    def _limits(self, probability: Array) -> Array:
        """Two rows: the lower and upper limits of the quantiles."""
        inverted = is_simple_lmoment_fit(self.code)
        return limits_of(self._matching_truths.quantile(probability) if inverted else self._studentised(probability))

    @cached_property
    def _chances(self) -> Array:
        """Seeded uniform draws, in rising order: one row a resample, one column a year."""
        return np.sort(np.random.default_rng(0).uniform(1e-12, 1, (_RESAMPLES, int(self.years))))

    @cached_property
    def _bootstrap(self) -> tuple[Array, SampleFit]:
        """Ordered samples from the fit, and the fit to each."""
        samples = self.distribution.quantile(self._chances)
        return samples, _fit(self.code, samples)[0]

    @cached_property
    def _matching_truths(self) -> Distribution:
        """For each set of random draws, find the parent distribution whose sample would have the observed L-moments.

        Resampling from the fit alone gives too narrow a range, since a tail that looks light also looks certain.
        """
        family, observed = DISTRIBUTIONS[self.code], self.moments
        lskew = np.full(_RESAMPLES, observed.lskew)
        for _ in range(3):
            standard = LMoments.from_ratios(1, 1, lskew)
            drawn = sample_lmoments(family.from_lmoments(standard).quantile(self._chances), is_sorted=True)
            lskew = np.clip(lskew + observed.lskew - drawn.lskew, -0.9, 0.9)
        scale = observed.scale / np.where(drawn.scale > 0, drawn.scale, np.nan)
        return family.from_lmoments(replace(standard, mean=observed.mean + scale * (1 - drawn.mean), scale=scale))

    def _studentised(self, probability: Array) -> Array:
        return studentised(lambda at: (self.distribution.quantile(at), self._bootstrap[1].quantile(at)), probability)


def is_simple_lmoment_fit(code: str) -> bool:
    """Whether a distribution is fitted from the mean, the L-CV and the L-skewness alone."""
    return code in DISTRIBUTIONS and DISTRIBUTIONS[code].parameter_count() <= 3


def limits_of(truths: Array) -> Array:
    """The lower and upper limits, from plausible true quantiles with one row a resample. Failed rows are ignored."""
    return np.quantile(truths[np.isfinite(truths).all(axis=1)], BAND, axis=0)


def cramer_von_mises(distribution: SampleFit, ordered: Array) -> Array:
    """The Cramér-von Mises distance W² between a distribution and each sample, which must be in rising order."""
    size = ordered.shape[-1]
    return 1 / (12 * size) + ((distribution.cdf(ordered) - plotting_positions(size, "Hazen")) ** 2).sum(axis=-1)


def _fit(code: str, ordered: Array) -> tuple[SampleFit, Array | bool]:
    if code in _BY_SEARCH:
        fit = _BY_SEARCH[code](ordered)
        return fit.distribution, fit.degenerate
    return SAMPLE_FITS[code].fit(ordered), False
