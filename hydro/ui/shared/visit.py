"""Which study a visit opens, and the work that a browser finds again when it returns.

A link names a study. A cookie names a browser, and is never part of a link. So a visitor's own study opens only in the
browser that made it.
"""

import re
import secrets
from copy import copy
from functools import lru_cache
from typing import Any

import streamlit as st

from hydro import hosting
from hydro.study.examples import EXAMPLES
from hydro.ui.shared import state
from hydro.ui.shared.kept_work import KeptWork, size_bytes
from hydro.ui.shared.text import md

COOKIE = "ungauged_browser"
STUDY = "study"  # In a page's URL.
_KEPT = (*state.SITE_WORK, "study", "study warnings", "design inputs", "uploads")
_LARGE = ("study", "site list", "uploads")
_MISSING = (
    "The link is for a study that is not here: this server does not host it, or it was someone's own, which stays with "
    "their browser for a limited time. Ask for the saved study or the report. Another study is shown instead."
)


@lru_cache(maxsize=1)
def _store_of(hours: float, megabytes: float) -> KeptWork:
    return KeptWork(hours, megabytes * 1e6)


def _store() -> KeptWork:
    return _store_of(hosting.current.keep_hours, hosting.current.keep_mb)


def begin() -> None:
    """On a session's first run, open the link's study, or else the browser's latest. Then keep the work."""
    if "browser" not in st.session_state:
        cookie = st.context.cookies.get(COOKIE)
        known = isinstance(cookie, str) and re.fullmatch(r"[\w-]{43}", cookie, re.ASCII)
        st.session_state["browser"] = cookie if known else secrets.token_urlsafe(32)
        if "study" not in st.session_state:
            _resume()
    if st.query_params.get(STUDY) != state.link_name():
        st.query_params[STUDY] = state.link_name()
    keep()


def _resume() -> None:
    kept = _store().of(st.session_state["browser"])
    first = next(iter(hosting.current.sources))
    unnamed = first if st.query_params else next(reversed(kept), first)  # Older links name no study.
    name = st.query_params.get(STUDY, unnamed)
    if not (name in kept or name in hosting.current.sources or (name in EXAMPLES and state.editable())):
        st.query_params.clear()
        st.session_state["missing study"] = state.generation()
        name = first
    _open(name)


def _open(name: str) -> None:
    kept = _store().of(st.session_state["browser"]).get(name, {})
    st.session_state["link name"] = name
    st.session_state.update({key: value if key == "study" else copy(value) for key, value in kept.items()})
    if "study" not in kept:
        with st.spinner("Opening the study"):
            st.session_state["study"] = hosting.current.named(name)


def keep() -> None:
    """Keep the visitor's study, sites and inputs for their return."""
    state.study()
    values: dict[str, Any] = {key: st.session_state[key] for key in _KEPT if key in st.session_state}
    large = [values.get(key) for key in _LARGE]
    reading = getattr(values.get("uploads"), "network", None)
    size = state.remembered(
        ("size", id(reading), *map(id, large)), lambda: size_bytes(large, hosting.current.shared_parts())
    )
    st.session_state["is kept"] = _store().keep(st.session_state["browser"], state.link_name(), values, size)


def cookie_script() -> str:
    """A script that gives the browser its cookie, for as long as work is kept."""
    if not (seconds := round(hosting.current.keep_hours * 3600)):
        return ""
    cookie = f"{COOKIE}={st.session_state['browser']}; path=/; max-age={seconds}; samesite=strict"
    renew = f'document.cookie = "{cookie}" + (location.protocol == "https:" ? "; secure" : "")'
    return f"<script>{renew}; window.ungaugedRenewal ??= setInterval(() => {{ {renew} }}, 600000)</script>"


def chooser(size: str) -> None:
    """The open study's name and `size`, as a list to choose from if the server or the browser has other studies."""
    kept = _store().of(st.session_state["browser"])
    titles = hosting.current.titles | {name: work["study"].name for name, work in kept.items()}
    titles[state.link_name()] = state.study().name
    if len(titles) == 1:
        st.caption(f"{md(state.study().name)} · {size}", width="content")
        return
    labels: dict[str, str] = {}
    for name, title in titles.items():
        label = f"{title} (yours)" if name.startswith(state.OWN) else title
        labels[name] = f"{label} · {name}" if label in labels.values() else label

    def chosen() -> None:
        state.clear_work()
        _open(st.session_state["chosen study"])
        st.query_params.clear()

    st.session_state["chosen study"] = state.link_name()
    st.selectbox(
        "Study",
        labels,
        None,
        labels.__getitem__,
        "chosen study",
        on_change=chosen,
        label_visibility="collapsed",
        width=300,
    )


def notices() -> None:
    """Give any warnings of the study's download. Say if the link's study is not the one shown, or if the
    visitor's own study would not outlast a reload.
    """
    for warning in st.session_state.get("study warnings", {}).get(state.study().key, ()):
        st.warning(md(warning), icon=":material/warning:")
    if st.session_state.get("missing study") == state.generation():
        st.error(_MISSING, icon=":material/link_off:")
    if state.link_name().startswith(state.OWN) and not st.session_state["is kept"]:
        st.info("This server cannot keep your study, so a reload would lose it. Save it on Gauges.")


def keeping_panel() -> None:
    """Say for how long the work is kept, with a button that drops it now."""

    def forget() -> None:
        _store().forget(st.session_state["browser"])
        state.clear_work()
        st.session_state.pop("design inputs", None)
        _open(next(iter(hosting.current.sources)))

    if hours := hosting.current.keep_hours:
        with st.container(horizontal=True, vertical_alignment="center"):
            st.caption(
                f"The server keeps your work for this browser alone, for up to {hours:g} hours after you last use it. "
                "It is lost if the server stops or runs short of room, so save what matters."
            )
            with st.popover("Forget my work"):
                st.button("Delete my uploads, studies and sites from the server", on_click=forget)
