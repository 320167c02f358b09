"""The equations of generalised least squares, as tables to read and to publish."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np
import pandas as pd

from hydro.core.equations.formula import NETWORK, Equation, percent_error
from hydro.core.equations.text import quantity
from hydro.core.wording import SIMULATED, rounded, rounded_p
from hydro.readers.equation_table import GAUGE_SEPARATOR
from hydro.regional.fitted import FittedNetwork
from hydro.regional.methods.gls import Gls
from hydro.regional.methods.gls.regressions import GlsEquation
from hydro.views.models.methods import statistic_label
from hydro.views.shared.units import Unit

_FIGURES = 6  # As many as a CSV file keeps.


def in_unit(equation: Equation, unit: Unit) -> Equation:
    """An equation for log10 of a flow in m³/s, restated for another unit."""
    constant = rounded(equation.formula.constant + np.log10(unit.factor), _FIGURES)
    return replace(equation, formula=replace(equation.formula, constant=constant), unit=unit.name)


def summary_table(fitted: Iterable[GlsEquation], unit: Unit) -> pd.DataFrame:
    """Some equations written out with their accuracy, a row each."""
    rows = []
    for one in fitted:
        share = one.equation.mean_share
        result = f"Q + {share:g} × mean flow" if share else "Q"
        rows.append(
            {
                "Statistic": statistic_label(one.equation.statistic),
                f"Equation, in {unit.name}": in_unit(one.equation, unit).formula.text(result, spelling=quantity),
                "Model error (%)": percent_error(one.model_variance),
                "Prediction error (%)": one.equation.standard_error,
                "Pseudo R²": one.pseudo_r2,
                "Equivalent years": one.equivalent_years,
            }
        )
    return pd.DataFrame(rows)


def agency_table(study: FittedNetwork, fitted: Iterable[GlsEquation], unit: Unit) -> pd.DataFrame:
    """Equations with their accuracy, terms and valid ranges, a row each. "Your equations" reads it back."""
    citation = f"{Gls.title}, from the gauges of {study.name}."
    if study.network.simulated:
        citation += f" {SIMULATED}"
    rows, listed_regions = [], {NETWORK}
    for one in fitted:
        equation = in_unit(one.equation, unit)
        row: dict[str, object] = {
            "region": equation.region or None,
            "statistic": equation.statistic,
            "equation": equation.text(),
            "gauges": one.gauge_count,
            "model_error_pct": rounded(percent_error(one.model_variance)),
            "prediction_error_pct": equation.standard_error,
            "pseudo_r2": round(one.pseudo_r2, 3),
            "equivalent_years": rounded(one.equivalent_years, 2),
            "unit": equation.unit,
            "form": equation.formula.form,
            "mean_share": equation.mean_share,
            "constant": equation.formula.constant,
        }
        for place, term in enumerate(equation.formula.terms, start=1):
            row |= {f"x{place}": term.text(str), f"b{place}": term.coefficient}
            row[f"p{place}"] = rounded_p(round(one.p_values[place], 6))
            row |= {f"lowest{place}": term.lowest, f"highest{place}": term.highest}
        first = equation.region not in listed_regions
        listed_regions.add(equation.region)
        rows.append((row, GAUGE_SEPARATOR.join(equation.gauges or ()) if first else None))
    table = pd.DataFrame([row for row, _ in rows])
    return table.assign(citation=citation, region_gauges=[gauges for _, gauges in rows]).dropna(axis=1, how="all")
