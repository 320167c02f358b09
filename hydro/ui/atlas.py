"""Widgets of the Atlas page."""

from functools import partial

import numpy as np
import pandas as pd
import streamlit as st

from hydro.core.curves import CELL_KEYS
from hydro.core.errors import CannotEstimateError
from hydro.core.wording import number
from hydro.estimate.atlas import Atlas
from hydro.estimate.river import area_for_reaches
from hydro.estimate.site import Request
from hydro.stats.arrays import Array
from hydro.stats.geodesy import km_from
from hydro.study.study import Study
from hydro.ui.estimate import results
from hydro.ui.shared import navigation, state, widgets
from hydro.ui.shared.text import md
from hydro.views import atlas as views

TABS_KEY, NEW_GAUGES = "atlas tabs", "Where should the next gauge go?"
FIRST_REACHES = 5000  # About how many the page opens with,
_OTHER_REACHES = (25_000, 12_000, 1500)  # and how many it offers.
_MOST_ROWS = 2000
_POINT, _FILTERED = "atlas point", "atlas filter"


def controls(study: Study) -> tuple[Atlas, views.Shading, Array, bool]:
    """The atlas, how to draw it, which reaches pass the filter, and whether there is one."""
    unit = state.unit()
    row = st.container(horizontal=True, vertical_alignment="bottom")
    first = area_for_reaches(study, FIRST_REACHES)
    areas = sorted({first, *(area_for_reaches(study, count) for count in _OTHER_REACHES)})
    area_key = f"atlas area {study.key}"
    min_area_km2 = st.session_state.get(area_key, first)
    with state.progress_bar() as progress:
        atlas = study.once(("atlas", min_area_km2), partial(Atlas.build, study, min_area_km2, None, progress))
    cells = views.offered_cells(atlas)
    with row:
        kept = {"persist_state": "session"}
        cell = st.selectbox("Map the", cells, 0, views.statistic_name, f"atlas cell {len(cells)}", **kept)  # type: ignore[call-overload]
        measure = st.selectbox("Coloured by", views.MEASURES, key="atlas measure", width=180, **kept)  # type: ignore[call-overload]
        with st.popover("Filter", icon=":material/filter_alt:"):
            usual = cells.index(CELL_KEYS["Q95"]) if CELL_KEYS["Q95"] in cells else 0
            tested = st.selectbox("Only the reaches whose", cells, usual, views.statistic_name, _FILTERED, width=340)
            with st.container(horizontal=True, vertical_alignment="bottom"):
                side = st.segmented_control("Is", ["above", "below"], default="above", required=True)
                limit = st.number_input(
                    unit.axis("This flow"), 0.0, value=None, format="%g", placeholder="Any", width=150
                )
            sure = st.checkbox("Over the whole of its 90% range")
            st.selectbox("And that drain at least", areas, areas.index(first), lambda area: f"{area:,g} km²", area_key)
    flow, lower, upper = (band[:, tested] * unit.factor for band in vars(atlas.curves).values())
    shown = np.ones(len(atlas), bool)
    if limit is not None:
        shown = (lower if sure else flow) > limit if side == "above" else (upper if sure else flow) < limit
        st.caption(
            md(f"Reaches whose {views.statistic_name(tested).partition(':')[0]} is {side} {limit:g} {unit.name}.")
        )
    return atlas, views.Shading(atlas, cell, measure, unit), shown, limit is not None


def choose(lon: float, lat: float) -> None:
    """Remember a click on the map."""
    st.session_state[_POINT] = state.generation(), lon, lat


def chosen_reach(atlas: Atlas) -> int:
    """The reach that ends nearest the last click."""
    generation, *point = st.session_state.get(_POINT, (None,))
    if generation != state.generation():
        return views.largest_reach(atlas)
    return int(km_from(*point, atlas.sites.lon, atlas.sites.lat).argmin())  # type: ignore[call-arg]


def request_for(atlas: Atlas, reach: int) -> Request:
    """The request that gives a reach's own flows."""
    return Request(*atlas.sites.loc[reach, ["lon", "lat"]].astype(float).round(6))


def reach_panel(study: Study, atlas: Atlas, reach: int) -> None:
    """The chosen reach's figures and curves, with a button that opens it on Estimate."""
    request = request_for(atlas, reach)
    with st.container(horizontal=True, vertical_alignment="center"):
        st.markdown(f"**Reach {reach + 1}** drains {number(atlas.sites.area_km2[reach])} km².", width="stretch")
        if st.button("Design questions and report", icon=":material/arrow_forward:"):
            st.session_state["request"] = request
            st.switch_page(navigation.page_file("estimate"))
    try:
        results.summary(study.estimate(request))
    except CannotEstimateError as reason:
        st.error(md(reason))


def reaches_table(shading: views.Shading, shown: Array) -> None:
    """The reaches that pass the filter, the largest first. Selecting a row chooses its reach."""
    atlas = shading.atlas
    table = views.reaches_table(atlas, [shading.cell, st.session_state[_FILTERED]], shading.unit)[shown]
    table = table.sort_values("Area (km²)", ascending=False)
    first = f" These are the {_MOST_ROWS:,} largest; the CSV has all {len(table):,}." if len(table) > _MOST_ROWS else ""
    st.caption(f"Select a row to see that reach.{first}")
    _selectable(atlas, table[:_MOST_ROWS], "reaches")
    widgets.download_csv("Reaches", table)


def new_gauges(atlas: Atlas) -> None:
    """The best places for new gauges, which are numbered on the map."""
    st.caption(
        "Each is the reach where a gauge would most narrow the ranges of the mean flow, the low flow and the flood "
        "over all the rivers, once those before it are built. They are numbered on the map."
    )
    table = views.new_gauges_table(atlas)
    _selectable(atlas, table, "new gauges", width="content")
    widgets.download_csv("New gauges", table)


def _selectable(atlas: Atlas, table: pd.DataFrame, name: str, **options: str) -> None:
    key = f"atlas table of {name}"

    def selected() -> None:
        for row in st.session_state[key].selection.rows:
            choose(*atlas.sites.loc[table.index[row], ["lon", "lat"]])

    widgets.table(table, None, key=key, on_select=selected, selection_mode="single-row", **options)
