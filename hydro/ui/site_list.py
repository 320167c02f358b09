"""Several sites at once: those that a visitor pins, and those in a list that they upload."""

import re
from collections.abc import Mapping

import streamlit as st

from hydro.errors import CannotEstimateError, UngaugedError
from hydro.estimate import Outcome, curves_of
from hydro.formats import Upload, read_sites
from hydro.formats.exports import spreadsheet_csv
from hydro.formats.results import geojson_zip, geopackage, results_workbook
from hydro.site import Request
from hydro.study import Study
from hydro.ui import state, widgets
from hydro.ui.text import bullets, md
from hydro.views import maps
from hydro.views.sites import MOST_COMPARED, comparison_charts, sites_table
from hydro.wording import listed

_MOST_PINNED, _MOST_UPLOADED = 20, 2000


def pinned() -> dict[str, Request]:
    return st.session_state.setdefault("pinned", {})


def pin_markers(study: Study) -> list[maps.Feature]:
    return maps.named_markers(study, {name: (request.lon, request.lat) for name, request in pinned().items()})


def pin_form(request: Request) -> None:
    def pin() -> None:
        name = st.session_state["pin name"].strip() or suggested
        while name in pinned():
            name += " again"
        pinned()[name] = request

    suggested = f"Site {len(pinned()) + 1}"
    with st.form("pin", clear_on_submit=True, border=False), st.container(horizontal=True, vertical_alignment="bottom"):
        st.text_input("Name this site", placeholder=suggested, max_chars=80, key="pin name", width=260)
        full = len(pinned()) >= _MOST_PINNED or request in pinned().values()
        st.form_submit_button("Pin it", icon=":material/push_pin:", on_click=pin, disabled=full)


def sites_panel(study: Study, request: Request | None) -> None:
    """`request` is the site on the map, if it has an estimate."""
    pinning, uploading = st.columns(2, gap="medium")
    with pinning:
        if request:
            pin_form(request)
        if pinned():
            st.pills("Unpin", list(pinned()), format_func=lambda name: f"✕ {md(name)}", key="unpin", on_change=_unpin)
        else:
            st.caption("Pin a site, click another, and pin that too, to compare them.")
    outcomes = state.remembered(
        ("pins", repr(pinned()), *(id(pin.polygon) for pin in pinned().values())),
        lambda: study.estimate_each(pinned().items()),
    )
    if state.editable():
        with uploading:
            outcomes = [*outcomes, *_uploaded(study)]
    if outcomes:
        _compare(study, outcomes)


def _compare(study: Study, outcomes: list[Outcome]) -> None:
    table, few = sites_table(outcomes, state.unit()), len(outcomes) <= MOST_COMPARED
    warned = table[table.Warnings != ""]
    widgets.table(table.drop(columns="Warnings") if few else table)
    if few and len(warned):
        st.warning(bullets(f"**{md(row.Site.strip())}**: {md(row.Warnings)}" for row in warned.itertuples()))
    elif len(warned):
        st.warning(f"{len(warned):,} of these sites have a warning or no estimate: see the table's last column.")
    with st.container(horizontal=True, vertical_alignment="center"):
        download_buttons(study, outcomes, "sites")
        per_km2 = few and len(outcomes) > 1 and study.gauges.has_area and st.toggle("Chart flows per km²")
    widgets.charts(comparison_charts(outcomes, state.unit(), per_km2=per_km2), across=3)


def download_buttons(study: Study, outcomes: list[Outcome], title: str) -> None:
    unit = state.unit()
    makers: Mapping[tuple[str, str], widgets.Maker] = {
        ("Curves (CSV)", ".csv"): lambda: spreadsheet_csv(curves_of(outcomes)),
        ("Excel", ".xlsx"): lambda: results_workbook(study, outcomes, unit),
        ("GeoPackage", ".gpkg"): lambda: geopackage(study, outcomes),
        ("GeoJSON", ".zip"): lambda: geojson_zip(study, outcomes),
    }
    for (label, suffix), make in makers.items():
        widgets.download(label, title, suffix, make)


def _unpin() -> None:
    pinned().pop(st.session_state["unpin"], None)
    st.session_state["unpin"] = None


def _uploaded(study: Study) -> list[Outcome]:
    hint = "A table of site_id, lon and lat, with area_km2 and any other descriptors that you know."
    file = st.file_uploader(
        "Or upload a list of sites", help=hint, key=f"sites {state.generation()}", max_upload_size=20
    )
    if not file:
        return []

    def estimate_all() -> tuple[list[Outcome], list[str]]:
        sites, assumed = read_sites(Upload(file.name, file.getvalue()))
        if len(sites) > _MOST_UPLOADED:
            remedy = "Split the list, or use the command ungauged predict --sites."
            raise CannotEstimateError(
                f"{file.name}: It has {len(sites):,} sites; a page takes {_MOST_UPLOADED:,}. {remedy}"
            )
        with state.progress_bar() as progress:
            outcomes = study.estimate_each(study.requests(sites), progress)
        warnings = [check.message for check in assumed]
        if unknown := study.unknown_columns(sites):
            warnings.append(f"The study has no descriptor {listed(unknown, 'or')}, so that is not used.")
        return outcomes, warnings

    try:
        outcomes, warnings = state.remembered(("sites", file.file_id), estimate_all)
    except UngaugedError as error:
        st.error(_without_flags(str(error)))
        return []
    if warnings:
        st.warning(bullets(map(_without_flags, warnings)))
    return outcomes


def _without_flags(message: str) -> str:
    """This upload takes no corrections, so the remedy is a plainer file."""
    plainer = "To be sure, save it as UTF-8 CSV with site_id, lon and lat in decimal degrees, and area_km2."
    return md(re.sub(r"(?<=\. )(?:(?!\. ).)*--read .*", plainer, message))
