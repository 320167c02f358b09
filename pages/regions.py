"""Group the gauges into regions, and test them."""

import streamlit as st

from hydro.regional.regions.regions import region_title, regions_title
from hydro.ui.regions import drafts, tabs
from hydro.ui.regions import point as region_point
from hydro.ui.regions.forms import region_settings
from hydro.ui.shared import mapping, navigation, state, widgets
from hydro.ui.shared.text import md
from hydro.views.regions import regions as views
from hydro.views.regions.placement import placement_sentence, placement_shapes
from hydro.views.shared import maps

ALERTS = {"homogeneous": st.success, "possibly heterogeneous": st.info, "heterogeneous": st.warning}
PURPOSE = (
    "A region's gauges share a growth curve, which says how much larger rare floods are than the average one. "
    "Regions affect only the flood curve. Its range on Estimate comes from errors at withheld gauges, so it already "
    "allows for their differences."
)
BY_HAND = (
    "Moving gauges by their L-CV flatters H: it then looks better than it would at new sites. Regions made by hand "
    "also flatter the validation on Models, because its folds cannot repeat your choices."
)
BY_SEARCH = (
    "The search moves gauges by their L-CV, which flatters H. It would flatter the validation on Models too, "
    "so each fold there repeats the search without its withheld gauges."
)

study = navigation.begin("Which gauges behave alike?")
if not len(study.gauges):
    navigation.needs("Regions need gauges with daily flows, annual maxima or L-moments.")
draft = drafts.current()
regions, choices = draft.regions, draft.settings.regions
inks, point = views.region_colours(regions), region_point.current(draft)

map_side, summary_side = st.columns([11, 10], gap="medium")
with map_side:
    markers = maps.gauge_markers(draft, regions.of_gauge.map(inks), regions.of_gauge.map(region_title), radius=6.5)
    lines = placement_shapes(draft, point.placement, point.lon, point.lat) if point else []
    shapes = maps.published([*lines[:-1], *markers, *lines[-1:]], mapping.publish, "regions")
    mapping.show_map("regions map", study, changing=[shapes], on_click=region_point.move_to, height=440)
    st.html(maps.swatches((region_title(name), ink) for name, ink in inks.items()))
    st.caption(md(placement_sentence(draft, point.placement)) if point else "Click the map to see a point's region.")
with summary_side:
    with st.container():
        st.markdown(f"**{md(views.basis_sentence(draft))}**")
        st.caption(PURPOSE)
        for verdict, sentence in views.verdict_sentences(regions).items():
            ALERTS.get(verdict, st.info)(md(sentence))
        if regions.misfits:
            st.caption(md(views.misfits_sentence(draft)))
        if state.editable() and any(region.verdict == "heterogeneous" for region in regions.regions):
            st.caption("You can go on with these. Or try more regions, or add descriptors, and compare on Models.")
        for note in dict.fromkeys(region.note for region in regions.regions if region.note):
            names = [region.name for region in regions.regions if region.note == note]
            st.caption(md(f"{regions_title(names)}: {note}"))
        if choices.assigned or (views.algorithm_of(draft) == "search" and not draft.settings.region_column):
            st.caption(f":orange[:material/warning:] {BY_HAND if choices.assigned else BY_SEARCH}")
    if state.editable():
        region_settings(draft)
if state.editable():
    with st.container():
        drafts.controls()

contents = {
    "Tests": tabs.tests,
    "Gauges": tabs.gauges,
    "Growth curves": tabs.growth_curves,
    region_point.TAB: lambda draft: region_point.tab(draft, point),
    "Descriptors and seasons": tabs.clues,
}
widgets.tabs(contents, region_point.TABS_KEY, draft)
