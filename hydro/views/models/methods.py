"""Views of the published methods' candidate models, and of users' equations."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy.special import ndtri

from hydro.core.equations.formula import ERROR_UNITS, Equation, statistic_name
from hydro.core.wording import descriptor_label
from hydro.gauge.duration.curves import yearly_curves
from hydro.regional.methods import Diagnostic
from hydro.regional.methods.equation_regions import scope_title
from hydro.regional.methods.regional_qdf.screening import Screening
from hydro.regional.methods.smooth_fdc.diagnostics import form_comparison, rmse
from hydro.regional.methods.smooth_fdc.search import Candidate, Search, gauges_with_curve
from hydro.settings.methods import Pick
from hydro.stats.plotting import plotting_positions
from hydro.study.study import Study

QUANTITIES = {"runoff": "Runoff (mm a year)", "fdc_lcv": "L-CV", "fdc_lskew": "L-skewness"}


def pick_label(pick: Pick, joiner: str = ", ") -> str:
    """A model's descriptors in plain words."""
    return joiner.join(map(descriptor_label, pick.descriptors)) or "The gauges' mean"


def leaders_table(search: Search, leaders: Sequence[Candidate], used: Pick) -> pd.DataFrame:
    """The leading regressions of a search, with their scores and tests."""
    rows = [
        {"Model": f"{rank} (in use)" if found.pick == used else str(rank), "Form": found.pick.form.capitalize()}
        | {"Descriptors": pick_label(found.pick), "Adjusted R²": round(found.adjusted_r2, 6)}
        | {"RMSE, one left out": rmse(search.observed, found.withheld)}
        | {"Smallest t": found.smallest_t, "Largest VIF": found.largest_vif}
        for rank, found in enumerate(leaders, start=1)
    ]
    return pd.DataFrame(rows)


def residual_plots(search: Search, candidate: Candidate, quantity: str) -> list[Diagnostic]:
    """A regression's residuals against its fitted values, and their normal plot."""
    residuals = search.observed - candidate.fitted
    across, up = f"{quantity}, fitted", f"{quantity}, residual"
    table = pd.DataFrame({"Gauge": search.table.index, across: candidate.fitted, "Residual": residuals})
    scores = ndtri(plotting_positions(len(table), "Blom"))
    ranked = table[["Gauge", "Residual"]].sort_values("Residual")
    ranked = ranked.assign(**{"Normal score": scores, "Normal": np.mean(residuals) + np.std(residuals) * scores})
    pattern, normal = "Observed less fitted. They should show no trend.", "Normal residuals follow the line."
    return [
        Diagnostic("Residuals against fitted", table.assign(Zero=0.0), pattern, across, ("Residual",), ("Zero",), up),
        Diagnostic("Normal plot of the residuals", ranked, normal, "Normal score", ("Residual",), ("Normal",), up),
    ]


def network_forms(study: Study) -> Diagnostic:
    """Burr XII against four other distributions, over every gauge of the study."""
    used = gauges_with_curve(study.gauges).sites.index
    chosen = study.statistics.records(study.network, study.settings)
    records = (chosen.record(station_id).daily for station_id in used)
    return form_comparison(yearly_curves(record).to_numpy().mean(axis=0) for record in records)


def screening_table(screening: Screening, used: Pick) -> Diagnostic:
    """The leading products of descriptors for the regional QDF's power law."""
    rows = [
        {"Descriptors": pick_label(Pick("product", product.descriptors), " × "), "R²": product.r2}
        | {"In use": "Yes" if set(product.descriptors) == set(used.descriptors) else ""}
        for products in screening.by_size
        for product in products
    ]
    hint = (
        "R² of ln(-gamma) on the logarithm of each leading product. A larger product is taken only if what it adds "
        "is a partial correlation of 0.4."
    )
    return Diagnostic("Screening of descriptors and their products", pd.DataFrame(rows), hint)


def equations_table(equations: Sequence[Equation]) -> pd.DataFrame:
    """The user's equations written out, a row each."""
    rows = [
        {"Statistic": statistic_label(e.statistic), "Equation": e.text()}
        | {"Standard error": f"{e.standard_error:g} in {ERROR_UNITS[e.error_unit]}" if e.standard_error else None}
        | {"Citation": e.citation}
        for e in equations
    ]
    table = pd.DataFrame(rows)
    if any(equation.region for equation in equations):
        table.insert(0, "For", [scope_title(equation.region) for equation in equations])
    return table


def statistic_label(statistic: str) -> str:
    """A statistic in plain words, starting with a capital."""
    name = statistic_name(statistic)
    return name[0].upper() + name[1:]
