"""Choose a distribution for annual maxima, and build IDF curves."""

import streamlit as st

from hydro.gauge.annual_floods import annual_floods
from hydro.rainfall.analysis import Analysis, rainfall_analysis
from hydro.rainfall.records import FEWEST_YEARS, flood_records
from hydro.ui.rainfall.forms import rainfall_settings, select_record
from hydro.ui.rainfall.tabs import FLOOD_TABS, RAIN_TABS
from hydro.ui.shared import navigation, state, widgets

RAIN, FLOODS = "Rainfall", "Annual maximum flows"
TO_LOAD = (
    "Design rainfall needs annual maxima by duration (station_id, year, duration_min, depth_mm), "
    "or a continuous series of rain."
)
if state.editable():
    TO_LOAD += " Load either on Gauges."

study = navigation.begin("What are the design rainfalls?")
flows = study.network.daily if study.statistics.flood_kind == "daily" else study.network.annual_maxima
kinds = [kind for kind, table in ((RAIN, study.network.rainfall), (FLOODS, flows)) if not table.empty]
if not kinds:
    navigation.needs(TO_LOAD)
if RAIN not in kinds:
    st.info(f"This study has no rainfall. {TO_LOAD}")
    if not st.toggle("Use this page's tests on the river gauges' annual maximum flows", key="floods as rain"):
        st.stop()

choosing = st.container(horizontal=True, vertical_alignment="bottom")
kind = choosing.segmented_control("Data", kinds, default=RAIN, required=True) if kinds[1:] else kinds[0]
if kind == RAIN:
    analysis = rainfall_analysis(study.network, study.settings)
else:
    formula = study.settings.rainfall.plotting_formula
    excluded = study.settings.excluded
    analysis = state.remembered(
        "flood maxima",
        lambda: Analysis(
            flood_records(annual_floods(study.network, study.statistics, study.settings)), formula, excluded
        ),
    )
if not analysis.stations:
    if analysis.checks:
        widgets.checks(analysis.checks, "Checks on annual maxima")
    navigation.needs(f"No station has the {FEWEST_YEARS} annual maxima that a fit needs. Load longer records.")
with choosing:
    selection = select_record(study, analysis, kind)

widgets.tabs(RAIN_TABS if kind == RAIN else FLOOD_TABS, f"{kind} tabs", selection)
if state.editable():
    rainfall_settings(study)
