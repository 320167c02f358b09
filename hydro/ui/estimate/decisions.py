"""The planner's questions, on the Estimate page. What is typed stays for the whole visit, in any unit."""

from collections.abc import Callable
from functools import partial

import numpy as np
import streamlit as st

from hydro.core.curves import MEAN, Curves, cell
from hydro.core.errors import CannotEstimateError
from hydro.core.floods import without_repeats
from hydro.design import decisions
from hydro.design.decisions import Intake
from hydro.estimate.estimate import Estimate
from hydro.estimate.site import Request
from hydro.ui.shared import state, widgets
from hydro.views.estimate import answers
from hydro.views.estimate.answers import Answer, Extreme
from hydro.views.shared.units import Unit

Question = Callable[[Estimate, Unit], Answer]
_EXTREMES = {"peak": "Peak flood", "flood": "Daily-mean flood", "high": "High flow and volume", "low": "Low flow"}
_MOST_FILED = 20


def decision_panel(estimate: Estimate, request: Request) -> None:
    """Offer the questions that the estimate can answer, and show the answer to the chosen one."""
    curves = without_repeats(estimate.curves)
    offered: dict[str, Callable[[Curves], Question]] = {}
    if any(curves.has(curve) for curve in _EXTREMES):
        offered |= {"What flow should I design for?": _design_flow, "How rare is this flow?": _rarity}
    if curves.has("peak") and curves.has("high"):
        offered["What is the design hydrograph?"] = _hydrograph
    if curves.has("fdc"):
        offered |= {"Can a demand be met?": _demand, "What would an intake yield?": _intake}
    if not offered:
        st.info("These questions need a flood, QDF or whole-record flow-duration curve. Try another method.")
        return
    chosen = st.pills(
        "Question",
        offered,
        default=next(iter(offered)),
        required=True,
        label_visibility="collapsed",
        key=f"question of {len(offered)}",
        persist_state="session",
    )
    asking, drawing = st.columns(2, gap="medium")
    with asking:
        try:
            with st.container(horizontal=True):
                question = offered[chosen](curves)
            answer = question(estimate, state.unit())
        except CannotEstimateError as reason:
            st.info(str(reason))
            return
        for first in range(0, len(answer.figures), 2):
            for column, figure in zip(st.columns(2), answer.figures[first:], strict=False):
                with column:
                    widgets.figure(figure)
        if answer.note:
            st.caption(answer.note)
        if answer.table is not None:
            with st.expander("Volume over each duration"):
                widgets.table(answer.table, height="content")
        with st.container(horizontal=True):
            _filing_button(estimate, request, question)
            if answer.table is not None and answer.chart:
                widgets.download_csv("Design hydrograph", answer.chart.table, "Hydrograph (CSV)")
    if answer.chart:
        with drawing:
            widgets.chart(answer.chart)


def filed_answers(estimate: Estimate, request: Request) -> list[Answer]:
    """The answers that the visitor has added to this estimate's report."""
    return [question(estimate, state.unit()) for question in _filed(estimate, request).values()]


def _filed(estimate: Estimate, request: Request) -> dict[str, Question]:
    """The questions that this estimate's report answers. Another estimate starts afresh."""
    owner = estimate.study.key, request
    if st.session_state.get("filed for") != owner:
        st.session_state["filed for"], st.session_state["filed"] = owner, {}
    return st.session_state["filed"]


def _filing_button(estimate: Estimate, request: Request, question: Question) -> None:
    filed, name = _filed(estimate, request), repr(question)

    def switch() -> None:
        if not filed.pop(name, None):
            filed[name] = question

    if name in filed:
        st.button("Remove from the report", icon=":material/check:", on_click=switch)
    else:
        st.button("Add to the report", icon=":material/add:", on_click=switch, disabled=len(filed) >= _MOST_FILED)


def _design_flow(curves: Curves) -> Question:
    kind = _extreme(curves)
    least, most = decisions.span(curves, kind.curve, "return_period_years")
    years = _number("Return period (years)", min(100 if kind.curve != "low" else 10, most), least, most, kind.curve)
    life = _design_life()
    return partial(answers.design_flow, kind=kind, years=years, life=life, allowance_pct=_allowance(kind.curve))


def _hydrograph(curves: Curves) -> Question:
    least, most = decisions.span(curves, "peak", "return_period_years")
    years = _number("Return period (years)", min(100, most), least, most, "peak")
    return partial(answers.design_hydrograph, years=years, allowance_pct=_allowance("peak"))


def _design_life() -> float:
    return _number("Design life (years)", answers.USUAL_LIFE_YEARS, 1, 1000)


def _allowance(curve: str) -> float:
    """Floods share one allowance. Low flows have their own, which is usually negative."""
    limits = decisions.LEAST_ALLOWANCE_PCT, decisions.MOST_ALLOWANCE_PCT
    return _number("Climate change (%)", None, *limits, "low" if curve == "low" else "floods", "Allowance")


def _rarity(curves: Curves) -> Question:
    kind = _extreme(curves)
    years = float(np.clip(25, *decisions.span(curves, kind.curve, "return_period_years")))
    flow = widgets.flow_input("Flow", decisions.flow_for(curves, kind.curve, years, kind.days).value, kind.curve)
    return partial(answers.rarity, kind=kind, flow=flow, life=_design_life())


def _demand(curves: Curves) -> Question:
    label = "Demand, plus any flow that must stay in the river"
    return partial(answers.demand_met, demand=widgets.flow_input(label, curves.flow[cell("fdc", pct=80)], width=380))


def _intake(curves: Curves) -> Question:
    capacity = widgets.flow_input("Capacity", np.fmax(curves.flow[MEAN], 0))
    intake = Intake(capacity, widgets.flow_input("Environmental flow", curves.flow[cell("fdc", pct=95)]))
    head = _number("Net head (m)", None, 0, 3000, placeholder="For energy")
    efficiency = _number("Efficiency (%)", 85, 1, 100) / 100
    return partial(answers.intake_yield, intake=intake, head_m=head, efficiency=efficiency)


def _extreme(curves: Curves) -> Extreme:
    kinds = [curve for curve in _EXTREMES if curves.has(curve)]
    key = f"kind of {kinds}"
    curve = st.selectbox("Kind of flow", kinds, 0, _EXTREMES.__getitem__, key, width=205, persist_state="session")
    if curve in ("peak", "flood"):
        return Extreme(curve)
    shortest, longest = decisions.span(curves, curve, "duration_days")
    return Extreme(curve, _number("Duration (days)", min(max(7, shortest), longest), shortest, longest, curve))


def _number(
    label: str, default: float | None, least: float, most: float, scope: str = "", placeholder: str = ""
) -> float:
    limits, start = (float(least), float(most)), None if default is None else float(default)
    key = f"{label} {scope} {least} {most}"
    typed = st.number_input(
        label, *limits, start, 1.0, "%g", key, placeholder=placeholder, width=150, persist_state="session"
    )
    return typed or 0
