"""Several sites at once: those that a visitor pins, and those in a list that they upload."""

from collections.abc import Container, Mapping, Sequence
from dataclasses import replace
from itertools import chain, count
from math import isfinite
from typing import NamedTuple

import streamlit as st

from hydro.core.errors import UngaugedError
from hydro.core.wording import listed
from hydro.estimate.estimate import SiteOutcome, curves_of
from hydro.estimate.site import Request
from hydro.exports.results import geojson_zip, geopackage, results_workbook
from hydro.exports.writers import spreadsheet_csv
from hydro.readers import Upload, read_sites
from hydro.study.study import Study
from hydro.ui.estimate.links import MOST_PINNED
from hydro.ui.shared import state, widgets
from hydro.ui.shared.text import bullets, md, without_flags
from hydro.views.estimate.sites import MOST_COMPARED, comparison_charts, sites_table
from hydro.views.shared import maps

_MOST_UPLOADED = 2000
_PLAIN_FILE = "To be sure, save it as UTF-8 CSV with site_id, lon and lat in decimal degrees, and area_km2."


class _Listed(NamedTuple):
    outcomes: Sequence[SiteOutcome] = ()
    warnings: Sequence[str] = ()
    error: str = ""


def pinned() -> dict[str, Request]:
    """The sites that this visitor has pinned, by name."""
    return st.session_state.setdefault("pinned", {})


def markers(study: Study) -> list[maps.Feature]:
    """Map markers for the pinned and the listed sites, each where it was estimated."""
    places = {outcome.name: outcome.place for outcome in _outcomes(study)}
    return maps.named_markers(study, {name: place for name, place in places.items() if isfinite(sum(place))})


def pin_form(request: Request) -> None:
    """A form that names the site on the map, and pins it."""

    def pin() -> None:
        pinned()[_unused(st.session_state["pin name"].strip() or suggested, pinned())] = request

    suggested = f"Site {len(pinned()) + 1}"
    with st.form("pin", clear_on_submit=True, border=False), st.container(horizontal=True, vertical_alignment="bottom"):
        st.text_input("Name this site", placeholder=suggested, max_chars=80, key="pin name", width=260)
        full = len(pinned()) >= MOST_PINNED or request in pinned().values()
        st.form_submit_button("Pin it", icon=":material/push_pin:", on_click=pin, disabled=full)


def sites_panel(study: Study, request: Request | None) -> None:
    """Pin or upload sites, and compare them. `request` is the site on the map, if it has an estimate."""
    pinning, uploading = st.columns(2, gap="medium")
    with pinning:
        if request:
            pin_form(request)
        if pinned():
            st.pills("Go to", list(pinned()), format_func=md, key="go to pin", on_change=_go_to_pin)
            st.pills("Unpin", list(pinned()), format_func=lambda name: f"✕ {md(name)}", key="unpin", on_change=_unpin)
        else:
            st.caption("Pin a site, click another, and pin that too, to compare them.")
    if state.editable():
        with uploading:
            _list_input(study)
    if outcomes := _outcomes(study):
        _compare(study, outcomes)


def _outcomes(study: Study) -> list[SiteOutcome]:
    """The pinned sites, then the listed ones. No two share a name, so that no table or file can confuse them."""
    pins = state.remembered(
        ("pins", repr(pinned()), *(id(pin.polygon) for pin in pinned().values())),
        lambda: study.estimate_each(pinned().items()),
    )
    named: dict[str, SiteOutcome] = {}
    for outcome in [*pins, *_listed(study).outcomes]:
        name = _unused(outcome.name, named)
        named[name] = replace(outcome, name=name)
    return list(named.values())


def _unused(name: str, taken: Container[str]) -> str:
    return next(each for each in chain([name], (f"{name} ({copy})" for copy in count(2))) if each not in taken)


