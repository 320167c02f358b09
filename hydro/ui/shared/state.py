"""What belongs to one visitor: their study, their unit, and results kept between reruns."""

import secrets
from collections import OrderedDict
from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from typing import Any, TypeVar

import streamlit as st

from hydro import hosting
from hydro.core.errors import UngaugedError
from hydro.core.network import Network
from hydro.core.progress import Progress
from hydro.study.study import Study
from hydro.study.worker import in_worker
from hydro.ui.shared.text import md
from hydro.views.shared.units import DEFAULT_UNIT, UNITS, Unit

_Result = TypeVar("_Result")
_MOST_REMEMBERED = 24
_LARGE_DAYS = 500_000  # A network with more daily flows or more gauges than these is fitted in a worker process.
_LARGE_GAUGES = 150
SITE_WORK = ("request", "pinned", "site list")  # The keys of the session that hold the visitor's sites.
OWN = "own_"  # Starts the name in links of a visitor's own study. No hosted study's name has an underscore.


def study() -> Study:
    """The visitor's study: the hosted one, until they open or change it."""
    if "study" not in st.session_state:
        with st.spinner("Opening the study"):
            st.session_state["study"] = hosting.current.study
    return st.session_state["study"]


def link_name() -> str:
    """What links call the visitor's study."""
    if "link name" not in st.session_state:
        st.session_state["link name"] = _name_for(study())
    return st.session_state["link name"]


def _name_for(made: Study) -> str:
    shared = (name for name, each in hosting.current.opened().items() if each is made)
    return next(shared, OWN + secrets.token_hex(4))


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
    if not (link_name().startswith(OWN) and (same_network or same_sites)):
        st.session_state["link name"] = _name_for(made)
    st.session_state["study"] = made
    st.session_state.pop("remembered", None)
    if not same_network:
        clear_work(keep_sites=same_sites)
    st.rerun()


def clear_work(*, keep_sites: bool = False) -> None:
    """Clear every form and any uploads that are waiting, and the visitor's sites too unless they are kept."""
    st.session_state["generation"] = generation() + 1
    for name in ("uploads", "remembered", *([] if keep_sites else SITE_WORK)):
        st.session_state.pop(name, None)


def run_fit(work: Callable[[Progress], Study], network: Network, progress: Progress) -> Study:
    """Do a fit of this network: in a worker process if it is large enough to hold up other visitors."""
    is_large = network.rasters or len(network.daily) > _LARGE_DAYS or len(network.stations) > _LARGE_GAUGES
    return in_worker(work, progress) if is_large else work(progress)


def generation() -> int:
    """Counts the networks that this visitor has opened. In a widget's key, it clears the widget with each."""
    return st.session_state.get("generation", 0)


def change_settings(**changes: Any) -> None:
    """Replace some settings of the visitor's study, refit what they touch, and redraw."""
    current = study()
    settings = replace(current.settings, **changes)
    switch_study(partial(run_fit, partial(current.with_settings, settings), current.network), same_network=True)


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
