"""Forms for the methods and their validation."""

from dataclasses import replace
from typing import Any

import streamlit as st

from hydro.regional.validation import Scheme, SchemeKind
from hydro.study import Study
from hydro.ui import state


def change_choices(study: Study, **changes: Any) -> None:
    state.change_settings(methods=replace(study.settings.methods, **changes))


def validation_scheme(study: Study) -> Scheme:
    """Any scheme but the study's own refits the models, so a read-only dashboard offers no other."""
    if not state.editable():
        return Scheme()
    kinds: dict[SchemeKind, str] = {
        "k-fold": "Random folds",
        "spatial": "Spatial blocks",
        "leave-one-out": "One gauge at a time",
        "named": "Gauges that I name",
    }
    with st.expander("How gauges are withheld"), st.form(f"scheme {state.generation()}", border=False):
        hint = "One gauge at a time refits every method for each gauge. On a large network that takes many minutes."
        kind = st.radio("Withhold", kinds, format_func=kinds.__getitem__, horizontal=True, help=hint)
        count, names = st.columns([1, 3])
        folds = count.number_input("Folds or blocks", 2, 20, Scheme.folds)
        named = names.multiselect("Named gauges", study.gauges.modelled.sites.index, format_func=study.names.get)
        st.form_submit_button("Validate", type="primary")
    return Scheme(kind, folds, tuple(named) if kind == "named" else ())
