"""The distributions of one gauge's annual maxima."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from hydro.core.curve_kinds import HIGH_PERIODS
from hydro.core.errors import CannotEstimateError
from hydro.core.wording import listed, number
from hydro.gauge.analysis import GaugeAnalysis
from hydro.gauge.floods.bulletin_17c import Bulletin17C
from hydro.gauge.floods.estimators import fit_flood
from hydro.gauge.floods.fit import FLOOD_FITS, FloodFit
from hydro.gauge.floods.years import FloodYears
from hydro.stats.distributions.generalised import Gumbel
from hydro.stats.distributions.pearson import PearsonIII
from hydro.stats.pearson_fits import compare_estimators
from hydro.views.record.flood_history import flood_points
from hydro.views.shared.chart import Chart, axis, band, colour, figure, line
from hydro.views.shared.units import Unit

FIT_HELP = {
    **dict.fromkeys(["Lower", "Upper"], "Of the 100-year flood's 90% range."),
    "Cramér-von Mises": "The distance between the fitted and the observed probabilities. Smaller is better.",
    "p": "From a parametric bootstrap. Below 0.05, the distribution does not fit.",
    "Flagged": "The reason stands under the table.",
    "Parameters": "A shape has Hosking's sign: negative is a heavy upper tail.",
}
_PERIODS = np.geomspace(0.02, 499, 60) + 1
_ESTIMATORS = {"lmom": "L-moments", "mle": "Maximum likelihood", "mps": "Maximum spacings"}


@dataclass(frozen=True)
class FloodFits:
    """Every fit that the gauge supports."""

    fits: dict[str, FloodFit]
    failures: dict[str, str]
    wetness: float
    has_unit: bool
    years: FloodYears | None  # None if the gauge came as L-moments.

    @classmethod
    def of(cls, analysis: GaugeAnalysis) -> Self:
        """Try every distribution on the gauge's record, and keep the reason for each that fails."""
        fits, failures = {}, {}
        moments = analysis.record.lmoments
        for code in FLOOD_FITS:
            try:
                fits[code] = fit_flood(analysis.record, code)
            except CannotEstimateError as reason:
                failures[code] = str(reason)
        years = analysis.record.flood_years if moments is None else None
        return cls(fits, failures, analysis.wetness, moments is None or bool(np.isfinite(moments.l1_m3s)), years)

    def shown_in(self, unit: Unit) -> Unit:
        """The unit of the charts and tables. Its factor includes any correction by neighbours."""
        return Unit(unit.name, unit.factor / self.wetness) if self.has_unit else Unit("× the mean", 1)

    def probability_paper(self, codes: list[str], unit: Unit) -> Chart:
        """The fits named by `codes` and the annual maxima, on Gumbel paper. The first fit has its range."""
        unit = self.shown_in(unit)
        across = _gumbel(_PERIODS)
        traces, tables = [], []
        for place, code in enumerate(codes):
            flow = self.fits[code].bands(_PERIODS)[0] * unit.factor
            bands = self.fits[code].bands() * unit.factor
            if not place and np.isfinite(bands).all():
                traces.append(band(_gumbel(HIGH_PERIODS), bands[1], bands[2], name=f"90% range, {code}"))
            hover = {"customdata": _PERIODS.tolist(), "hovertemplate": "%{customdata:.3~r} years: %{y:,.3~r}"}
            traces.append(line(across, flow, code, colour(place), **hover))
            rows = dict(zip(unit.band_headings, bands, strict=True))
            tables.append(pd.DataFrame({"Fit": code, "Return period (years)": HIGH_PERIODS, **rows}))
        if self.years is not None:
            first = self.fits[codes[0]]
            low_outlier_m3s = first.low_outlier_m3s if isinstance(first, Bulletin17C) else 0
            chances = np.where(self.years.upper > 0, self.years.exceedance_chances(), np.nan)
            traces += flood_points(self.years, _gumbel(1 / chances), unit, low_outlier_m3s)
        ticks = [1.1, *HIGH_PERIODS.tolist()]
        x = axis("Return period (years)", tickvals=_gumbel(np.array(ticks)).tolist(), ticktext=list(map(str, ticks)))
        return Chart(
            "Probability paper",
            figure(traces, x, axis(unit.axis(), rangemode="tozero"), 420),
            pd.concat(tables),
            "A Gumbel distribution is a straight line here. The floods are at Hirsch and Stedinger's plotting "
            "positions, which allow for past floods and thresholds. Without those, they are Weibull's.",
        )

    def table(self, unit: Unit) -> pd.DataFrame:
        """One row a fit: its 100-year flood and range, its goodness of fit and its parameters."""
        unit = self.shown_in(unit)
        rows = []
        for code, fit in self.fits.items():
            flow, lower, upper = fit.bands()[:, HIGH_PERIODS == 100].ravel() * unit.factor
            row: dict[str, object] = {"Fit": code, "Distribution": FLOOD_FITS[code][0].upper() + FLOOD_FITS[code][1:]}
            row |= {unit.axis("100-year flood"): flow, "Lower": lower, "Upper": upper}
            row |= {unit.axis("Standard error"): fit.standard_error() * unit.factor}
            row |= dict(zip(["Cramér-von Mises", "p"], np.round(fit.goodness(), 3), strict=True))
            rows.append(row | {"Flagged": bool(fit.flags()), "Parameters": _parameters(fit, unit)})
        return pd.DataFrame(rows).dropna(axis=1, how="all")

    def remarks(self) -> list[str]:
        """Each flag and each reason for a missing fit, after the codes that it concerns."""
        pairs = [(flag, code) for code, fit in self.fits.items() for flag in fit.flags()]
        pairs += [(reason, code) for code, reason in self.failures.items()]
        return [f"{listed([code for said, code in pairs if said == text])}: {text}" for text in dict(pairs)]


def estimators_table(skew: float, years: int) -> pd.DataFrame:
    """The errors of the three estimators, at unit standard deviation."""
    errors = compare_estimators(PearsonIII(*np.array([0, 1, skew])), years, np.random.default_rng(0))
    table = pd.DataFrame({"Estimator": _ESTIMATORS})
    for name, rows in errors.set_index("method").groupby("parameter", sort=False):
        table[[f"Bias of {name}", f"RMSE of {name}"]] = rows[["bias", "rmse"]].round(2)
    return table.assign(**{"Degenerate (%)": (100 * errors.groupby("method").degenerate.first()).round()})


def _parameters(fit: FloodFit, unit: Unit) -> str:
    values = list(fit.parameters(unit.factor).items())[: fit.distribution.parameter_count()]
    return ", ".join(f"{name.replace('_', ' ')} {number(float(value))}" for name, value in values)


def _gumbel(periods: np.ndarray) -> np.ndarray:
    return Gumbel.variate(1 - 1 / periods)
