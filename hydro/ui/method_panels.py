"""Each method's own diagnostics and choices, on the Models page."""

from collections.abc import Callable, Iterable

import streamlit as st

from hydro.errors import CannotEstimateError
from hydro.regional.descriptors import AREA, usable_descriptors
from hydro.regional.method_choices import Pick
from hydro.regional.methods import Diagnostic, Method
from hydro.regional.methods.regional_qdf import RegionalQdf
from hydro.regional.methods.regional_qdf.lines import ERRORS, POWER_FORMS
from hydro.regional.methods.smooth_fdc import SmoothFdc
from hydro.regional.methods.smooth_fdc.search import TARGETS, area_averages
from hydro.study import Study
from hydro.ui import navigation, state, widgets
from hydro.ui.method_forms import change_choices
from hydro.ui.region_forms import index_flood_form
from hydro.ui.text import md
from hydro.views import methods as views
from hydro.views.chart import Chart
from hydro.views.diagnostics import diagnostic_chart, for_display
from hydro.wording import descriptor_label


def method_settings(study: Study, method: str) -> None:
    forms: dict[str, Callable[[Study], None]] = {
        RegionalQdf.name: _qdf_settings,
        SmoothFdc.name: _fdc_settings,
        "index-flood": index_flood_form,
    }
    if state.editable() and method in forms:
        forms[method](study)


def diagnostics(study: Study, model: Method) -> None:
    found = state.remembered(("diagnostics", model.name), lambda: model.diagnostics(study.gauges))
    if isinstance(model, SmoothFdc):
        _smooth_fdc(study, model, found)
    elif isinstance(model, RegionalQdf):
        _show(study, [*found, views.screening_table(model.screening(study.gauges), model.lines.pick)])
        label = "Map the standardised alpha and beta on Surfaces"
        st.page_link(navigation.page_file("surfaces"), label=label, icon=":material/map:")
    elif found:
        _show(study, found)
    else:
        st.info("This method has no diagnostics of its own. Estimate shows its equation at any site.")


def _show(study: Study, found: Iterable[Diagnostic]) -> None:
    """Charts that follow one another share a row."""
    charts = []
    for diagnostic in (for_display(one, state.unit(), study.names) for one in found):
        if diagnostic.x:
            charts.append(diagnostic_chart(diagnostic))
            continue
        _rows_of(charts)
        charts = []
        st.subheader(md(diagnostic.title), anchor=False)
        if diagnostic.help:
            st.caption(md(diagnostic.help))
        widgets.table(diagnostic.table, diagnostic.title, height="content" if len(diagnostic.table) < 20 else "auto")
    _rows_of(charts)


def _rows_of(charts: list[Chart]) -> None:
    widgets.charts(charts, len(charts) if len(charts) in (1, 3) else 2)


def _smooth_fdc(study: Study, model: SmoothFdc, found: list[Diagnostic]) -> None:
    equations, domain = found
    _show(study, [equations])
    options = views.QUANTITIES | {"burr": "Burr XII and other forms"}
    target = st.segmented_control(
        "Look into", options, default="runoff", format_func=options.__getitem__, required=True
    )
    if target in TARGETS:
        _leading_models(study, model, target)
        return
    _show(study, [domain])
    with st.spinner("Fitting five forms at each gauge"):
        try:
            _show(study, [state.remembered("forms", lambda: views.network_forms(study))])
        except CannotEstimateError as reason:
            st.info(md(reason))


def _leading_models(study: Study, model: SmoothFdc, target: str) -> None:
    search = state.remembered("searches", lambda: model.searches(study.gauges))[target]
    leaders, formula = state.remembered(("leaders", target), search.leaders), model.formulas[target]
    used, picks = Pick(formula.form, tuple(formula.descriptors)), study.settings.methods.fdc_picks
    if used not in [found.pick for found in leaders]:
        leaders = [*leaders, search.fit(used)]
    config = {name: st.column_config.Column(help=text) for name, text in views.LEADER_HELP.items()}
    table = views.leaders_table(search, leaders, used)
    widgets.table(table, f"Leading models for {TARGETS[target]}", column_config=config, height="content")
    with st.container(horizontal=True, vertical_alignment="bottom"):
        rank = st.selectbox(
            "Residuals of model",
            range(len(leaders)),
            [found.pick for found in leaders].index(used),
            format_func=lambda at: f"{at + 1}. {views.pick_label(leaders[at].pick)}",
            key=f"leader {target} {study.key}",
        )
        if state.editable():
            if st.button("Use this model", disabled=leaders[rank].pick == used):
                change_choices(study, fdc_picks=picks | {target: leaders[rank].pick})
            if target in picks and st.button("Let the search choose"):
                change_choices(study, fdc_picks={name: pick for name, pick in picks.items() if name != target})
    _show(study, views.residual_plots(search, leaders[rank], views.QUANTITIES[target]))


def _fdc_settings(study: Study) -> None:
    names = [name for name in usable_descriptors(study.gauges.modelled.sites) if name != AREA]
    chosen, suggested = study.settings.methods.fdc_averages, area_averages(names)
    hint = "Mean flows add up at a confluence only if each of these is an average over the catchment's area."
    with st.expander("Settings of this method"), st.form(f"fdc settings {study.key}", border=False):
        current = suggested if chosen is None else [name for name in chosen if name in names]
        averages = st.multiselect("Runoff may use", names, current, format_func=descriptor_label, help=hint)
        if st.form_submit_button("Refit", type="primary"):
            change_choices(study, fdc_averages=None if set(averages) == set(suggested) else tuple(averages))


def _qdf_settings(study: Study) -> None:
    sites, choices = study.gauges.modelled.sites, study.settings.methods
    names = [name for name in usable_descriptors(sites) if sites[name].min() > 0]
    pick, routes = choices.qdf_pick or Pick("product", ()), ["gamma", "beta"]
    with st.expander("Settings of this method"), st.form(f"qdf settings {study.key}", border=False):
        left, right = st.columns(2)
        descriptors = left.multiselect(
            "Descriptors of the power law",
            names,
            [name for name in pick.descriptors if name in names],
            format_func=descriptor_label,
            placeholder="Chosen by the screening",
            max_selections=4,
        )
        withheld = right.multiselect(
            "Validation gauges",
            sites.index,
            [name for name in choices.qdf_validation if name in sites.index],
            format_func=study.names.get,
            placeholder="None",
            help="They are kept out of this method's fit, and scored apart.",
        )
        left, middle, right = st.columns(3)
        form = left.selectbox(
            "Exponents of those descriptors", POWER_FORMS, list(POWER_FORMS).index(pick.form), POWER_FORMS.__getitem__
        )
        hint = "Real units follow the largest rivers. They fail if they give over a quarter of the gauges no flow."
        errors = middle.selectbox(
            "Least squares in", ERRORS, list(ERRORS).index(choices.qdf_errors), ERRORS.__getitem__, help=hint
        )
        route = right.selectbox("Alpha from", routes, routes.index(choices.qdf_alpha_from), str.capitalize)
        if st.form_submit_button("Refit", type="primary"):
            change_choices(
                study,
                qdf_pick=Pick(form, tuple(descriptors)) if descriptors else None,
                qdf_errors=errors,
                qdf_alpha_from=route,
                qdf_validation=tuple(withheld),
            )
