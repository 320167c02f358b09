"""One equation's coefficients, its influential gauges, and the correlation that it assumes."""

import numpy as np
import pandas as pd

from hydro.core.curves import CELL_KEYS, GRID
from hydro.core.equations.formula import Equation
from hydro.core.equations.text import quantity
from hydro.core.wording import number, rounded_p
from hydro.regional.methods.contract import Diagnostic
from hydro.regional.methods.gls.regressions import Regressions
from hydro.regional.methods.gls.sampling import Overlap, annual_series
from hydro.regional.methods.selection import Candidates
from hydro.stats.arrays import Array
from hydro.stats.gls import GlsFit, binned_correlations

_SERIES_TITLES = {"flood": "floods", "high": "largest daily flows", "mean": "mean flows", "low": "least 7-day flows"}


def fit_diagnostics(regressions: Regressions, equation: Equation) -> list[Diagnostic]:
    """Fit one of the equations again, and describe that fit."""
    cell = CELL_KEYS[equation.statistic]
    cell = regressions.twins.get(cell, cell)
    sample = next(sample for sample in regressions.samples if sample.curve == GRID.curve[cell])
    rows, terms = regressions.plans()[sample.curve][equation.region]
    fit = regressions.fits(sample, rows, terms, [cell])[cell]
    overlap = regressions.overlap(sample.curve)
    years = overlap.years[sample.rows[rows]]
    return [
        _coefficients(fit, terms, years),
        _influence(fit, sample.ids[rows], years),
        *_correlation(overlap, annual_series(sample.curve)),
    ]


def _coefficients(fit: GlsFit, terms: Candidates, years: Array) -> Diagnostic:
    per_year = np.mean(fit.sampling.variances * years)
    columns = {
        "Term": ["Constant", *(term.text(quantity) for term in terms.terms)],
        "Coefficient": fit.coefficients,
        "Standard error": fit.standard_errors,
        "t": fit.coefficients / fit.standard_errors,
        "p-value": [rounded_p(p) for p in fit.p_values],
        "VIF": np.r_[np.nan, terms.inflation],
        "By weighted least squares": GlsFit.weighted(fit.design, fit.response, per_year / years).coefficients,
        "By ordinary least squares": GlsFit.ordinary(fit.design, fit.response).coefficients,
    }
    hint = (
        f"For log10 of the flow in m³/s. The model error variance is {number(fit.model_variance)}, and the average "
        f"variance of prediction {number(fit.prediction_variances.mean())}. Descriptors that were selected from many "
        "have p-values that flatter them."
    )
    return Diagnostic("Coefficients", pd.DataFrame(columns), hint)


def _influence(fit: GlsFit, ids: pd.Index, years: Array) -> Diagnostic:
    most_leverage, most_influence = fit.limits
    high = (fit.leverage > most_leverage) | (fit.influence > most_influence)
    columns = {
        "Gauge": ids,
        "Years": years.round(),
        "Residual (log10)": fit.residuals,
        "Leverage": fit.leverage,
        "Within the limits": np.where(high, np.nan, fit.influence),
        "Over a limit": np.where(high, fit.influence, np.nan),
    }
    table = pd.DataFrame(columns).iloc[np.argsort(-fit.influence, stable=True)]
    hint = (
        f"Leverage over {number(most_leverage, 2)} marks unusual descriptors or a heavy weight. Influence over "
        f"{number(most_influence, 2)} marks a gauge that moves the equation: check its record and its area."
    )
    dots = ("Within the limits", "Over a limit")
    return Diagnostic("Influence and leverage of each gauge", table, hint, "Leverage", dots, (), "Influence")


def _correlation(overlap: Overlap, series: str) -> list[Diagnostic]:
    if overlap.decay is None:
        return []
    distances, means, pairs = binned_correlations(overlap.distance_km, overlap.observed)
    across = "Distance (km)"
    table = pd.DataFrame({across: distances, "Pairs": pairs, "Observed": means, "Fitted": overlap.decay(distances)})
    hint = (
        f"Between the logarithms of annual {_SERIES_TITLES[series]}, averaged over pairs of gauges. The curve is "
        f"θ^(d / (α d + 1)), with θ = {overlap.decay.theta:.4f} and α = {number(overlap.decay.alpha)} per km."
    )
    title = "Correlation between gauges"
    return [Diagnostic(title, table, hint, across, ("Observed",), ("Fitted",), "Correlation", log_x=True)]
