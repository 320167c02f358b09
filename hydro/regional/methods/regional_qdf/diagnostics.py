"""The paper's tables and figures, for the study's own gauges."""

import numpy as np
import pandas as pd

from hydro.core.curve_kinds import HIGH_DURATIONS, HIGH_PERIODS
from hydro.core.equations.formula import NETWORK
from hydro.core.errors import CannotEstimateError
from hydro.core.wording import listed
from hydro.regional.gauges import Gauges
from hydro.regional.methods.contract import Diagnostic
from hydro.regional.methods.equation_regions import EquationRegions, scope_title
from hydro.regional.methods.regional_qdf.equations import QdfEquations
from hydro.regional.methods.regional_qdf.lines import CURVES_TEXT, FALL, QdfLines, high_flows, qdf_parameters, surface
from hydro.regional.methods.selection import Candidates
from hydro.stats.arrays import Array
from hydro.stats.least_squares import adjusted_r2, efficiency

SCORED_YEARS = (5, 10, 25)  # The paper scores 5 to 25 years.
_TITLES = {"alpha": "Alpha (m³/s)", "beta": "Beta (m³/s)", FALL: "-Gamma (m³/s a day)"}
_VALIDATION_SHARE = 0.2  # The paper withholds 6 short records of 30.


def qdf_diagnostics(
    equations: QdfEquations, table: pd.DataFrame, parameters: pd.DataFrame, flat: list[str]
) -> list[Diagnostic]:
    """The equations, and a chart of each of the network's.

    `table` and `parameters` hold the fitted gauges' descriptors and `qdf_parameters`. The gauges `flat` were left out.
    """
    lines = equations.lines[NETWORK]
    return [
        _equation_scores(equations, table, parameters, flat),
        _power_law_chart(lines, table, parameters),
        _duration_chart(lines, table, parameters),
        *(_link_chart(lines, target, parameters) for target in ("beta", "alpha")),
    ]


def quantile_scores(empirical: Array, modelled: Array) -> dict[str, float]:
    """The paper's scores. Both arrays have a row a gauge and a column a duration; a gauge is scored across its own."""
    return {
        "Bias (%)": 100 * float(np.mean((modelled - empirical) / empirical)),
        "Bias, median gauge (%)": 100 * float(np.median(np.mean((modelled - empirical) / empirical, axis=1))),
        "RMSE (m³/s)": float(np.sqrt(np.mean((modelled - empirical) ** 2, axis=1)).mean()),
        "Efficiency, median gauge": float(np.median(list(map(efficiency, empirical, modelled)))),
        "Efficiency, pooled": efficiency(empirical.ravel(), modelled.ravel()),
    }


def stage_scores(
    gauges: Gauges, table: pd.DataFrame, candidates: Candidates, regions: EquationRegions, empirical: Array
) -> list[Diagnostic]:
    """Scores at calibration and validation gauges, against `empirical` flows on the grid. Empty if gauges are few."""
    choices = gauges.settings.methods
    withheld = table.index.isin(choices.qdf_validation)
    hint = "Validation gauges are those that you named. They are kept out of the model."
    if not withheld.any():
        ranks = gauges.statistics.parameters.years.rank(method="first").to_numpy()
        withheld = ranks <= _VALIDATION_SHARE * len(ranks)
        hint = "For this table alone, the method is fitted again without the shortest fifth of the records."
    try:
        equations = QdfEquations.fit(candidates.at(~withheld), qdf_parameters(gauges)[~withheld], regions, choices)
    except CannotEstimateError:
        return []
    observed = high_flows(empirical)
    modelled = surface(equations.parameters(table, withheld=True))
    rows = []
    for stage, members in (("Calibration", ~withheld), ("Validation", withheld)):
        for at in np.flatnonzero(np.isin(HIGH_PERIODS, SCORED_YEARS)):
            scored = members & ((observed[..., at] > 0) & (modelled[..., at] > 0)).all(axis=1)
            if scored.any():
                row = {"Stage": stage, "Return period (years)": HIGH_PERIODS[at], "Gauges": scored.sum()}
                rows.append(row | quantile_scores(observed[scored, :, at], modelled[scored, :, at]))
    hint += (
        " Modelled flows are compared with empirical quantiles, across the durations. A gauge is scored only up to "
        "the length of its record. A mean of percentages leans upward, so the median gauge's is given too."
    )
    return [Diagnostic("Scores at calibration and validation gauges", pd.DataFrame(rows), hint)] if rows else []