def _compare(study: Study, outcomes: list[SiteOutcome]) -> None:
    table = sites_table(outcomes, state.unit())
    few = len(outcomes) <= MOST_COMPARED
    warned = table[table.Warnings != ""]
    widgets.table(table.drop(columns="Warnings") if few else table, column_config={"Site": {"pinned": True}})
    if "peak" not in study.unsupported:
        st.caption(md(study.statistics.flood_notes()["peak"]))
    if few and len(warned):
        st.warning(bullets(f"**{md(row.Site.strip())}**: {md(row.Warnings)}" for row in warned.itertuples()))
    elif len(warned):
        st.warning(f"{len(warned):,} of these sites have a warning or no estimate: see the table's last column.")
    with st.container(horizontal=True, vertical_alignment="center"):
        download_buttons(study, outcomes, "sites")
        per_km2 = few and len(outcomes) > 1 and study.gauges.has_area and st.toggle("Chart flows per km²")
    widgets.charts(comparison_charts(outcomes, state.unit(), per_km2=per_km2), across=3)


def download_buttons(study: Study, outcomes: list[SiteOutcome], title: str) -> None:
    """Buttons that download the sites' curves as CSV, Excel, GeoPackage and GeoJSON."""
    unit = state.unit()
    makers: Mapping[tuple[str, str], widgets.Maker] = {
        ("Curves (CSV)", ".csv"): lambda: spreadsheet_csv(curves_of(outcomes)),
        ("Excel", ".xlsx"): lambda: results_workbook(study, outcomes, unit),
        ("GeoPackage", ".gpkg"): lambda: geopackage(study, outcomes),
        ("GeoJSON", ".zip"): lambda: geojson_zip(study, outcomes),
    }
    for (label, suffix), make in makers.items():
        widgets.download(label, title, suffix, make)


def _go_to_pin() -> None:
    if pin := pinned().get(st.session_state["go to pin"]):
        st.session_state["request"] = pin
    st.session_state["go to pin"] = None


def _unpin() -> None:
    pinned().pop(st.session_state["unpin"], None)
    st.session_state["unpin"] = None


def _list_input(study: Study) -> None:
    """An uploader forgets its file when its tab closes, so the session keeps it."""

    def keep() -> None:
        if file := st.session_state["site upload"]:
            st.session_state["site list"] = file.file_id, Upload(file.name, file.getvalue())

    if kept := st.session_state.get("site list"):
        label = f"Remove the list {md(kept[1].name)}"
        st.button(label, icon=":material/close:", on_click=st.session_state.pop, args=["site list", None])
    else:
        hint = "A table of site_id, lon and lat, with area_km2 and any other descriptors that you know."
        st.file_uploader("Or upload a list of sites", help=hint, key="site upload", on_change=keep, max_upload_size=20)
    found = _listed(study)
    if found.error:
        st.error(without_flags(found.error, _PLAIN_FILE))
    if found.warnings:
        st.warning(bullets(without_flags(warning, _PLAIN_FILE) for warning in found.warnings))


def _listed(study: Study) -> _Listed:
    if not (kept := st.session_state.get("site list")):
        return _Listed()
    return state.remembered(("sites", kept[0]), lambda: _estimate_list(study, kept[1]))


def _estimate_list(study: Study, file: Upload) -> _Listed:
    try:
        sites, assumed = read_sites(file)
        if len(sites) > _MOST_UPLOADED:
            remedy = "Split the list, or use the command ungauged predict --sites."
            return _Listed(error=f"{file.name}: It has {len(sites):,} sites; a page takes {_MOST_UPLOADED:,}. {remedy}")
        with state.progress_bar() as progress:
            outcomes = study.estimate_each(study.requests(sites), progress)
    except UngaugedError as error:
        return _Listed(error=str(error))
    warnings = [check.message for check in assumed]
    if unknown := study.unknown_columns(sites):
        warnings.append(f"The study has no descriptor {listed(unknown, 'or')}, so that is not used.")
    return _Listed(outcomes, warnings)
