"""Forms that change the regions."""

import streamlit as st

from hydro.regional.descriptors import usable_descriptors
from hydro.study import Study
from hydro.ui import state
from hydro.wording import descriptor_label

_MOST_REGIONS = 30


def region_settings(study: Study) -> None:
    settings, clustering, sites = study.settings, study.regions.clustering, study.gauges.sites
    labels = [
        name for name in sites if name != "name" and 1 < sites[name].nunique() <= min(_MOST_REGIONS, len(sites) / 2)
    ]
    with st.expander("Change the regions"), st.form(f"regions {study.key}", border=False):
        count = st.selectbox(
            "Number of regions",
            range(max(min(_MOST_REGIONS, len(clustering.ids)), settings.clusters or 1) + 1),
            settings.clusters or 0,
            format_func=lambda number: str(number or f"Suggested ({clustering.suggested})"),
            help="The suggestion is the number beyond which splitting no longer makes the gauges' floods more alike.",
        )
        chosen = st.multiselect(
            "Cluster on position, and on",
            usable_descriptors(sites.loc[list(clustering.ids)]),
            list(clustering.scales),
            format_func=descriptor_label,
        )
        options = list(dict.fromkeys(["", settings.region_column or "", *labels]))
        column = st.selectbox(
            "Or take the regions from a column",
            options,
            options.index(settings.region_column or ""),
            format_func=lambda name: name or "No: cluster the gauges",
        )
        if st.form_submit_button("Apply and refit", type="primary"):
            descriptors = settings.cluster_descriptors if chosen == list(clustering.scales) else tuple(chosen)
            state.change_settings(clusters=count or None, cluster_descriptors=descriptors, region_column=column or None)


def index_flood_form(study: Study) -> None:
    """The choices of the index-flood method."""
