"""The diagnostics of generalised least squares, on the Models page."""

import streamlit as st

from hydro.core.curves import CELL_KEYS, GRID, TITLES
from hydro.exports.writers import spreadsheet_csv
from hydro.regional.methods import Diagnostic
from hydro.regional.methods.equation_regions import scope_title
from hydro.regional.methods.gls import Gls
from hydro.regional.methods.gls.regressions import GlsEquation
from hydro.study.study import Study
from hydro.ui.shared import state, widgets
from hydro.ui.shared.glossary import explained_table
from hydro.views.models import gls as views
from hydro.views.models.methods import statistic_label

_MOST_ROWS_SHOWN = 7


def equations_and_details(study: Study, model: Gls) -> list[Diagnostic]:
    """Show the equations of a chosen curve and region, and return the details of a chosen one of them."""
    unit = state.unit()
    groups: dict[str, dict[str, list[GlsEquation]]] = {}
    for one in model.fitted:
        curve = GRID.curve[CELL_KEYS[one.equation.statistic]]
        groups.setdefault(curve, {}).setdefault(one.equation.region, []).append(one)
    with st.container(horizontal=True, vertical_alignment="bottom"):
        last = len(groups) - 1  # The floods, which are what agencies publish most.
        curve = st.selectbox("Equations for the", groups, last, lambda name: TITLES[name], width=300)
        regions = groups[curve]
        region = next(iter(regions))
        if len(regions) > 1:
            region = st.selectbox("Region", regions, format_func=scope_title, width=220)
        st.space("stretch")
        widgets.download(
            "All equations (CSV)",
            "GLS equations",
            ".csv",
            lambda: spreadsheet_csv(study.labelled(views.agency_table(study, model.fitted, unit))),
            help="With coefficients, p-values and valid ranges. Your equations can import this file.",
        )
    shown = regions[region]
    height = "content" if len(shown) <= _MOST_ROWS_SHOWN else 500
    explained_table(views.summary_table(shown, unit), None, height=height)
    st.caption(
        f"Fitted to {shown[0].gauge_count} gauges. The tabs before this one score the equations at withheld ones."
    )
    equations = {one.equation.statistic: one.equation for one in shown}
    usual = next((at for at, name in enumerate(equations) if name.endswith(" 100y")), 0)
    statistic = st.selectbox("Look into", equations, usual, statistic_label, width=300)
    return state.remembered(("gls", region, statistic), lambda: model.details(study.gauges, equations[statistic]))
