"""What every chart shares: its table, its colours and its axes."""

import html
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go
from numpy.typing import ArrayLike
from plotly.colors import hex_to_rgb, sequential

from hydro.core.wording import number
from hydro.stats.arrays import Array

Trace = dict[str, Any]
# Okabe and Ito's colours, then some of Paul Tol's: they stay apart for colour-blind readers.
COLOURS = ("#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#D55E00", "#882255", "#999933", "#6655BB", "#44AA99")
BLUE, ORANGE, GREEN, PINK, SKY, RED = COLOURS[:6]
GREY = "#8A949E"
SEQUENTIAL = tuple(sequential.Viridis)
DIVERGING = ("#B35806", "#F1A340", "#F7F7F7", "#67A9CF", "#2166AC")
_LOG_TICKS = {3.5: [1], 2.2: [1, 3], 1.3: [1, 2, 5], 0.8: [1, 2, 3, 5, 7], 0: list(range(1, 10))}  # By decades shown.


@dataclass(frozen=True, eq=False)
class Chart:
    """A figure with its title, the table of its values, and a help text in Markdown."""

    title: str
    figure: go.Figure
    table: pd.DataFrame
    help: str = ""


def colour(index: int) -> str:
    """The colour of the series at `index`. The colours repeat."""
    return COLOURS[index % len(COLOURS)]


def shades(shares: ArrayLike, scale: Sequence[str] = SEQUENTIAL) -> Array:
    """Red, green and blue along a new last axis, for shares from 0 to 1."""
    stops = np.linspace(0, 1, len(scale))
    channels = np.transpose([hex_to_rgb(code) for code in scale])
    shares = np.nan_to_num(np.asarray(shares, float))
    return np.stack([np.interp(shares, stops, channel) for channel in channels], -1).astype(np.uint8)


def hex_shades(shares: ArrayLike, scale: Sequence[str] = SEQUENTIAL) -> list[str]:
    """Colours along a scale as "#rrggbb", for shares from 0 to 1."""
    return [f"#{bytes(rgb).hex()}" for rgb in shades(shares, scale)]


def plain(text: object) -> str:
    """Users' text, safe from the HTML and the templates that plotly would find in it."""
    return html.escape(str(text), quote=False).replace("%{", "%&#123;").replace("$", "&#36;")


def axis(title: str, *, log: bool = False, ticks: Iterable[float] | None = None, **more: Any) -> dict[str, Any]:
    """The settings of a plotly axis. `more` are further plotly settings."""
    settings = {"title": {"text": plain(title)}, "type": "log" if log else "linear", "zeroline": False}
    if ticks is not None:
        values = [float(tick) for tick in ticks]
        more |= {"tickvals": values, "ticktext": [number(tick, 4) for tick in values]}
    return settings | {"exponentformat": "none", "automargin": True} | more


def log_axis(title: str, values: ArrayLike) -> dict[str, Any]:
    """A logarithmic axis around the positive values, with round ticks written in full."""
    known = np.ravel(values)[np.ravel(values) > 0]
    low, high = np.log10([known.min() / 1.1, known.max() * 1.1]) if len(known) else (-1, 0)
    steps = next(steps for decades, steps in _LOG_TICKS.items() if high - low > decades)
    ticks = np.outer(10.0 ** np.arange(np.floor(low), high + 1), steps).ravel()
    return axis(title, log=True, ticks=ticks if high - low > 0.45 else None, range=[low, high])


def line(x: ArrayLike, y: ArrayLike, name: str, ink: str = BLUE, *, dash: str = "solid", **more: Any) -> Trace:
    """A line trace. `more` are further plotly settings."""
    style = {"color": ink, "width": more.pop("width", 2.2), "dash": dash}
    return {
        "type": "scatter",
        "mode": "lines",
        "x": _listed(x),
        "y": _listed(y),
        "name": plain(name),
        "line": style,
    } | more


def points(x: ArrayLike, y: ArrayLike, name: str, ink: str = BLUE, labels: Iterable[str] = (), **marker: Any) -> Trace:
    """A trace of markers, with `labels` shown on hover. `marker` overrides their style."""
    trace = {"type": "scatter", "mode": "markers", "x": _listed(x), "y": _listed(y), "name": plain(name)}
    text = [plain(label) for label in labels]
    hover = ("%{text}<br>" if text else "") + "%{x:,.3~r}, %{y:,.3~r}<extra></extra>"
    return trace | {"marker": {"color": ink, "size": 7, "opacity": 0.8} | marker, "text": text, "hovertemplate": hover}


def band(x: ArrayLike, lower: ArrayLike, upper: ArrayLike, ink: str = BLUE, name: str = "90% range") -> Trace:
    """A shaded range between two lines."""
    across, low, high = np.array([x, lower, upper], float)
    known = np.isfinite(low + high)
    outline = np.r_[across[known], across[known][::-1]], np.r_[low[known], high[known][::-1]]
    fill = "rgba({}, {}, {}, 0.22)".format(*hex_to_rgb(ink))
    return line(*outline, name, ink, width=0, fill="toself", fillcolor=fill, hoverinfo="skip")


def figure(traces: Iterable[Trace], x: dict[str, Any], y: dict[str, Any], height: int = 330, **more: Any) -> go.Figure:
    """A figure from traces and axes. Plotly's validation costs more than a whole estimate, so only the tests run it."""
    layout = {
        "xaxis": x,
        "yaxis": y,
        "height": height,
        "margin": {"l": 10, "r": 10, "t": 30, "b": 10},
        "legend": {"orientation": "h", "x": 0, "y": 1, "yanchor": "bottom", "traceorder": "normal"},
    }
    content = {"data": list(traces), "layout": layout | more}
    try:
        return go.Figure(content, _validate=False)
    except (TypeError, ValueError):  # The argument is private, and a later plotly may refuse it.
        return go.Figure(content)


def _listed(values: ArrayLike) -> list[Any]:
    return np.asarray(values).tolist()
