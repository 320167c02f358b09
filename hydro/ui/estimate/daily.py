"""The Estimate page's tabs for daily flows, and for the site's own measurements."""

from contextlib import suppress
from datetime import date

import pandas as pd
import streamlit as st

from hydro.core.errors import CannotEstimateError, UngaugedError
from hydro.core.measured import LARGEST_FLOW_M3S, Measurement
from hydro.core.wording import counted, listed
from hydro.estimate.estimate import Estimate
from hydro.estimate.site import Request
from hydro.exports.writers import spreadsheet_csv
from hydro.readers import Upload
from hydro.readers.site_flows import read_measurements
from hydro.ui.estimate import site_input, site_list
from hydro.ui.shared import state, widgets
from hydro.ui.shared.text import bullets, md, without_flags
from hydro.views.estimate import series as views

_MOST_YEARS_DRAWN = 10
_MOST_LISTED = 60
_MESSAGES = "measurement messages"


def series_panel(estimate: Estimate) -> None:
    """The hydrograph of some years, the gauges that it comes from, and the download of all of it."""
    series, unit = estimate.series, state.unit()
    years = views.informed_years(series)
    with st.container(horizontal=True, vertical_alignment="bottom"):
        last = st.selectbox("Up to the year", years, len(years) - 1, width=130)
        count = st.segmented_control("Years shown", [1, 3, _MOST_YEARS_DRAWN], default=3, required=True)
        log = st.toggle("Logarithmic scale")
        st.space("stretch")
        widgets.download(
            "Every day (CSV, m³/s)",
            "Daily flows",
            ".csv",
            lambda: spreadsheet_csv(estimate.study.labelled(series.table("site"))),
        )
    widgets.chart(views.series_chart(estimate, unit, last - count + 1, last, log=log))
    st.caption(md(views.donors_sentence(estimate)))


def measurements_panel(estimate: Estimate, request: Request) -> None:
    """Type or upload flows that were measured at the site, and see what they change."""
    unit = state.unit()
    informed = views.informed_years(estimate.series)
    entry, outcome = st.columns([2, 3], gap="medium")
    with entry:
        st.caption(f"Flows that you measured here, on days that the gauges cover: {informed[0]} to {informed[-1]}.")
        _typing_form(request, estimate)
        if state.editable():
            _upload(request)
        if messages := st.session_state.pop(_MESSAGES, None):
            st.warning(bullets(messages))
        _listing(request)
    with outcome:
        if estimate.measured is not None:
            widgets.text_table(views.before_and_after(estimate, unit))
            years = estimate.measured.index.year
            widgets.chart(
                views.series_chart(
                    estimate, unit, max(years[0], years[-1] - _MOST_YEARS_DRAWN + 1), years[-1], log=True
                )
            )
        with suppress(CannotEstimateError):
            visits = views.further_visits(estimate)
            st.markdown("**How much narrower further visits should make each range**")
            widgets.text_table(visits)


def set_measurements(request: Request, measurements: tuple[Measurement, ...]) -> None:
    """Replace the site's measurements, and those of its pin if it has one."""
    site_input.change(measurements=tuple(sorted(set(measurements))))
    for name, pin in site_list.pinned().items():
        if pin == request:
            site_list.pinned()[name] = st.session_state["request"]


def _typing_form(request: Request, estimate: Estimate) -> None:
    unit = state.unit()

    def add() -> None:
        day, flow = st.session_state["measured day"].strip(), st.session_state["measured flow"]
        try:
            measurement = Measurement(date.fromisoformat(day), flow / unit.factor)
        except (TypeError, ValueError):
            st.session_state[_MESSAGES] = ["Give a date as year, month and day, such as 2015-08-21, and a flow."]
            return
        try:
            estimate.evidence.usable(pd.Series([measurement.flow_m3s], pd.DatetimeIndex([day])))
        except CannotEstimateError as reason:
            st.session_state[_MESSAGES] = [md(reason)]
        else:
            set_measurements(request, (*request.measurements, measurement))

    with (
        st.form("measurement", clear_on_submit=True, border=False),
        st.container(horizontal=True, vertical_alignment="bottom"),
    ):
        st.text_input("Date", key="measured day", placeholder="YYYY-MM-DD", max_chars=10, width=130)
        most = LARGEST_FLOW_M3S * unit.factor
        st.number_input(unit.axis("Measured flow"), 0.0, most, None, format="%g", key="measured flow", width=170)
        st.form_submit_button("Add", icon=":material/add:", on_click=add)


def _upload(request: Request) -> None:
    key = f"measurements of {hash((request.lon, request.lat, request.measurements))}"

    def uploaded() -> None:
        if not (file := st.session_state[key]):
            return
        try:
            sites, checks = read_measurements(Upload(file.name, file.getvalue()))
        except UngaugedError as error:
            st.session_state[_MESSAGES] = [without_flags(str(error), _PLAIN_FILE)]
            return
        names = [name for name, pin in site_list.pinned().items() if pin == request and name in sites]
        if len(sites) > 1 and not names:
            problem = f"{file.name}: It holds several sites, such as {listed(list(sites)[:2])}."
            st.session_state[_MESSAGES] = [md(f"{problem} Keep this site's rows, or pin it under its site_id.")]
            return
        st.session_state[_MESSAGES] = [without_flags(check.message, _PLAIN_FILE) for check in checks]
        set_measurements(request, (*request.measurements, *sites[names[0] if names else next(iter(sites))]))

    hint = "A table of date and flow_m3s. A heading such as flow_cfs or “Flow (L/s)” gives another unit."
    st.file_uploader(
        "Or upload measurements, or a short record", key=key, on_change=uploaded, help=hint, max_upload_size=20
    )


_PLAIN_FILE = "To be sure, give dates as YYYY-MM-DD, and the unit in the heading, as in flow_m3s or flow_cfs."


def _listing(request: Request) -> None:
    """The measurements, each of which can be taken away."""
    unit, measurements = state.unit(), request.measurements

    def remove() -> None:
        set_measurements(
            request, tuple(each for each in measurements if each != st.session_state["remove measurement"])
        )
        st.session_state["remove measurement"] = None

    if 0 < len(measurements) <= _MOST_LISTED:
        labels = {each: f"✕ {each.day}: {unit.text(each.flow_m3s, 4)}" for each in measurements}
        st.pills(
            "Your measurements. Press one to remove it",
            labels,
            format_func=labels.__getitem__,
            key="remove measurement",
            on_change=remove,
        )
    if measurements:
        remove_button(request)


def remove_button(request: Request) -> None:
    """A button that takes all the site's measurements away."""
    label = f"Remove the {counted(len(request.measurements), 'measurement')}"
    st.button(label, icon=":material/close:", on_click=set_measurements, args=[request, ()])
