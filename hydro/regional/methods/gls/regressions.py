"""Fitting every statistic's equation by generalised least squares."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from hydro.core.curves import BAND, CELL_KEYS, GRID, MEAN
from hydro.core.equations.formula import Equation, Formula, Term, percent_error
from hydro.core.wording import rounded
from hydro.regional.gauges import Gauges
from hydro.regional.methods.calibration import Estimator
from hydro.regional.methods.equation_regions import EquationRegions
from hydro.regional.methods.gls.sample import CurveSample, Plans, curve_samples
from hydro.regional.methods.gls.sampling import Overlap, annual_series
from hydro.regional.methods.selection import Candidates
from hydro.stats.arrays import Array
from hydro.stats.gls import GlsFit, prediction_variance

_FIGURES = 5  # Coefficients are rounded as they are printed, so that the printed equation is the one in use.
_STATISTICS = list(CELL_KEYS)


@dataclass(frozen=True, eq=False)
class GlsEquation:
    """One equation for log10 of a flow in m³/s, with what is reported of its fit."""

    equation: Equation  # Its standard error is the average one of prediction.
    gauge_count: int
    model_variance: float
    covariance: Array  # Of the constant and the coefficients.
    p_values: Array
    pseudo_r2: float
    equivalent_years: float

    @classmethod
    def from_fit(cls, fit: GlsFit, blank: Equation, years: Array) -> Self:
        """Put a fit's coefficients into `blank`, which has its statistic and terms. `years` are the record lengths."""
        constant, *slopes = (rounded(value, _FIGURES) for value in fit.coefficients)
        terms = tuple(replace(term, coefficient=b) for term, b in zip(blank.formula.terms, slopes, strict=True))
        error = rounded(percent_error(fit.prediction_variances.mean())) or None
        equation = replace(blank, formula=Formula("log10", constant, terms), standard_error=error)
        scores = fit.p_values, fit.pseudo_r2, fit.equivalent_years(years)
        return cls(equation, len(years), fit.model_variance, fit.covariance, *scores)

    def variance(self, sites: pd.DataFrame) -> Array:
        """The variance of prediction of log10(flow) at each site. It grows as a site departs from the gauges."""
        with np.errstate(all="ignore"):
            design = np.column_stack([np.ones(len(sites)), *(t.predictor(sites) for t in self.equation.formula.terms)])
            return prediction_variance(design, self.model_variance, self.covariance)

    def bounds(self, values: Array, sites: pd.DataFrame) -> Array:
        """The two ends of the 90% prediction interval around the equation's `values`, by Student's t."""
        t = stdtrit(self.gauge_count - len(self.covariance), BAND)
        return values * 10 ** np.clip(t[:, None] * np.sqrt(self.variance(sites)), -10, 10)


