"""What belongs to one visitor: their study, their unit, and results kept between reruns."""

from collections import OrderedDict
from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any, TypeVar

import streamlit as st

from hydro import hosting
from hydro.core.errors import UngaugedError
from hydro.core.progress import Progress
from hydro.study.study import Study
from hydro.ui.shared.text import md
from hydro.views.shared.units import DEFAULT_UNIT, UNITS, Unit

_Result = TypeVar("_Result")
_MOST_REMEMBERED = 16


def study() -> Study:
    """The visitor's study: the hosted one, until they open or change it."""
    if "study" not in st.session_state:
        with st.spinner("Opening the study"):
            st.session_state["study"] = hosting.current.study
    return st.session_state["study"]


def unit() -> Unit:
    """The unit in which the visitor sees flows."""
    return UNITS[st.session_state.get("unit", DEFAULT_UNIT)]


def editable() -> bool:
    """Whether visitors may upload, refit and save."""
    return not hosting.current.read_only


def switch_study(make: Callable[[Progress], Study], *, same_network: bool = False, same_sites: bool = False) -> None:
    """Replace the visitor's study and redraw. If making it fails, say why and keep the open one.

    Another network clears every form and, but for `same_sites`, the chosen, pinned and listed sites.
    """
    try:
        with progress_bar() as progress:
            made = make(progress)
    except UngaugedError as error:
        st.error(md(error))
        return
    st.session_state["study"] = made
    st.session_state.pop("remembered", None)
    if not same_network:
        st.session_state["generation"] = generation() + 1
    if not (same_network or same_sites):
        for name in ("request", "pinned", "site list"):
            st.session_state.pop(name, None)
    st.rerun()


def generation() -> int:
    """Counts the networks that this visitor has opened. In a widget's key, it clears the widget with each."""
    return st.session_state.get("generation", 0)


def change_settings(**changes: Any) -> None:
    """Replace some settings of the visitor's study, refit what they touch, and redraw."""
    current = study()
    settings = replace(current.settings, **changes)
    switch_study(lambda progress: current.with_settings(settings, progress), same_network=True)


def remembered(key: Hashable, compute: Callable[[], _Result]) -> _Result:
    """The result of `compute`, kept for as long as the study is open. `key` must hold all else that it depends on."""
    results = st.session_state.setdefault("remembered", OrderedDict())
    key = study().key, key
    if key not in results:
        results[key] = compute()
        while len(results) > _MOST_REMEMBERED:
            results.popitem(last=False)
    results.move_to_end(key)
    return results[key]


@contextmanager
def progress_bar() -> Iterator[Progress]:
    """A bar that appears with the first report, and goes when the work ends."""
    place = st.empty()

    def show(share: float, text: str) -> None:
        place.progress(min(max(share, 0.0), 1.0), md(text))

    try:
        yield show
    finally:
        place.empty()
