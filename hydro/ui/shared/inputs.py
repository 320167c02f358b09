"""Inputs to design questions. What is typed outlasts a change of tab or unit, and goes into the page's link.

Each input has a short `name`, which links hold: never rename one.
"""

from collections.abc import Callable, Mapping
from math import inf, isfinite
from typing import Any

import numpy as np
import streamlit as st

from hydro.core.wording import number as number_text
from hydro.core.wording import rounded
from hydro.ui.shared import state

PRIVATE = "_"  # Starts the name of an input that links leave out.


def typed() -> dict[str, str]:
    """What the visitor has typed or chosen, by name, as it stands in a link. Flows are in m³/s."""
    return st.session_state.setdefault("design inputs", {})


def number(label: str, name: str, default: float | None, least: float, most: float, **options: Any) -> float:
    """A box for a number within limits. An empty one gives 0."""
    value = _typed_number(name, least, most)
    key = f"input {name} {least} {most}"
    st.session_state[key] = (None if default is None else float(default)) if value is None else value
    options = {"width": 150} | options
    shown = st.number_input(
        label, float(least), float(most), None, 1.0, "%g", key, on_change=_keeper(name, key), **options
    )
    return shown or 0


def flow(label: str, name: str, suggested_m3s: float, width: int = 190, *, exact: bool = False) -> float:
    """A box for a flow in the visitor's unit, returned in m³/s. Until a flow is typed, the suggested one is used.

    That is rounded to two figures, unless it is `exact`.
    """
    unit = state.unit()
    value_m3s = _typed_number(name, 0, inf)
    key = f"input {name} {unit.name}"
    suggested = rounded(float(np.nan_to_num(suggested_m3s)) * unit.factor, 2)
    st.session_state[key] = None if value_m3s is None else rounded(value_m3s * unit.factor, 6)
    hint = number_text(suggested_m3s * unit.factor) if exact else f"{number_text(suggested)} (suggested)"
    keep = _keeper(name, key, unit.factor)
    st.number_input(unit.axis(label), 0.0, None, None, None, "%g", key, on_change=keep, placeholder=hint, width=width)
    if value_m3s is not None:
        return value_m3s
    return suggested_m3s if exact else suggested / unit.factor


def choice(widget: Callable[..., Any], label: str, name: str, titles: Mapping[str, str], **options: Any) -> str:
    """One of the keys of `titles`, chosen with a `widget` such as `st.selectbox`. The first is the default."""
    key = f"input {name} {' '.join(titles)}"
    st.session_state[key] = chosen(name, titles)
    return widget(label, list(titles), format_func=titles.__getitem__, key=key, on_change=_keeper(name, key), **options)


def chosen(name: str, titles: Mapping[str, str]) -> str:
    """What `choice` will give."""
    return typed()[name] if typed().get(name) in titles else next(iter(titles))


def _keeper(name: str, key: str, factor: float = 1) -> Callable[[], None]:
    def keep() -> None:
        typed().pop(name, None)
        if (value := st.session_state[key]) is not None:
            typed()[name] = value if isinstance(value, str) else f"{value / factor:.12g}"

    return keep


def _typed_number(name: str, least: float, most: float) -> float | None:
    """None if nothing usable was typed: a link may hold anything, and the limits differ from site to site."""
    try:
        value = float(typed()[name])
    except (KeyError, ValueError):
        return None
    return value if isfinite(value) and least <= value <= most else None
