"""The site that a visitor is asking about. It lives in their session and in the page's URL."""

from collections.abc import Sequence
from dataclasses import replace
from math import isfinite, nan
from typing import TYPE_CHECKING, Any

import pandas as pd
import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from hydro.core.errors import UngaugedError
from hydro.core.wording import descriptor_label, number, rounded
from hydro.estimate.estimate import Estimate
from hydro.estimate.site import ORIGINS, Request
from hydro.readers.polygon import read_catchment_polygon
from hydro.regional.descriptors import AREA
from hydro.regional.methods import METHODS
from hydro.study.examples import example_titled
from hydro.study.study import Study
from hydro.ui.estimate import links
from hydro.ui.shared import state
from hydro.ui.shared.text import md

if TYPE_CHECKING:
    from hydro.terrain.catchment import NearbyStream


def request(study: Study) -> Request:
    """The visitor's site. Its position is NaN until one is chosen."""
    if "link read" not in st.session_state:
        st.session_state["link read"] = True
        if not state.generation():
            _follow_link(study)
    if "request" not in st.session_state:
        st.session_state["request"] = _first_site(study)
    current: Request = st.session_state["request"]
    if is_placed(current):
        st.session_state.pop("link fault", None)
    elif fault := st.session_state.get("link fault"):
        st.warning(fault)
    return current


def _follow_link(study: Study) -> None:
    """Take up the link's site, pins and inputs. A site that the visitor already has keeps its measurements."""
    try:
        site = links.linked_site(study, st.query_params) if "lon" in st.query_params else None
        pins = links.linked_pins(study)
    except UngaugedError as fault:
        st.session_state["link fault"] = f"{fault}, so its site is not shown."
        st.session_state["request"] = Request(nan, nan)
        return
    for sites, linked in (
        (st.session_state, {"request": site} if site else {}),
        (st.session_state.setdefault("pinned", {}), pins),
    ):
        for name, own in linked.items():
            if name not in sites or replace(sites[name], measurements=()) != own:
                sites[name] = own
    if site:
        st.session_state["design inputs"] = links.linked_inputs()


def is_placed(current: Request) -> bool:
    """Whether the site has both a longitude and a latitude."""
    return isfinite(current.lon + current.lat)


def change(**changes: Any) -> None:
    """Replace some fields of the visitor's request."""
    st.session_state["request"] = replace(st.session_state["request"], **changes)


def move_to(lon: float, lat: float, *, snap: bool = True) -> None:
    """Move the site. What was typed for the last one is cleared, so that it cannot pass unnoticed to this one."""
    current = st.session_state["request"]
    typed = {} if is_placed(current) else current.typed
    st.session_state["request"] = Request(round(lon, 6), round(lat, 6), typed, snap, method=current.method)


def position_inputs(
    places: Sequence[DeltaGenerator], study: Study, current: Request, estimate: Estimate | None
) -> None:
    """The boxes for longitude, latitude and catchment area, one in each of the `places`."""

    def retype(name: str) -> None:
        value = st.session_state[f"input {name}"]
        if name == AREA:
            _set_typed({AREA: value})
        else:
            moved = {"lon": current.lon, "lat": current.lat, name: nan if value is None else value}
            move_to(moved["lon"], moved["lat"])

    found = estimate.site.values.get(AREA) if estimate else None
    fields: dict[str, tuple[str, float, dict[str, Any]]] = {
        "lon": ("Longitude", current.lon, {"format": "%.4f", "step": 0.01, "placeholder": "° east"}),
        "lat": ("Latitude", current.lat, {"format": "%.4f", "step": 0.01, "placeholder": "° north"}),
    }
    if study.gauges.has_area:
        hint = f"{number(found)} ({estimate.site.origins[AREA]})" if estimate and found else "Type it here"
        options: dict[str, Any] = {
            "format": "%g",
            "step": 10.0,
            "placeholder": hint,
            "help": "All the land that drains to the site.",
        }
        fields[AREA] = "Catchment area (km²)", current.typed.get(AREA, nan), options
    for column, (name, (label, value, options)) in zip(places, fields.items(), strict=True):
        st.session_state[f"input {name}"] = float(value) if isfinite(value) else None
        column.number_input(label, value=None, key=f"input {name}", on_change=retype, args=[name], **options)


def snap_note(current: Request, estimate: Estimate) -> None:
    """How far the click moved, with buttons for a far larger river nearby and for the other branch at a confluence."""
    catchment = estimate.site.catchment
    if not catchment or current.polygon is not None:
        return
    at_gauge = estimate.site.at_gauge
    moved = f"Moved {number(catchment.moved_m, 2)} m to" if catchment.moved_m >= 10 and not at_gauge else "On"
    st.caption(f"{moved} a stream that drains {number(catchment.area_km2)} km².", width="content")
    river, branch = catchment.larger_river, catchment.other_branch
    if river and not at_gauge:
        _offer(river, "Use the larger river", type="primary")
    if branch and not (river and branch.area_km2 > river.area_km2 / 2):  # Else both are the one river.
        _offer(branch, "Use the other branch")


