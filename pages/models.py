"""Compare the regional methods at withheld gauges, and choose one."""

import streamlit as st

from hydro.curves import TITLES, cell_name
from hydro.regional.descriptors import without_table_descriptors
from hydro.regional.methods import METHODS
from hydro.regional.validation import STATISTICS, Validation
from hydro.ui import mapping, navigation, state, widgets
from hydro.ui.method_forms import validation_scheme
from hydro.ui.text import md
from hydro.views import maps
from hydro.views import validation as views

KNOWN = {False: "Every descriptor", True: "Only what a click knows"}

study = navigation.begin("How well does each method predict?")
if len(study.unsupported) == len(TITLES):
    navigation.needs(md(" ".join(["This study has no regional model yet.", *study.unsupported_sentences()])))

scheme = validation_scheme(study)


def validate() -> tuple[list[Validation], dict[str, str]]:
    with state.progress_bar() as progress:
        return study.validate_methods(scheme, progress)


validations, unsuited = state.remembered(("validation", scheme), validate)
by_method = {validation.method: validation for validation in validations}

with st.container(horizontal=True, vertical_alignment="bottom"):
    method = st.selectbox("Method", by_method, format_func=lambda name: METHODS[name].title, width=340, key=study.key)
    if st.button(
        "Use on Estimate" if method != study.settings.method else "Used on Estimate",
        disabled=method == study.settings.method,
    ):
        state.change_settings(method=method)
    st.space("stretch")
    clicked, numeric = False, study.gauges.sites.select_dtypes("number")
    if without_table_descriptors(numeric).shape != numeric.shape:
        hint = "A click knows the position, the area and whatever terrain gives. The other descriptors are kriged."
        clicked = st.segmented_control(
            "Known at the site", KNOWN, default=False, format_func=KNOWN.__getitem__, required=True, help=hint
        )

validation = by_method[method]
factor = validation.typical_factor(list(STATISTICS.values()), clicked=clicked)
st.markdown(f"{METHODS[method].summary} **{views.accuracy_sentence(factor)}**")
st.caption(
    f"Gauges are withheld by this scheme: {scheme}. Every choice that a method makes is made again without them."
)
for name, reason in unsuited.items():
    st.caption(md(f"{METHODS[name].title} does not suit this study. {reason}"))

scores = views.scores_table(validations, clicked=clicked)
if scores.empty:
    navigation.needs("There are too few gauges left to fit a model when some are withheld.")
config = {name: st.column_config.Column(help=text) for name, text in views.SCORE_HELP.items()}
compared, detail, residuals = st.tabs(
    ["All methods", "By statistic", "Gauge by gauge"], key="models tabs", on_change="rerun"
)
with compared:
    widgets.table(views.summary_table(scores), column_config=config)
    widgets.chart(views.comparison_chart(scores))
with detail:
    own = scores[scores.Method == METHODS[method].title].drop(columns="Method")
    widgets.table(own, "Scores", column_config=config, height="content")
if residuals.open and len(own):
    with residuals:
        cells = [STATISTICS[name] for name in validation.scores().statistic]
        cell = st.selectbox("Statistic", cells, format_func=lambda at: cell_name(at).capitalize(), width=340)
        map_side, chart_side = st.columns([11, 10], gap="medium")
        with map_side:
            fills, notes, legend = views.residual_colours(validation, cell, clicked=clicked)
            markers = maps.gauge_markers(study, fills, notes, radius=6.5, rim=maps.INK)
            mapping.show_map(
                "residual map", study, changing=[maps.published(markers, mapping.publish, "residuals")], height=440
            )
            st.html(legend)
        with chart_side:
            widgets.chart(views.withheld_chart(validation, study.names, cell, state.unit(), clicked=clicked))
        if misfits := [check for check in study.checks if check.check == "Unlike its neighbours"]:
            st.subheader("Gauges that fit far worse than the rest", anchor=False)
            widgets.checks(misfits, "Gauges unlike their neighbours")
