"""The power law for gamma, the straight lines that link it to beta and alpha, and the parallel curves."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from hydro.core.curve_kinds import HIGH_DURATIONS, HIGH_PERIODS
from hydro.core.curves import CELLS, GRID
from hydro.core.equations.formula import Formula, Term
from hydro.core.errors import CannotEstimateError
from hydro.gauge.qdf.tails import exceedance_interval
from hydro.regional.gauges import Gauges
from hydro.regional.methods.regional_qdf.screening import Screening
from hydro.settings.methods import MethodChoices, Pick
from hydro.stats.arrays import Array
from hydro.stats.least_squares import LinearFit, fit_power_law

PARAMETERS = {"high_alpha": "alpha", "high_beta": "beta", "high_gamma": "gamma"}
POWER_FORMS = {"product": "One exponent for the product", "multiplicative": "An exponent for each descriptor"}
ERRORS = {
    "automatic": "Real units, unless they fail",
    "real": "Real units, as published",
    "relative": "Relative errors",
}
FEWEST_GAUGES = 6
MOST_REFUSED = 0.25  # The share of its own gauges that a fit in real units may refuse before relative errors are tried.
REFERENCE_YEARS = 5  # The paper's curves start here.


def gauges_with_qdf(gauges: Gauges) -> Gauges:
    gauges = gauges.modelled
    parameters = qdf_parameters(gauges)
    return gauges.subset(np.flatnonzero((parameters.gamma < 0) & (parameters.alpha > 0) & (parameters.beta > 0)))


def qdf_parameters(gauges: Gauges) -> pd.DataFrame:
    return gauges.statistics.parameters.reindex(columns=list(PARAMETERS)).rename(columns=PARAMETERS).astype(float)


def frequency_step(years: Array) -> Array:
    """The paper's ln(T / 5). Its T is the mean interval between exceedances, to which ours is converted."""
    return np.log(exceedance_interval(years) / exceedance_interval(REFERENCE_YEARS))


def can_fit(pick: Pick | None, table: pd.DataFrame) -> bool:
    names = list(pick.descriptors) if pick and pick.form in POWER_FORMS else []
    return 0 < len(names) < len(table) - 1 and bool((table.reindex(columns=names) > 0).all(axis=None))


def power_law(pick: Pick, table: pd.DataFrame, gamma: Array, *, relative: bool) -> Formula:
    logs = np.log(table[list(pick.descriptors)].to_numpy(float))
    logs = logs.sum(axis=1, keepdims=True) if pick.form == "product" else logs
    if relative:
        line = LinearFit.of(logs, np.log(-gamma))
        factor, exponents = float(np.exp(line.intercept)), line.slopes
    else:
        factor, exponents = fit_power_law(logs, -gamma)
    exponents = np.broadcast_to(exponents, len(pick.descriptors))
    return Formula("multiplicative", -factor, tuple(map(Term, pick.descriptors, exponents.tolist())))


@dataclass(frozen=True)
class QdfLines:
    pick: Pick
    gamma: Formula  # Of the descriptors.
    beta: Formula  # Of gamma.
    alpha: Formula  # Of gamma or of beta.
    relative: bool  # Fitted on relative errors, and not in real units.

    @classmethod
    def fit(cls, table: pd.DataFrame, parameters: pd.DataFrame, choices: MethodChoices) -> Self:
        """`table` holds the gauges' descriptors, and `parameters` their alpha, beta and gamma."""
        if len(table) < FEWEST_GAUGES - 1:
            raise CannotEstimateError("Too few gauges are left to calibrate it.")
        gamma, pick = parameters.gamma.to_numpy(), choices.qdf_pick
        if pick is None or not can_fit(pick, table):
            pick = Pick("product", Screening.of(table, -gamma).choose().descriptors)
        lines = cls._of(pick, table, parameters, choices.qdf_alpha_from, relative=choices.qdf_errors == "relative")
        if choices.qdf_errors == "automatic" and lines.refuses(table).mean() > MOST_REFUSED:
            relative = cls._of(pick, table, parameters, choices.qdf_alpha_from, relative=True)
            return min(lines, relative, key=lambda fitted: fitted.refuses(table).sum())
        return lines

    @classmethod
    def _of(cls, pick: Pick, table: pd.DataFrame, parameters: pd.DataFrame, alpha_from: str, *, relative: bool) -> Self:
        def link(target: str, source: str) -> Formula:
            across = parameters[source].to_numpy()
            line = LinearFit.of(across[:, None], parameters[target].to_numpy(), across**-2 if relative else None)
            return Formula("additive", line.intercept, (Term(source, float(line.slopes[0])),))

        gamma = power_law(pick, table, parameters.gamma.to_numpy(), relative=relative)
        return cls(pick, gamma, link("beta", "gamma"), link("alpha", alpha_from), relative)

    def parameters(self, sites: pd.DataFrame) -> pd.DataFrame:
        return pd.DataFrame({"gamma": self.gamma(sites)}).assign(beta=self.beta, alpha=self.alpha)

    def surface(self, sites: pd.DataFrame, years: Array = HIGH_PERIODS) -> Array:
        """Flows by site, duration and return period, as the lines give them: they may be negative."""
        gamma, beta, alpha = self.parameters(sites).to_numpy().T[:, :, None, None]
        return alpha + beta * frequency_step(years) + gamma * (HIGH_DURATIONS[:, None] - 1)

    def refuses(self, sites: pd.DataFrame) -> Array:
        """A site with any flow or slope that is not positive, from the 5-year curve up, gets no flow at all."""
        surface = self.surface(sites, HIGH_PERIODS[HIGH_PERIODS >= REFERENCE_YEARS])
        return ~((surface > 0).all(axis=(1, 2)) & (surface[:, 0, 1] > surface[:, 0, 0]))

    def flows(self, sites: pd.DataFrame) -> Array:
        """On the grid. The 2-year curve lies below the paper's, and is given only where all of it is positive."""
        surface, flows = self.surface(sites), np.full((len(sites), len(GRID)), np.nan)
        positive = (surface > 0).all(axis=1, keepdims=True)
        flows[:, CELLS["high"]] = np.where(positive, surface, np.nan).reshape(len(sites), -1)
        flows[self.refuses(sites)] = np.nan
        return flows

    def text(self) -> str:
        lines = [self.gamma.text("gamma"), self.beta.text("beta"), self.alpha.text("alpha")]
        return "\n".join([*lines, "Q = alpha + beta × ln(T / T5) + gamma × (days - 1)"])
