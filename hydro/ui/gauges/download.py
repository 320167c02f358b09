"""Downloading an area, and adding terrain and climate to a study, on the Gauges page."""

import tempfile
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from threading import Lock

import streamlit as st
from branca.element import MacroElement

from hydro.core.errors import UngaugedError
from hydro.core.network import Network
from hydro.core.progress import Progress, stage
from hydro.core.provenance import Section
from hydro.core.wording import counted
from hydro.download.areas import AREAS, Area
from hydro.download.box import Box, require_few_tiles
from hydro.download.choices import LEAST_YEARS, MOST_GAUGES, Choices
from hydro.download.forecast import forecast
from hydro.download.services import COPERNICUS, GaugeError, ServiceError
from hydro.download.survey import Survey
from hydro.readers import read_network
from hydro.study.downloading import box_around, download_area, download_around, plan_download, with_surroundings
from hydro.study.study import Study
from hydro.ui.gauges.fitting import fit_network
from hydro.ui.gauges.real_rivers import BOX_KEY
from hydro.ui.shared import mapping, navigation, state, widgets
from hydro.ui.shared.text import md
from hydro.views import download as views
from hydro.views.shared import maps

MAP_HEIGHT = 440
FETCH_SHARE, READ_SHARE = 0.6, 0.7  # Where fetching and reading end on the progress bar. Fitting takes the rest.
_MAP_KEY, _AREA_KEY, _SURVEY_KEY, _DONE_KEY = "download map", "download area", "download survey", "download done"
_SKIP_FAILED = "Go on without records that fail"
_downloading = Lock()  # One download at a time bounds the server's memory, and its rate of requests.


def finish_download() -> None:
    """On the run after a download, open Estimate if it made a new study."""
    if (is_new_study := st.session_state.pop(_DONE_KEY, None)) is not None:
        if is_new_study:
            st.switch_page(navigation.page_file("estimate"))
        if not st.session_state["study warnings"][state.study().key]:
            st.toast("Added terrain and climate.", icon=":material/check:", duration="long")


def _note_done(made: Study, warnings: list[str], *, is_new_study: bool) -> Study:
    st.session_state[_DONE_KEY] = is_new_study
    st.session_state["study warnings"] = {made.key: warnings}
    return made


def area_panel() -> None:
    """Show the map on which an area is chosen, the gauges there, and the button that makes a study of them."""
    box: Box | None = st.session_state.get(BOX_KEY)
    area = next((area for area in AREAS.values() if area.box == box), None)
    map_side, form_side = st.columns([11, 10], gap="medium")
    with form_side:
        _area_input(area)
        findings = st.container()
        choices = _options(box, area)
        with findings:
            survey = _survey(box, choices) if box else None
            if survey:
                _offer(survey, choices, area)
            elif not box:
                st.info(
                    "Choose an area, or draw a box in the United States, Canada or France. Elsewhere, upload your own "
                    "gauges, and add terrain and climate to them."
                )
    with map_side:
        _show_map(box, survey)
    if survey:
        with st.expander(f"The {counted(len(survey.gauges), 'gauge')} in the box"):
            widgets.table(views.survey_table(survey.gauges))


def surroundings_panel(study: Study) -> None:
    """Show what terrain and climate would be fetched for the open study's gauges, and the button that adds them."""
    stations = study.network.river_stations
    try:
        box = box_around(stations)
        require_few_tiles(box)
    except UngaugedError as error:
        st.info(md(error))
        return
    expected = forecast([], box, Choices())
    st.markdown(
        "Fetch elevations, precipitation and evaporation round this study's gauges, in any country. A click on a river "
        "then finds its own catchment, and estimates can use its height and climate."
    )
    st.caption(
        f"About {expected.size} and {expected.time}, or more if the catchments reach far beyond the gauges. "
        "From Copernicus DEM GLO-90 and CHELSA."
    )
    if study.terrain:
        st.caption("They replace all of the terrain that the study has now.")
    if st.button("Add terrain and climate", type="primary", icon=":material/landscape:"):

        def make(progress: Progress) -> Study:
            added, warnings = _fetched(lambda folder, bar: download_around(stations, Choices(), folder, bar), progress)
            network = with_surroundings(study.network, added)
            made = fit_network(study.name, network, stage(progress, READ_SHARE, 1), study)
            return _note_done(made, warnings, is_new_study=False)

        state.switch_study(make, same_sites=True)


def _area_input(area: Area | None) -> None:
    def chosen() -> None:
        name = st.session_state[_AREA_KEY]
        st.session_state[BOX_KEY] = AREAS[name].box if name else None

    st.session_state[_AREA_KEY] = area and area.name
    st.selectbox(
        "Area",
        list(AREAS),
        index=None,
        format_func=lambda name: AREAS[name].title,
        placeholder="The box on the map" if st.session_state.get(BOX_KEY) else "Choose one, or draw a box on the map",
        key=_AREA_KEY,
        on_change=chosen,
    )