def _offer(stream: "NearbyStream", label: str, **options: Any) -> None:
    label = f"{label} ({number(stream.area_km2)} km²)"
    place = {"lon": stream.lon, "lat": stream.lat, "snap": False}
    st.button(label, icon=":material/alt_route:", on_click=move_to, kwargs=place, **options)


def method_input(study: Study, current: Request) -> None:
    """The choice of regional method for this site."""

    def chosen() -> None:
        name = st.session_state["input method"]
        change(method=None if name == study.settings.method else name)

    st.session_state["input method"] = current.method or study.settings.method
    hint = "Models shows how well each method predicts at withheld gauges."
    names = dict.fromkeys([*offered_methods(study), st.session_state["input method"]])
    st.selectbox("Method", names, format_func=method_title, key="input method", on_change=chosen, help=hint, width=320)


def offered_methods(study: Study) -> list[str]:
    """The methods that the study has all the input for."""
    return [name for name, method in METHODS.items() if method.is_set_up(study.settings)]


def remedy_inputs(study: Study, current: Request) -> None:
    """After a refusal: the method, what was typed, and whatever only the user can supply."""
    method_input(study, current)
    for name in dict.fromkeys([*current.typed, *study.settings.methods.extra_descriptors]):
        if name != AREA and (name in current.typed or name not in study.stations):
            key = f"needed {name}"
            st.session_state[key] = current.typed.get(name)
            st.number_input(
                md(descriptor_label(name)),
                value=None,
                format="%g",
                key=key,
                on_change=_retyped,
                args=[name, key],
                width=320,
            )


def _retyped(name: str, key: str) -> None:
    _set_typed({name: st.session_state[key]})


def method_title(name: str) -> str:
    """A method's title, from its name."""
    return METHODS[name].title


def catchment_panel(current: Request, estimate: Estimate) -> None:
    """The catchment's descriptors, which can be edited, and the upload of a polygon."""
    descriptors, extras = st.columns([5, 2], gap="medium")
    with descriptors:
        _descriptor_editor(current, estimate)
    with extras:
        if estimate.site.catchment:
            st.caption("The catchment's centre is at {:.4f}, {:.4f}.".format(*estimate.site.catchment.centroid))
        if estimate.record or not current.use_record:
            label = "Use the record of a gauge on this river"
            flip = {"use_record": not current.use_record}
            st.toggle(label, current.use_record, on_change=change, kwargs=flip)
        if state.editable():
            _polygon_input(current)


def _descriptor_editor(current: Request, estimate: Estimate) -> None:
    rows = estimate.descriptors()
    key = f"descriptors {state.generation()} {current}"

    def edited() -> None:
        edits = st.session_state[key]["edited_rows"].items()
        _set_typed({rows.index[int(row)]: cells["Value"] for row, cells in edits if "Value" in cells})

    shown = pd.DataFrame(
        {
            "Descriptor": rows.index.map(descriptor_label),
            "Value": [
                row.value if row.origin in ("typed", "gauge") else rounded(row.value) for row in rows.itertuples()
            ],
            "Origin": rows.origin.map(ORIGINS).fillna("Not given"),
            "At the gauges": [f"{number(row.lowest)} to {number(row.highest)}" for row in rows.itertuples()],
            "Name in files": rows.index,
        }
    )
    st.caption("Double-click a value to replace it with one that you know. Clear it to go back.")
    fixed = [name for name in shown if name != "Value"]
    config = {"Value": st.column_config.NumberColumn(format="%.7g")}
    st.data_editor(
        shown,
        height="content",
        hide_index=True,
        column_order=list(shown)[:-1],  # The table's own menu can show the last.
        column_config=config,
        disabled=fixed,
        key=key,
        on_change=edited,
    )


def _polygon_input(current: Request) -> None:
    key = f"polygon {state.generation()} {current.lon} {current.lat}"

    def uploaded() -> None:
        file = st.session_state[key]
        try:
            change(polygon=file and read_catchment_polygon(file.name, file.getvalue()))
            _set_typed({AREA: None})
        except UngaugedError as error:
            st.session_state["polygon error"] = str(error)

    hint = "GeoJSON, GeoPackage or a zipped shapefile. It replaces the area, and any catchment from the terrain."
    st.file_uploader("Your own catchment polygon", key=key, on_change=uploaded, help=hint, max_upload_size=50)
    if error := st.session_state.pop("polygon error", None):
        st.error(md(error))
    if current.polygon is not None:
        st.button("Stop using the polygon", on_click=change, kwargs={"polygon": None})


def _set_typed(values: dict[str, float | None]) -> None:
    merged = {**st.session_state["request"].typed, **values}
    change(typed={name: float(value) for name, value in merged.items() if value is not None})


def _first_site(study: Study) -> Request:
    if example := example_titled(study.name):
        return Request(*example.start, {AREA: example.start_area_km2} if example.start_area_km2 else {})
    return Request(nan, nan)
