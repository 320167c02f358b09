"""Uploading files, with a preview of each that the user can correct before anything is loaded."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

import pandas as pd
import streamlit as st

from hydro.core.errors import UngaugedError
from hydro.core.network import Network
from hydro.core.wording import counted
from hydro.readers import agencies, preview
from hydro.readers.assembly import assemble
from hydro.readers.options import CHOICES, CORRECTIONS_TITLE, EVERY_FILE, LABELS, RASTER_OPTIONS, ROLES, ReadOptions
from hydro.readers.part import KIND_NAMES
from hydro.readers.reading import PLAIN_TABLE, Reading, read_files
from hydro.readers.sources import Upload, list_files
from hydro.readers.values.dates import ORDERS
from hydro.ui.shared.text import md

_AUTOMATIC = "automatic"
_MOST_MESSAGES = 3
_MOST_HEADINGS = 200
_EXAMPLES = {
    "header_row": "3",
    "sheet": "Flows",
    "encoding": "cp1250",
    "station_id": "01234",
    "crs": "EPSG:2056",
    "stations": "01AD*, 02GA047",
    "rows": "statistic=mean",
    "year_start": "October",
    "closed_basins": "79.65,33.43; 80.87,34.00",
}


@dataclass
class _Import:
    """What the uploads and corrections last gave, so that a rerun reads nothing again."""

    files: dict[str, Upload] = field(default_factory=dict)
    uploads: tuple[str, ...] = ()  # The keys of the files that were last read.
    corrections: dict[str, ReadOptions] = field(default_factory=lambda: {EVERY_FILE: ReadOptions(in_preview=True)})
    revision: int = 0  # Counts the corrections.
    done_for: tuple[object, ...] = ()
    readings: list[Reading] = field(default_factory=list)
    warnings: dict[str, list[str]] = field(default_factory=dict)
    overview: pd.DataFrame = field(default_factory=pd.DataFrame)
    network: Network | None = None
    error: str = ""


def import_files(key: str, offer: Callable[[Network], None], known: Network | None = None) -> None:
    """Once the uploads give a network, `offer` draws what can be done with it, above the long preview.

    `known` is the open study's network. It lends its stations' identifiers and areas to files that lack them.
    """

    def changed() -> None:
        files = st.session_state[key]
        earlier = st.session_state.pop("uploads", _Import())
        if files:  # The session keeps them, since an uploader forgets its files on a reload.
            st.session_state["uploads"] = replace(
                earlier, files={file.file_id: Upload(file.name, file.getvalue()) for file in files}
            )

    shown = st.file_uploader(
        "Stations, flows, rainfall or terrain",
        accept_multiple_files=True,
        key=key,
        on_change=changed,
        help="Agency downloads, CSV, Excel, Parquet, GIS layers, GeoTIFFs and ASCII grids, alone or in zips.",
    )
    if "uploads" not in st.session_state:
        return
    state: _Import = st.session_state["uploads"]
    if not shown:
        label = f"Discard the {counted(len(state.files), 'file')} that you uploaded earlier"
        st.button(label, icon=":material/close:", on_click=st.session_state.pop, args=["uploads", None])
    uploads = tuple(state.files)
    if state.done_for != (uploads, state.revision, known):
        _read(state, list(state.files.values()), uploads, known)
        state.done_for = (uploads, state.revision, known)
    failures = [str(error) for reading in state.readings for error, _ in reading.failures]
    if state.error:
        st.error(md(state.error))
    else:
        _show_messages([f"Left out: {failure}" for failure in failures])
    if state.readings:
        st.dataframe(state.overview, hide_index=True, placeholder="–")
        if state.network is not None:
            offer(state.network)
        _show_file(key, state)


def _read(state: _Import, files: list[Upload], uploads: tuple[str, ...], known: Network | None) -> None:
    earlier = state.readings if uploads == state.uploads else []
    state.done_for = ()  # Until this finishes, for a rerun may interrupt it.
    state.uploads, state.readings, state.network, state.error = uploads, [], None, ""
    bar = st.progress(0.0)

    def progress(share: float, text: str) -> None:
        bar.progress(share, md(text))

    try:
        state.readings = read_files(list_files(files), state.corrections, progress, earlier)
        state.network = assemble(state.readings, known)
    except UngaugedError as error:
        state.error = str(error)
    state.warnings = preview.warnings_by_file(state.readings, state.network)
    state.overview = preview.overview(state.readings, state.warnings)
    bar.empty()


def _show_messages(messages: list[str]) -> None:
    more = [f"And {len(messages) - _MOST_MESSAGES:,} more."] if len(messages) > _MOST_MESSAGES else []
    if messages:
        st.warning("\n\n".join(map(md, messages[:_MOST_MESSAGES] + more)))


def _show_file(key: str, state: _Import) -> None:
    readings = {reading.name: reading for reading in state.readings if not reading.passed_over}
    if not readings:
        return
    names = list(readings)
    neediest = max(
        names,
        key=lambda name: (bool(readings[name].failures), bool(state.warnings[name]), not readings[name].is_raster),
    )
    choice = f"{key}.file.{hash(state.uploads)}"
    st.session_state.setdefault(choice, neediest)
    with st.container(border=True):
        reading = readings[st.selectbox("Preview of", names, key=choice)]
        if found := preview.findings(reading):
            st.caption(" · ".join(f"**{name}:** {md(text)}" for name, text in found.items()))
        _show_messages(state.warnings[reading.name])
        tables = preview.first_rows(reading)
        views = [f"As {kind}" for kind in tables] + (["The file's first lines"] if reading.opening else [])
        tabs = st.tabs(views) if views else []
        for tab, table in zip(tabs, tables.values(), strict=False):
            tab.dataframe(table, hide_index=True, placeholder="–")
        if reading.opening:
            tabs[-1].code(reading.opening, language=None, line_numbers=True)
        with st.expander(CORRECTIONS_TITLE, expanded=bool(reading.failures) or reading.is_raster):
            _correction_form(f"{key}.{state.revision}.{reading.name}", state, reading)


def _correction_form(key: str, state: _Import, reading: Reading) -> None:
    with st.form(key, border=False):
        columns = st.columns(4)
        names = ["crs", *RASTER_OPTIONS] if reading.is_raster else [key for key in LABELS if key not in RASTER_OPTIONS]
        given = {name: _control(columns[place % 4], name, reading.options, key) for place, name in enumerate(names)}
        roles = _column_roles(key, reading)
        with st.container(horizontal=True):
            here = st.form_submit_button("Apply to this file", type="primary")
            alike = [each for each in state.readings if (each.title, each.kinds) == (reading.title, reading.kinds)]
            everywhere = len(alike) > 1 and st.form_submit_button(f"Apply to the {counted(len(alike), 'file')} like it")
            undo = st.form_submit_button("Undo corrections")
    if not (here or everywhere or undo):
        return
    try:
        chosen = {name: value for name, value in given.items() if value not in ("", _AUTOMATIC)}
        state.corrections[reading.name] = ReadOptions() if undo else ReadOptions(**chosen, columns=roles)
    except UngaugedError as error:
        st.error(md(error))
        return
    for other in alike if everywhere else ():
        if other is not reading:
            own: dict[str, Any] = chosen | {"station_id": other.options.station_id}
            state.corrections[other.name] = ReadOptions(**own, columns=roles)
    state.revision += 1
    st.rerun()


def _control(place: Any, name: str, options: ReadOptions, key: str) -> Any:
    current = getattr(options, name)
    titles = {PLAIN_TABLE: "Plain table"} | {each: agency.TITLE for each, agency in agencies.formats().items()}
    if (choices := titles if name == "format" else CHOICES.get(name)) is None:
        hint = f"e.g. {_EXAMPLES[name]}"
        return place.text_input(LABELS[name], str(current or ""), placeholder=hint, key=f"{key}.{name}").strip()
    values, wording = [_AUTOMATIC, *choices], titles | KIND_NAMES | ORDERS
    index = values.index(current) if current in values else 0
    return place.selectbox(LABELS[name], values, index, lambda value: wording.get(value, value), key=f"{key}.{name}")


def _column_roles(key: str, reading: Reading) -> dict[str, str]:
    headings = list(dict.fromkeys(reading.headings))[:_MOST_HEADINGS]
    if not headings:
        return {}
    st.caption("Columns")
    roles = [reading.options.columns.get(heading, _AUTOMATIC) for heading in headings]
    choices = st.column_config.SelectboxColumn(
        options=[_AUTOMATIC, *ROLES], format_func=lambda role: ROLES.get(str(role), _AUTOMATIC), required=True
    )
    edited = st.data_editor(
        pd.DataFrame({"Heading": headings, "Read as": roles}),
        hide_index=True,
        disabled=["Heading"],
        column_config={"Read as": choices},
        key=f"{key}.columns",
    )
    return {heading: role for heading, role in edited.to_numpy() if role in ROLES}