def _options(box: Box | None, area: Area | None) -> Choices:
    with st.expander("Options"):
        with st.form("download edges", border=False), st.container(horizontal=True, vertical_alignment="bottom"):
            edges = [
                st.number_input(f"{side.title()} (°)", value=edge, format="%g", width=85, key=f"{side} of {box}")
                for side, edge in zip(Box._fields, box or [None] * len(Box._fields), strict=True)
            ]
            if st.form_submit_button("Use this box") and None not in edges:
                st.session_state[BOX_KEY] = Box._make(edges)
                st.rerun()
        with st.container(horizontal=True):
            least_years = st.number_input("Fewest years of daily flows", 1, 100, LEAST_YEARS)
            most_gauges = st.number_input("Most gauges", 1, MOST_GAUGES, MOST_GAUGES)
        with st.container(horizontal=True):
            terrain = st.checkbox("Terrain", True)
            climate = st.checkbox("Climate", True)
            skip_regulated = st.checkbox("Skip regulated gauges", help="Those that their agency marks so.")
            skip_failed = st.checkbox(_SKIP_FAILED)
    agencies = (area.agency,) if area else ()
    return Choices(agencies, least_years, most_gauges, terrain, climate, skip_failed, skip_regulated)


def _survey(box: Box, choices: Choices) -> Survey | None:
    """The gauges in the box, or None with the reason shown. A failure is kept too, so that no rerun repeats it."""
    asked = box, replace(choices, climate=True, skip_failed=False)
    if st.session_state.get(_SURVEY_KEY, [None])[0] != asked:
        try:
            with state.progress_bar() as progress:
                st.session_state[_SURVEY_KEY] = asked, plan_download(box, choices, progress)
        except UngaugedError as error:
            st.session_state[_SURVEY_KEY] = asked, error.with_traceback(None)
    outcome = st.session_state[_SURVEY_KEY][1]
    problems = outcome.warnings if isinstance(outcome, Survey) else [outcome]
    for problem in problems:
        (st.warning if isinstance(outcome, Survey) else st.error)(md(problem))
    if isinstance(outcome, ServiceError) or (isinstance(outcome, Survey) and outcome.warnings):
        st.button("Try again", on_click=lambda: st.session_state.pop(_SURVEY_KEY, None))
    return outcome if isinstance(outcome, Survey) else None


def _offer(survey: Survey, choices: Choices, area: Area | None) -> None:
    """Show the size of the download, and the button that starts it."""
    if not survey.chosen:
        st.warning(md(f"{survey.summary} Choose a larger box, or accept shorter records under Options."))
        return
    expected = forecast(survey.chosen, survey.box, choices)
    gauges, size, time = st.columns(3)
    gauges.metric("Gauges to fetch", f"{len(survey.chosen):,}", border=True)
    size.metric("Size, about", expected.size, border=True)
    time.metric("Time, about", expected.time, border=True)
    st.caption(md(f"{area.summary} {survey.summary}" if area else survey.summary))
    with st.container(horizontal=True, vertical_alignment="bottom"):
        name = st.text_input("Name of the study", area.title if area else "My area", max_chars=80)
        resumes = "If it is interrupted, press again: what has arrived is kept."
        start = st.button("Download and fit", type="primary", icon=":material/download:", help=resumes)
    if start:

        def make(progress: Progress) -> Study:
            try:
                network, warnings = _fetched(lambda folder, bar: download_area(survey, choices, folder, bar), progress)
            except GaugeError as error:
                raise UngaugedError(f"{error} Or tick “{_SKIP_FAILED}” under Options.") from None
            except ServiceError as error:
                if error.service is COPERNICUS:
                    raise UngaugedError(f"{error} Or untick “Terrain” under Options.") from None
                raise
            made = fit_network(name.strip() or "My area", network, stage(progress, READ_SHARE, 1))
            return _note_done(made, warnings, is_new_study=True)

        state.switch_study(make)


def _fetched(download: Callable[[Path, Progress], dict[str, Section]], progress: Progress) -> tuple[Network, list[str]]:
    """Run a download into a temporary folder, and give what was read from it, with the download's warnings."""
    with tempfile.TemporaryDirectory(prefix="ungauged-") as parent:
        folder = Path(parent) / "download"  # Check rows name their files by this.
        while not _downloading.acquire(timeout=1):
            progress(0, "Waiting for another visitor's download to end")
        try:
            sections = download(folder, stage(progress, 0, FETCH_SHARE))
        finally:
            _downloading.release()
        network = read_network(folder, progress=stage(progress, FETCH_SHARE, READ_SHARE))
    return network, [warning for section in sections.values() for warning in section.warnings]


def _show_map(box: Box | None, survey: Survey | None) -> None:
    def drawn() -> None:
        if edges := st.session_state[_MAP_KEY].get("box"):
            st.session_state[BOX_KEY] = views.drawn_box(edges)

    gauges = survey.gauges if survey else []
    layers: list[MacroElement] = [views.BoxDrawing()]
    if box and box.is_on_globe:
        layers.append(maps.published(views.survey_shapes(box, gauges), mapping.publish, "survey"))
    bounds = box if box and box.is_on_globe else views.SERVED
    mapping.draw_map(_MAP_KEY, bounds, fixed=layers, on_change=drawn, height=MAP_HEIGHT)
    kinds = set(map(views.kind_of, gauges))
    with st.container(horizontal=True, vertical_alignment="center"):
        if kinds:
            st.html(maps.swatches((kind, ink) for kind, ink in views.INKS.items() if kind in kinds))
        if box:
            st.button("Start again", type="tertiary", on_click=lambda: st.session_state.pop(BOX_KEY, None))
