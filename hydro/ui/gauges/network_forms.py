"""Forms that change which gauges and descriptors are used."""

import calendar

import streamlit as st

from hydro.core.wording import descriptor_label
from hydro.regional.descriptors import AREA
from hydro.study.study import Study
from hydro.ui.shared import state


def network_settings(study: Study) -> None:
    """Show the form that excludes gauges and descriptors, and sets the first month of the water year."""
    settings = study.settings
    month = settings.year_starts
    with st.expander("Exclude gauges, and other settings"), st.form(f"network {study.key}", border=False):
        excluded = st.multiselect(
            "Excluded gauges", study.stations.index, settings.excluded, format_func=study.names.get
        )
        descriptors = [name for name in study.descriptor_names if name != AREA]
        unused = st.multiselect(
            "Descriptors to leave out", descriptors, settings.unused_descriptors, format_func=descriptor_label
        )
        if len(study.network.daily):
            month = st.selectbox(
                "The water year starts in",
                range(13),
                month or 0,
                format_func=lambda number: calendar.month_name[number] or _automatic_months(study),
            )
        if st.form_submit_button("Apply and refit", type="primary"):
            state.change_settings(excluded=tuple(excluded), unused_descriptors=tuple(unused), year_starts=month or None)


def _automatic_months(study: Study) -> str:
    if study.settings.year_starts:
        return "Automatic"
    high, low = (
        calendar.month_name[month] for month in (study.statistics.year_starts, study.statistics.low_year_starts)
    )
    return f"Automatic: {high} for floods, {low} for low flows"
