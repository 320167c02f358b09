"""Forms that change the regions and the index-flood method."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, TypeVar

import streamlit as st

from hydro.progress import Progress
from hydro.regional.descriptors import usable_descriptors
from hydro.regional.influence import USUAL_YEARS
from hydro.regional.methods.index_flood import IndexFlood
from hydro.regional.methods.index_flood.estimators import ESTIMATORS
from hydro.regional.methods.index_flood.predictors import candidates, predictor_label
from hydro.regional.region_choices import IndexFloodChoices, Position, RegionChoices
from hydro.regional.region_edits import merged, moved
from hydro.regional.regions import region_title
from hydro.study import Study
from hydro.ui import region_draft, state
from hydro.views.regions import ALGORITHMS, members_table
from hydro.wording import descriptor_label, number

_Choice = TypeVar("_Choice")
_MOST_REGIONS = 30
_POSITIONS: dict[Position, str] = {
    "both": "Latitude and longitude",
    "latitude": "Latitude",
    "longitude": "Longitude",
    "none": "Not used",
}
_SCOPES = {"auto": "Whichever suits the data", "regions": "One for each region", "network": "One for all gauges"}
_BY_REGION = {"auto": None, "regions": True, "network": False}
INFLUENCE_HELP = (
    "The gauges most like the site join until their records add up to this. Five times the return period is usual."
)


def _choose(label: str, options: Mapping[_Choice, str], current: _Choice, **more: Any) -> _Choice:
    return st.selectbox(label, options, list(options).index(current), format_func=options.__getitem__, **more)


def region_settings(draft: Study) -> None:
    with st.expander("Change the regions", key="change regions"):
        forming, merging, moving = st.tabs(["Form", "Merge", "Move gauges"], key="region edit tabs")
        for tab, name, form in ((forming, "form", _form), (merging, "merge", _merge), (moving, "move", _move)):
            with tab, st.form(f"{name} {draft.key}", border=False):
                form(draft)


def _form(draft: Study) -> None:
    settings, clustering, sites = draft.settings, draft.regions.clustering, draft.gauges.sites
    labels = [
        name for name in sites if name != "name" and 1 < sites[name].nunique() <= min(_MOST_REGIONS, len(sites) / 2)
    ]
    ways = {name: title[0].upper() + title[1:] for name, title in ALGORITHMS.items()}
    ways_or_columns = {("algorithm", str(name)): title for name, title in ways.items()}
    ways_or_columns |= {("column", name): f"The column {name}" for name in [settings.region_column, *labels] if name}
    counts = {
        count: str(count) for count in range(max(min(_MOST_REGIONS, len(clustering.ids)), settings.clusters or 1) + 1)
    }
    left, right = st.columns(2)
    with left:
        current = (
            ("column", settings.region_column) if settings.region_column else ("algorithm", settings.regions.algorithm)
        )
        hint = "The search splits Ward's clusters, moves border gauges by their L-CV, and merges, seeking H1 below 1."
        kind, way = _choose("Form regions by", ways_or_columns, current, help=hint)
        position = _choose("Compare gauges on position", _POSITIONS, settings.regions.position)
    with right:
        hint = (
            "For Ward's method and k-means. The suggestion is the number beyond which splitting no longer makes the "
            "gauges' floods more alike."
        )
        count = _choose(
            "Number of regions", counts | {0: f"Suggested ({clustering.suggested})"}, settings.clusters or 0, help=hint
        )
        usable = usable_descriptors(sites.loc[list(clustering.ids)])
        chosen = st.multiselect("And on descriptors", usable, list(clustering.scales), format_func=descriptor_label)
    if st.form_submit_button("Form regions", help="This replaces any merges, moves and chosen distributions."):
        if position == "none" and not chosen and kind == "algorithm":
            st.error("There is nothing to compare the gauges on. Choose a position or a descriptor.")
            return
        algorithm = next(
            (name for name in ALGORITHMS if ("algorithm", name) == (kind, way)), settings.regions.algorithm
        )
        unchanged = chosen == list(clustering.scales) and not settings.region_column
        region_draft.propose(
            replace(
                settings,
                clusters=count or None,
                cluster_descriptors=settings.cluster_descriptors if unchanged else tuple(chosen),
                region_column=way if kind == "column" else None,
                regions=RegionChoices(algorithm, position, index_flood=settings.regions.index_flood),
            )
        )


def _merge(draft: Study) -> None:
    names = st.multiselect("Regions to merge", draft.regions.by_name, format_func=region_title)
    if st.form_submit_button("Merge"):
        if len(names) < 2:
            st.error("Choose two regions or more.")
        else:
            region_draft.propose(merged(draft.settings, draft.regions, names))


def _move(draft: Study) -> None:
    members = members_table(draft)
    labels = members.Gauge + " · " + members.Region.map(region_title) + " · L-CV " + members["L-CV"].map(number)
    gauges = st.multiselect("Gauges to move", members.index, format_func=labels.to_dict().__getitem__)
    targets = {name: region_title(name) for name in draft.regions.by_name} | {"": "A new region"}
    target = _choose("Move to", targets, next(iter(targets)))
    if st.form_submit_button("Move"):
        if all(members.Region[gauge] == target for gauge in gauges):
            st.error("Choose a gauge that is not already in that region.")
        else:
            region_draft.propose(moved(draft.settings, draft.regions, gauges, target or None))


def index_flood_form(study: Study) -> None:
    """The choices of the index-flood method."""
    if not state.editable():
        return
    choices, options = study.settings.regions.index_flood, candidates(study.gauges.modelled.sites)
    with st.expander("Choices for the index flood"), st.form(f"index flood {study.key}", border=False):
        left, middle, right = st.columns(3)
        with left:
            estimator = _choose("Estimator", {name: one.title for name, one in ESTIMATORS.items()}, choices.estimator)
            hint = "Of the index flood, and of each predictor that is always positive."
            logarithms = st.checkbox("Take logarithms", choices.logarithms, help=hint)
            intercept = st.checkbox("Fit an intercept", choices.intercept)
        with middle:
            named = [name for name in choices.predictors or () if name in options]
            hint = "Left blank, they are chosen afresh in every fold. Picking them by their scores flatters validation."
            predictors = st.multiselect(
                "Predictors", options, named, format_func=predictor_label, placeholder="Chosen from the data", help=hint
            )
            scope = next(name for name, value in _BY_REGION.items() if value is choices.by_region)
            by_region = _BY_REGION[_choose("Equations", _SCOPES, scope)]
        with right:
            pools = {False: "The fixed regions", True: "A region of influence around the site"}
            influence = _choose("Growth curve from", pools, bool(choices.influence_years))
            years = st.number_input(
                "Station-years in a region of influence",
                50,
                100_000,
                choices.influence_years or USUAL_YEARS,
                50,
                help=INFLUENCE_HELP,
            )
        if st.form_submit_button("Refit the index flood", type="primary"):
            chosen = IndexFloodChoices(
                estimator, tuple(predictors) or None, by_region, logarithms, intercept, years if influence else None
            )
            state.switch_study(lambda progress: _refitted(study, chosen, progress), same_network=True)


def _refitted(study: Study, choices: IndexFloodChoices, progress: Progress) -> Study:
    """These choices touch no other method, and no region. If they cannot be fitted, that is raised here."""
    changed = replace(
        study,
        settings=replace(study.settings, regions=replace(study.settings.regions, index_flood=choices)),
        saved_regions=study.regions,
        models={name: model for name, model in study.models.items() if name != IndexFlood.name},
        validations={name: scores for name, scores in study.validations.items() if name != IndexFlood.name},
    )
    changed.model(IndexFlood.name)
    return changed.fitted(progress)