def _equation_scores(
    equations: QdfEquations, table: pd.DataFrame, parameters: pd.DataFrame, flat: list[str]
) -> Diagnostic:
    rows = []
    for region, lines in equations.lines.items():
        members = table.index.isin(equations.regions.members.get(region, table.index))
        sites, own = table[members], parameters[members]
        pairs = {
            "gamma": np.log([own[FALL], -lines.gamma(sites)]),
            "beta": np.log([own.beta, lines.beta(own)]),
            "alpha": np.log([own.alpha, lines.alpha(own)]),
            "p": np.array([own.p, lines.p(sites)]),
        }
        for name, (observed, fitted) in pairs.items():
            formula = getattr(lines, name)
            slopes = 1 if name == "gamma" and lines.pick.form == "product" else len(formula.terms)
            r2 = float(adjusted_r2(efficiency(observed, fitted), len(observed), slopes))
            scope = {"For": scope_title(region), "Gauges": len(own)} if len(equations.lines) > 1 else {}
            rows.append(scope | {"Equation, in m³/s": formula.text(name), "Adjusted R²": r2})
    hint = (
        f"{CURVES_TEXT}. Alpha is the 5-year 1-day flow, beta its slope against ln T, and gamma its slope against "
        "duration. R² is at the fitted gauges, and of logarithms for all but p."
    )
    if flat:
        hint += f" Left out, as their high-flow curves are flat: {listed(flat)}."
    return Diagnostic("The equations", pd.DataFrame(rows), hint)


def _power_law_chart(lines: QdfLines, table: pd.DataFrame, parameters: pd.DataFrame) -> Diagnostic:
    across, fitted, own = "-Gamma from the power law (m³/s a day)", "Power law (m³/s a day)", "Gauges (m³/s a day)"
    values = -lines.gamma(table)
    rows = pd.DataFrame({"Gauge": table.index, across: values, own: parameters[FALL].to_numpy(), fitted: values})
    hint = f"Gamma is the slope of the 5-year flow against duration, from 1 to {HIGH_DURATIONS[-1]} days."
    y_title = "-Gamma at the gauge (m³/s a day)"
    return Diagnostic("Gamma against its power law", rows, hint, across, (own,), (fitted,), y_title, True, True)


def _duration_chart(lines: QdfLines, table: pd.DataFrame, parameters: pd.DataFrame) -> Diagnostic:
    across = "p from the equation"
    values = lines.p(table)
    rows = pd.DataFrame({"Gauge": table.index, across: values, "Gauges": parameters.p.to_numpy(), "Equation": values})
    hint = "High flows fall as the duration to the power p. It is nearer zero for lakes, snow and large rivers."
    return Diagnostic("The exponent of duration", rows, hint, across, ("Gauges",), ("Equation",), "p at the gauge")


def _link_chart(lines: QdfLines, target: str, parameters: pd.DataFrame) -> Diagnostic:
    formula = getattr(lines, target)
    (source,) = formula.descriptors
    own, fitted = "Gauges (m³/s)", "Power law (m³/s)"
    columns = {_TITLES[source]: parameters[source], own: parameters[target], fitted: formula(parameters)}
    rows = pd.DataFrame(columns).rename_axis("Gauge").reset_index()
    hint = "Alpha is the 5-year 1-day flow, and beta is the slope of the 1-day flow against ln T."
    title = f"{target.capitalize()} against {source.lstrip('-')}"
    return Diagnostic(title, rows, hint, _TITLES[source], (own,), (fitted,), _TITLES[target], True, True)
