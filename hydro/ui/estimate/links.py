"""The address of the Estimate page, which holds the site, the pinned sites and the design inputs."""

from collections.abc import Mapping
from typing import Any
from urllib.parse import parse_qsl, urlencode

import streamlit as st

from hydro.core.errors import UngaugedError
from hydro.estimate.site import Request
from hydro.regional.descriptors import AREA
from hydro.regional.methods import METHODS
from hydro.study.study import Study
from hydro.ui.shared import inputs, state, visit
from hydro.views.shared.units import DEFAULT_UNIT

MOST_PINNED = 20
LONGEST_NAME = 80
_SWITCHES = ("snap", "use_record")
_TYPED, _PIN, _INPUT = "set.", "pin.", "in."  # Before the name of a descriptor, a pinned site and a design input.


def write(request: Request | None, pinned: Mapping[str, Request]) -> None:
    """Put the visit in the page's URL. A site with a polygon is left out: the link would give another estimate.

    Measurements are the visitor's own data, so no link holds them.
    """
    query = {visit.STUDY: state.link_name()}
    if request and request.polygon is None:
        query |= site_query(request)
    if state.unit().name != DEFAULT_UNIT:
        query["unit"] = state.unit().name
    query |= {_INPUT + name: text for name, text in inputs.typed().items() if not name.startswith(inputs.PRIVATE)}
    query |= {_PIN + name: urlencode(site_query(pin)) for name, pin in pinned.items() if pin.polygon is None}
    if query != st.query_params.to_dict():
        st.query_params.from_dict(query)


def site_query(request: Request) -> dict[str, str]:
    """What a link holds of one site."""
    values = {"lon": request.lon, "lat": request.lat} | {_url_name(name): v for name, v in request.typed.items()}
    values |= {name: 0 for name in _SWITCHES if not getattr(request, name)}
    query = {name: f"{value:.15g}" for name, value in values.items()}
    return query | ({"method": request.method} if request.method else {})


def linked_site(study: Study, query: Mapping[str, str]) -> Request:
    """The site in a link. Raises `UngaugedError` if this study cannot give the estimate that was shared."""
    method = query.get("method")
    known = {_url_name(name) for name in study.descriptor_names}
    if (method and method not in METHODS) or any(name.startswith(_TYPED) and name not in known for name in query):
        raise UngaugedError("The link names a method or a descriptor that this study lacks")
    try:
        typed = {name: float(query[_url_name(name)]) for name in study.descriptor_names if _url_name(name) in query}
        switches: dict[str, Any] = {name: query.get(name) != "0" for name in _SWITCHES}
        return Request(float(query["lon"]), float(query["lat"]), typed, method=method, **switches)
    except (KeyError, ValueError):
        raise UngaugedError("The link holds a value that is not a number") from None


def linked_pins(study: Study) -> dict[str, Request]:
    """The pinned sites in the page's URL. Raises as `linked_site` does."""
    pins = list(_with_prefix(_PIN).items())[:MOST_PINNED]
    return {name[:LONGEST_NAME]: linked_site(study, dict(parse_qsl(query))) for name, query in pins}


def linked_inputs() -> dict[str, str]:
    """The design inputs in the page's URL."""
    return _with_prefix(_INPUT)


def _with_prefix(prefix: str) -> dict[str, str]:
    return {name.removeprefix(prefix): text for name, text in st.query_params.items() if name.startswith(prefix)}


def _url_name(name: str) -> str:
    return name if name == AREA else _TYPED + name