@dataclass(frozen=True, eq=False)
class Regressions:
    """A network's curves and descriptors, from which equations are fitted."""

    gauges: Gauges
    candidates: Candidates
    regions: EquationRegions
    _overlaps: dict[str, Overlap] = field(default_factory=dict, init=False)

    @cached_property
    def samples(self) -> list[CurveSample]:
        """One for each curve that enough gauges have."""
        return curve_samples(self.gauges)

    @cached_property
    def twins(self) -> dict[int, int]:
        """For each cell that repeats one of an earlier sample at every gauge, that cell."""
        twins: dict[int, int] = {}
        for place, sample in enumerate(self.samples):
            for earlier in self.samples[:place]:
                twins = sample.twins(earlier) | twins
        return twins

    def overlap(self, curve: str) -> Overlap:
        """How the records behind a curve overlap and correlate."""
        series = annual_series(curve)
        if series not in self._overlaps:
            self._overlaps[series] = Overlap.from_gauges(self.gauges, series)
        return self._overlaps[series]

    def plans(self, kept: Array | None = None) -> dict[str, Plans]:
        """The descriptors and regions of each curve, from the `kept` gauges.

        Curves of the same floods at the same gauges share theirs, so that they agree with one another.
        """
        plans: dict[str, Plans] = {}
        for sample in self.samples:
            alike = [GRID.curve[self.twins[cell]] for cell in sample.cells if cell in self.twins]
            if annual_series(sample.curve) == "flood":
                alike += [other.curve for other in self.samples[: len(plans)] if other.ids.equals(sample.ids)]
            if alike:
                plans[sample.curve] = plans[alike[0]]
            else:
                plans[sample.curve] = sample.plans(self.candidates, self.regions, self.gauges.settings.methods, kept)
        return plans

    def fits(self, sample: CurveSample, rows: Array, terms: Candidates, cells: list[int]) -> dict[int, GlsFit]:
        """The regressions of some cells of a sample, at some of its rows."""
        floods = self.gauges.settings.floods
        skew = floods.regional_skew if floods.method == "bulletin17c" else None
        return sample.fits(rows, terms, self.overlap(sample.curve), cells, skew.mse if skew else None)

    def equations(self) -> tuple[GlsEquation, ...]:
        """Every equation: the network's in the order of the grid, and then each region's."""
        plans = self.plans()
        found: dict[str, dict[int, GlsEquation]] = {}
        for sample in self.samples:
            shares = dict(zip(sample.cells.tolist(), sample.mean_shares.tolist(), strict=True))
            for region, (rows, terms) in plans[sample.curve].items():
                own = found.setdefault(region, {})
                years = self.overlap(sample.curve).years[sample.rows[rows]]
                formula = Formula("log10", 0, _with_ranges(terms))
                members = self.regions.members.get(region)
                fits = self.fits(sample, rows, terms, [cell for cell in shares if cell not in self.twins])
                for cell, share in shares.items():
                    if cell in self.twins:
                        twin = own[self.twins[cell]]
                        own[cell] = replace(twin, equation=replace(twin.equation, statistic=_STATISTICS[cell]))
                        continue
                    blank = Equation(_STATISTICS[cell], formula, "m³/s", region=region, gauges=members)
                    own[cell] = GlsEquation.from_fit(fits[cell], replace(blank, mean_share=share or None), years)
        return tuple(own[cell] for own in found.values() for cell in sorted(own))

    def ordinary_estimator(self, kept: Array) -> Estimator:
        """The equations of some gauges, with every choice made afresh, but by ordinary least squares.

        Its errors at the other gauges set the narrowest range. They differ little from those of generalised least
        squares, which would take many times as long.
        """
        plans = self.plans(kept)

        def flows(sites: pd.DataFrame) -> Array:
            grid = np.full((len(sites), len(GRID)), np.nan)
            shifts = np.zeros(len(GRID))
            for sample in (sample for sample in self.samples if plans[sample.curve]):
                shares = self.regions.only(plans[sample.curve]).shares(sites, withheld=True)
                grid[:, sample.cells] = 0
                shifts[sample.cells] = sample.mean_shares
                for region, (rows, terms) in plans[sample.curve].items():
                    coefficients = np.linalg.lstsq(terms.design, sample.logs[rows])[0]
                    design = np.column_stack([np.ones(len(sites)), *(term.predictor(sites) for term in terms.terms)])
                    grid[:, sample.cells] += shares[region][:, None] * 10 ** np.minimum(design @ coefficients, 10)
            return np.maximum(grid - shifts * np.nan_to_num(grid[:, [MEAN]]), 0)

        return flows


def _with_ranges(terms: Candidates) -> tuple[Term, ...]:
    """The terms, each valid over its descriptor's range at the gauges."""
    ranged = []
    for term, values in zip(terms.terms, terms.values.T, strict=True):
        given = 10**values - term.offset if term.transform else values
        ranged.append(replace(term, lowest=rounded(given.min(), 6), highest=rounded(given.max(), 6)))
    return tuple(ranged)
