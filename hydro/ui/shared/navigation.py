"""The pages, and the frame around each."""

from collections.abc import Callable

import streamlit as st

from hydro.core.errors import UngaugedError
from hydro.core.paths import APP_ROOT
from hydro.core.wording import SIMULATED, counted
from hydro.study.study import Study
from hydro.ui.shared import state
from hydro.ui.shared.text import md
from hydro.views.shared.units import UNITS

# Each is a file in pages/, and its name is its URL.
PAGES = ("estimate", "gauges", "record", "regions", "surfaces", "models", "rainfall")
_STYLE = """<style>
[data-testid="stMainBlockContainer"] { padding: 4rem 2rem 3rem; max-width: 1500px }
h1 { font-size: 1.7rem !important; padding: 0 !important }
h3 { font-size: 1.2rem !important }
[data-testid="stMetricValue"] { font-size: 1.55rem }
[data-testid^="stNumberInputStep"] { display: none }
[data-testid="stMetric"] * { white-space: normal !important }
@media (max-width: 1000px) { [data-testid="stColumn"]:has(iframe, .js-plotly-plot) { min-width: 100% } }
[data-testid="stCaptionContainer"] { opacity: 0.78 }
[data-testid="stAlertContainer"] { padding: 0.55rem 0.9rem }
</style>"""


def page_file(name: str) -> str:
    """The path of a page's script."""
    return str(APP_ROOT / "pages" / f"{name}.py")


def run() -> None:
    """Draw the navigation, and run the open page."""
    st.set_page_config(page_icon="🌊", layout="wide")
    pages = [st.Page(page_file(name), title=name.title(), default=name == PAGES[0]) for name in PAGES]
    page = st.navigation(pages, position="top")
    st.set_page_config(page_title=f"{page.title} · Ungauged")
    st.html(_STYLE)
    st.session_state["framed"] = True
    try:
        page.run()
    except UngaugedError as error:
        st.error(md(error))


def begin(question: str, action: Callable[[], None] | None = None) -> Study:
    """Every page starts here: it draws the heading, with any `action` in it, and gives the visitor's study."""
    if not st.session_state.get("framed"):  # Streamlit runs a cold deep link without app.py.
        run()
        st.stop()
    study = state.study()
    if "unit" not in st.session_state and st.query_params.get("unit") in UNITS:
        st.session_state["unit"] = st.query_params["unit"]
    with st.container(horizontal=True, vertical_alignment="center"):
        st.title(question, anchor=False, width="stretch")
        st.caption(f"{md(study.name)} · {_size(study)}", width="content")
        if action:
            action()
        st.selectbox("Flow unit", UNITS, key="unit", label_visibility="collapsed", width=100, persist_state="session")
    if study.network.simulated:
        st.warning(SIMULATED, icon=":material/science:")
    return study


def _size(study: Study) -> str:
    if len(study.gauges) or study.network.rainfall.empty:
        return counted(len(study.gauges), "gauge")
    return counted(study.network.rainfall.station_id.nunique(), "rain station")


def needs(message: str) -> None:
    """End a page whose data the study lacks, saying what to load."""
    st.info(message)
    st.page_link(page_file("gauges"), label="Go to Gauges", icon=":material/arrow_forward:")
    st.stop()
