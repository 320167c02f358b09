"""A visitor's changes to the regions. They are tested at once, can be undone, and reach the models only if applied."""

import streamlit as st

from hydro.core.errors import UngaugedError
from hydro.core.wording import counted
from hydro.settings.settings import Settings
from hydro.study.study import Study
from hydro.ui.shared import state
from hydro.ui.shared.text import md


def _history() -> list[Study]:
    """The open study, then an unfitted one for each change."""
    study = state.study()
    if study not in st.session_state.get("region drafts", []):
        st.session_state["region drafts"] = [study]
    return st.session_state["region drafts"]


def current() -> Study:
    """The study with the visitor's latest changes to the regions, or the open study if there are none."""
    return _history()[-1]


def propose(settings: Settings) -> None:
    """Add a change to the draft and redraw, or say why it cannot be made."""
    if settings == current().settings:
        return
    draft = state.study().unfitted(settings)
    try:
        with st.spinner("Forming and testing the regions"):
            _ = draft.regions
    except UngaugedError as error:
        st.error(md(error))
        return
    _history().append(draft)
    st.rerun()


def _undo() -> None:
    _history().pop()


def controls() -> None:
    """Show the buttons that undo, discard or apply a draft, if there is one."""
    history = _history()
    if len(history) == 1:
        return
    with st.container(border=True, horizontal=True, vertical_alignment="center"):
        changes = counted(len(history) - 1, "change")
        st.markdown(f"**A draft with {changes}.** Other pages do not use it until you apply it.", width="stretch")
        st.button("Undo", icon=":material/undo:", on_click=_undo)
        st.button("Discard", on_click=history.clear)
        applied = st.button("Apply and refit", type="primary")
    if applied:
        state.change_settings(**vars(history[-1].settings))
