"""The planner's questions, on the Estimate page."""

from collections.abc import Callable
from math import inf

import numpy as np
import streamlit as st

from hydro import decisions
from hydro.curves import MEAN, Curves, cell
from hydro.decisions import Intake, Ranged
from hydro.errors import CannotEstimateError
from hydro.ui import state, widgets
from hydro.views.curves import downstream_chart, frequency_chart
from hydro.wording import number, rounded

_EXTREMES = {"flood": "Annual flood", "high": "High flow and volume", "low": "Low flow"}


def decision_panel(curves: Curves) -> None:
    offered: dict[str, Callable[[Curves], None]] = {}
    if any(curves.has(curve) for curve in _EXTREMES):
        offered |= {"What flow should I design for?": _design_flow, "How rare is this flow?": _rarity}
    if curves.has("fdc"):
        offered |= {"Can a demand be met?": _demand, "What would an intake yield?": _intake}
    if not offered:
        st.info("These questions need a flood, QDF or whole-record flow-duration curve. Try another method.")
        return
    question = st.pills("Question", offered, default=next(iter(offered)), required=True, label_visibility="collapsed")
    try:
        offered[question](curves)
    except CannotEstimateError as reason:
        st.info(str(reason))


def _design_flow(curves: Curves) -> None:
    unit = state.unit()
    asking, drawing = st.columns(2, gap="medium")
    with asking:
        with st.container(horizontal=True):
            curve, days, name = _extreme_inputs(curves)
            least, most = decisions.span(curves, curve, "return_period_years")
            years = _number("Return period (years)", min(100 if curve != "low" else 10, most), least, most, curve)
            life = _number("Design life (years)", 50, 1, 1000)
        flow, chance = decisions.flow_for(curves, curve, years, days), decisions.chance_within(life, years)
        first, second = st.columns(2)
        with first:
            widgets.figure(f"{years:g}-year {name}", flow.times(unit.factor), unit.name)
        with second:
            widgets.figure(f"Chance of a worse one in {life:g} years", Ranged(*[100 * chance] * 3), "%")
        if curve == "high":
            with st.columns(2)[0]:
                volume = decisions.flood_volume_m3(curves, years, days).times(unit.volume_factor)
                widgets.figure(f"Volume over {days:g} day{'s' * (days != 1)}", volume, unit.volume_name)
    with drawing:
        _draw_frequency(curves, curve, days, name, years, flow.value)


def _rarity(curves: Curves) -> None:
    asking, drawing = st.columns(2, gap="medium")
    with asking:
        with st.container(horizontal=True):
            curve, days, name = _extreme_inputs(curves)
            least, most = decisions.span(curves, curve, "return_period_years")
            flow = _flow("Flow", decisions.flow_for(curves, curve, min(max(25, least), most), days).value, curve)
            life = _number("Design life (years)", 50, 1, 1000)
        years = decisions.return_period_of(curves, curve, flow, days)
        chances = [-period if abs(period) == inf else 100 * decisions.chance_within(life, period) for period in years]
        extremes = 100 * decisions.chance_within(life, most), 100 * decisions.chance_within(life, least)
        first, second = st.columns(2)
        with first:
            widgets.figure("Return period", years, "years", (least, most))
        with second:
            label = f"Chance of a {'lower' if curve == 'low' else 'higher'} flow in {life:g} years"
            widgets.figure(label, Ranged.of(np.array(chances)), "%", extremes)
    with drawing:
        _draw_frequency(curves, curve, days, name, years.value, flow)


def _draw_frequency(curves: Curves, curve: str, days: float, name: str, years: float, flow_m3s: float) -> None:
    periods, bands = decisions.frequency_curve(curves, curve, days)
    widgets.chart(frequency_chart(f"The {name} by return period", periods, bands, state.unit(), years, flow_m3s))


def _demand(curves: Curves) -> None:
    demand = _flow("Demand, with any flow that must stay in the river", curves.flow[cell("fdc", pct=80)], width=360)
    with st.columns(3)[0]:
        widgets.figure("The demand is met on", decisions.days_met(curves, demand), "days a year", (4, 361))
    st.caption("This is the long-run average, with no storage. A dry year has fewer such days.")


def _intake(curves: Curves) -> None:
    unit = state.unit()
    inputs, drawing = st.columns(2, gap="medium")
    with inputs:
        with st.container(horizontal=True):
            capacity = _flow("Capacity", np.fmax(curves.flow[MEAN], 0))
            intake = Intake(capacity, _flow("Environmental flow", curves.flow[cell("fdc", pct=95)]))
        with st.container(horizontal=True):
            head = _number("Net head (m)", None, 0, 3000, placeholder="For energy")
            efficiency = _number("Efficiency (%)", 85, 1, 100) / 100
        volume, energy = st.columns(2)
        with volume:
            widgets.figure(
                "Taken each year", intake.yearly_volume_m3(curves).times(unit.volume_factor), unit.volume_name
            )
        if head:
            with energy:
                widgets.figure("Energy each year", intake.yearly_energy_mwh(curves, head, efficiency), "MWh")
        st.caption(
            "The intake leaves the environmental flow, and takes the rest up to its capacity. It has no storage."
        )
    with drawing:
        widgets.chart(downstream_chart(curves, intake.downstream(curves), unit))


def _extreme_inputs(curves: Curves) -> tuple[str, float, str]:
    """The curve, the duration, and the name of such a flow."""
    kinds = [curve for curve in _EXTREMES if curves.has(curve)]
    curve = st.selectbox("Kind of flow", kinds, format_func=_EXTREMES.__getitem__, width=205)
    if curve == "flood":
        return curve, 1, "annual flood"
    shortest, longest = decisions.span(curves, curve, "duration_days")
    days = _number("Duration (days)", min(max(7, shortest), longest), shortest, longest, curve)
    return curve, days, f"{days:g}-day {curve} flow"


def _number(
    label: str, default: float | None, least: float, most: float, scope: str = "", placeholder: str = ""
) -> float:
    start = None if default is None else float(default)
    key = f"{label} {scope} {least} {most}"
    value = st.number_input(label, float(least), float(most), start, 1.0, "%g", key, placeholder=placeholder, width=150)
    return value or 0


def _flow(label: str, suggested_m3s: float, scope: str = "", width: int = 190) -> float:
    """In m³/s. Until a flow is typed, one that suits the site is used, and shown as such."""
    unit = state.unit()
    suggested = rounded(float(np.nan_to_num(suggested_m3s)) * unit.factor, 2)
    hint, key = f"{number(suggested)} (suggested)", f"{label} {scope} {unit.name}"
    typed = st.number_input(unit.axis(label), 0.0, value=None, format="%g", key=key, placeholder=hint, width=width)
    return (suggested if typed is None else typed) / unit.factor
