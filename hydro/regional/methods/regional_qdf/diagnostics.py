"""The paper's tables and figures, for the study's own gauges."""

from contextlib import suppress
from dataclasses import replace

import numpy as np
import pandas as pd

from hydro.core.curve_kinds import HIGH_DURATIONS, HIGH_PERIODS
from hydro.core.curves import CELLS
from hydro.core.errors import CannotEstimateError
from hydro.core.wording import listed
from hydro.regional.gauges import Gauges
from hydro.regional.methods.contract import Diagnostic
from hydro.regional.methods.regional_qdf.lines import QdfLines, frequency_step, qdf_parameters
from hydro.stats.arrays import Array
from hydro.stats.least_squares import adjusted_r2, efficiency

SCORED_YEARS = np.array([5, 10, 15, 20, 25])
_TITLES = {"alpha": "Alpha (m³/s)", "beta": "Beta (m³/s)", "gamma": "Gamma (m³/s a day)"}
_VALIDATION_SHARE = 0.2  # The paper withholds 6 short records of 30.


def qdf_diagnostics(lines: QdfLines, gauges: Gauges, table: pd.DataFrame, flat: list[str]) -> list[Diagnostic]:
    """`table` holds the descriptors of `gauges`, among which are any validation gauges. `flat` were left out."""
    named = table.index.isin(gauges.settings.methods.qdf_validation)
    parameters = qdf_parameters(gauges)[~named]
    return [
        _equation_scores(lines, table[~named], parameters, flat),
        *_stage_scores(gauges, table, named, relative=lines.relative),
        _power_law_chart(lines, table[~named], parameters),
        *(_link_chart(lines, target, parameters) for target in ("beta", "alpha")),
    ]


def quantile_scores(empirical: Array, modelled: Array) -> dict[str, float]:
    """A row a gauge and a column a duration. Each gauge is scored across its durations."""
    return {
        "Bias (%)": 100 * float(np.mean((modelled - empirical) / empirical)),
        "RMSE (m³/s)": float(np.sqrt(np.mean((modelled - empirical) ** 2, axis=1)).mean()),
        "Efficiency, median gauge": float(np.median(list(map(efficiency, empirical, modelled)))),
        "Efficiency, pooled": efficiency(empirical.ravel(), modelled.ravel()),
    }


def _equation_scores(lines: QdfLines, table: pd.DataFrame, parameters: pd.DataFrame, flat: list[str]) -> Diagnostic:
    rows = []
    for name, source in (("gamma", table), ("beta", parameters), ("alpha", parameters)):
        formula, observed = getattr(lines, name), parameters[name].to_numpy()
        r2 = efficiency(observed, formula(source))
        predictors = 1 if lines.pick.form == "product" else len(formula.terms)
        adjusted = float(adjusted_r2(r2, len(observed), predictors))
        rows.append({"Equation, in m³/s": formula.text(name), "R²": r2, "Adjusted R²": adjusted})
    hint = "Alpha is the 5-year 1-day flow, beta its slope against ln T, and gamma its slope against duration. "
    hint += "R² is at the gauges that were fitted, and the largest rivers decide it."
    if lines.relative:
        hint += " The fits minimise relative errors. The paper's, in real units, can give small rivers no flow."
    if flat:
        hint += f" Left out, as their high-flow curves are flat: {listed(flat)}."
    return Diagnostic("The three equations", pd.DataFrame(rows), hint)


def _stage_scores(gauges: Gauges, table: pd.DataFrame, named: Array, *, relative: bool) -> list[Diagnostic]:
    withheld, hint = named, "Validation gauges are those that you named. They are kept out of the model."
    if not named.any():
        ranks = gauges.statistics.parameters.years.rank(method="first").to_numpy()
        withheld = ranks <= _VALIDATION_SHARE * len(ranks)
        hint = "For this table alone, the method is fitted again without the shortest fifth of the records."
    choices = replace(gauges.settings.methods, qdf_errors="relative" if relative else "real")
    with suppress(CannotEstimateError):
        lines = QdfLines.fit(table[~withheld], qdf_parameters(gauges)[~withheld], choices)
        own = gauges.statistics.curves.flow[:, CELLS["high"]].reshape(len(table), len(HIGH_DURATIONS), -1)
        steps, known = frequency_step(SCORED_YEARS), frequency_step(HIGH_PERIODS)
        empirical = np.apply_along_axis(lambda flows: np.interp(steps, known, flows), -1, own)
        modelled, given = lines.surface(table, SCORED_YEARS), ~lines.refuses(table)
        rows = []
        for stage, members in (("Calibration", ~withheld), ("Validation", withheld)):
            scored = members & given & np.isfinite(empirical).all(axis=(1, 2))
            counts = {"Gauges": scored.sum(), "Refused": (members & ~given).sum()}
            for at, years in enumerate(SCORED_YEARS):
                scores = quantile_scores(empirical[scored, :, at], modelled[scored, :, at]) if scored.any() else {}
                rows.append({"Stage": stage, "Return period (years)": years} | counts | scores)
        hint += " Bias is modelled less observed, across the durations. Refused gauges are not scored."
        return [Diagnostic("Scores at calibration and validation gauges", pd.DataFrame(rows), hint)]
    return []


def _power_law_chart(lines: QdfLines, table: pd.DataFrame, parameters: pd.DataFrame) -> Diagnostic:
    across, fitted, own = "-Gamma from the power law (m³/s a day)", "Power law (m³/s a day)", "Gauges (m³/s a day)"
    values = -lines.gamma(table)
    rows = pd.DataFrame({"Gauge": table.index, across: values, own: -parameters.gamma.to_numpy(), fitted: values})
    hint = f"Gamma is the slope of the 5-year flow against duration, from 1 to {HIGH_DURATIONS[-1]} days."
    y_title = "-Gamma at the gauge (m³/s a day)"
    return Diagnostic("Gamma against its power law", rows, hint, across, (own,), (fitted,), y_title, True, True)


def _link_chart(lines: QdfLines, target: str, parameters: pd.DataFrame) -> Diagnostic:
    formula = getattr(lines, target)
    (source,) = formula.descriptors
    own, fitted = "Gauges (m³/s)", "Line (m³/s)"
    columns = {_TITLES[source]: parameters[source], own: parameters[target], fitted: formula(parameters)}
    rows = pd.DataFrame(columns).rename_axis("Gauge").reset_index()
    hint = "Alpha is the 5-year 1-day flow, and beta is the slope of the 1-day flow against ln T."
    title = f"{target.capitalize()} against {source}"
    return Diagnostic(title, rows, hint, _TITLES[source], (own,), (fitted,), _TITLES[target])
