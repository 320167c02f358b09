"""The dashboard's line charts and map as plain SVG, which prints sharply and needs no script."""

import base64
import html
from collections.abc import Callable
from typing import Any

import numpy as np
import plotly.graph_objects as go
import shapely

from hydro.core.wording import number, rounded
from hydro.estimate.estimate import Estimate
from hydro.estimate.site import Request
from hydro.stats.arrays import Array
from hydro.stats.geodesy import to_mercator
from hydro.views.shared import maps
from hydro.views.shared.basemap import basemap

_WIDTH, _HEIGHT, _MAP_SIDE = 400, 290, 400
_LEFT, _RIGHT, _TOP, _BOTTOM = 70, 388, 40, 250
_GRID_INK, _TEXT_INK = "#E3E8EC", "#55626E"


def chart_svg(figure: go.Figure) -> str:
    """Lines, bands and dots. Their names are already safe as markup."""
    traces, layout = (figure.to_plotly_json()[part] for part in ("data", "layout"))
    across, x_ticks = _axis(layout["xaxis"], np.concatenate([trace["x"] for trace in traces]), _LEFT, _RIGHT)
    up, y_ticks = _axis(layout["yaxis"], np.concatenate([trace["y"] for trace in traces]), _BOTTOM, _TOP)
    parts = [_text((_LEFT + _RIGHT) / 2, _HEIGHT - 8, layout["xaxis"]["title"]["text"])]
    parts.append(f'<g transform="rotate(-90)">{_text(-(_TOP + _BOTTOM) / 2, 11, layout["yaxis"]["title"]["text"])}</g>')
    for x, label in x_ticks:
        parts += [_path([[x, _TOP], [x, _BOTTOM]], _GRID_INK), _text(x, _BOTTOM + 14, label)]
    for y, label in y_ticks:
        parts += [_path([[_LEFT, y], [_RIGHT, y]], _GRID_INK), _text(_LEFT - 5, y + 3, label, "end")]
    key_x = float(_LEFT)
    key_y = 10
    for trace in traces:
        drawn = np.column_stack([across(np.array(trace["x"], float)), up(np.array(trace["y"], float))])
        if marker := trace.get("marker"):
            parts += [f'<circle cx="{x:.1f}" cy="{y:.1f}" r="4" fill="{marker["color"]}"/>' for x, y in drawn]
            continue
        ink = trace["line"]["color"]
        fill = trace.get("fillcolor", "none")
        parts.append(_path(drawn[np.isfinite(drawn).all(axis=1)], ink, 0.7 * trace["line"]["width"], fill))
        if trace.get("showlegend", True) or trace.get("meta") == "labelled":
            width = 25 + 5.9 * len(trace["name"])
            key_x, key_y = (key_x, key_y) if key_x + width < _WIDTH else (_LEFT, key_y + 14)
            swatch = (ink, 2) if fill == "none" else (fill, 9)
            parts += [
                _path([[key_x, key_y], [key_x + 13, key_y]], *swatch),
                _text(key_x + 17, key_y + 3, trace["name"], "start"),
            ]
            key_x += width
    return _svg(_WIDTH, _HEIGHT, parts)


def _axis(
    axis: dict[str, Any], values: Array, start: float, end: float
) -> tuple[Callable[[Array], Array], list[tuple[float, str]]]:
    """The function from values to pixels, and the ticks. A linear axis with no ticks of its own starts at zero."""
    log = axis["type"] == "log"

    def scaled(numbers: Array) -> Array:
        return np.log10(np.maximum(numbers, 1e-300)) if log else numbers

    low, high = axis.get("range") or (np.nanmin(scaled(values)), np.nanmax(scaled(values)))
    if axis["title"]["text"].startswith("Duration"):
        low = 0  # The page keeps room there for the lines' names, which are in the key here.
    ticks = np.array(axis.get("tickvals") or [], float)
    if not len(ticks):
        top = 10**high if log else high or 1
        step = min(step for step in 10 ** np.floor(np.log10(top / 6)) * np.array([1, 2, 5, 10]) if top / step <= 6)
        ticks = step * np.arange(np.ceil(top / step) + 1)
        low, high = (low, high) if log else (0, ticks[-1])
    labels = axis.get("ticktext") or [number(tick) for tick in ticks]

    def pixels(numbers: Array) -> Array:
        return np.interp(scaled(numbers), [low, high], [start, end])

    shown = (scaled(ticks) >= low - 1e-9) & (scaled(ticks) <= high + 1e-9)
    return pixels, [(at, label) for at, label, show in zip(pixels(ticks), labels, shown, strict=True) if show]


def map_svg(estimate: Estimate, request: Request) -> str:
    """The catchment and the nearest gauges, over the relief or the basemap."""
    study = estimate.study
    site = maps.site_markers(study, request, estimate.site)
    placed = maps.positions(study)
    shapes = [shapely.geometry.shape(feature["geometry"]) for feature in site]
    gauges = shapely.points(placed.loc[study.gauges.modelled.sites.index, ["lon", "lat"]])
    nearest = gauges[np.argsort(shapely.distance(gauges, shapes[-1]))[:4]]
    corners = shapely.total_bounds([*shapes, *nearest])
    x, y = to_mercator(corners[::2], corners[1::2])
    metres_a_pixel = 1.2 * max(np.ptp(x), np.ptp(y), 10_000) / _MAP_SIDE

    def pixels(lon_lat: Array) -> Array:
        east, north = to_mercator(*np.transpose(lon_lat))
        return np.column_stack([east - x.mean(), y.mean() - north]) / metres_a_pixel + _MAP_SIDE / 2

    def drawn(shape: shapely.Geometry, style: dict[str, Any]) -> str:
        shape = shapely.clip_by_rect(shapely.transform(shape, pixels), -10, -10, _MAP_SIDE + 10, _MAP_SIDE + 10)
        look = f'stroke="{style["color"]}" stroke-width="{style["weight"]}" fill="{style.get("fillColor", "none")}"'
        look += f' fill-opacity="{style.get("fillOpacity", 1)}" fill-rule="evenodd"'
        if isinstance(shape, shapely.Point):
            return f'<circle cx="{shape.x:.1f}" cy="{shape.y:.1f}" r="{style["radius"]}" {look}/>'
        parts = shapely.get_parts(shape)
        lines = [*shapely.get_rings(parts), *(part for part in parts if isinstance(part, shapely.LineString))]
        return f'<path d="{"".join(_outline(line.coords) for line in lines)}" {look}/>' if lines else ""

    parts = [f'<rect width="100%" height="100%" fill="{maps.WATER}"/>']
    parts += [
        drawn(row.geometry, maps.BASEMAP_STYLES[row.layer]) for row in basemap(maps.bounds_of(study)).itertuples()
    ]
    for picture, (west, south, east, north) in (
        [study.terrain.relief_png(), study.terrain.streams_png()] if study.terrain else []
    ):
        (left, top), (right, bottom) = pixels(np.array([[west, north], [east, south]]))
        box = f'x="{left:.1f}" y="{top:.1f}" width="{right - left:.1f}" height="{bottom - top:.1f}"'
        address = f"data:image/png;base64,{base64.b64encode(picture).decode()}"
        parts.append(f'<image {box} preserveAspectRatio="none" href="{address}"/>')
    parts += [drawn(gauge, {"color": "#FFFFFF", "weight": 1, "fillColor": maps.INK, "radius": 4}) for gauge in gauges]
    parts += [drawn(shape, feature["properties"]["style"]) for shape, feature in zip(shapes, site, strict=True)]
    km_a_pixel = metres_a_pixel * np.cos(np.radians(estimate.site.lat)) / 1000
    bar_km = rounded(80 * km_a_pixel, 1)
    base = _MAP_SIDE - 12
    parts.append(_path([[12, base], [12 + bar_km / km_a_pixel, base]], maps.INK, 3))
    return _svg(_MAP_SIDE, _MAP_SIDE, [*parts, _text(12, base - 7, html.escape(f"{bar_km:g} km"), "start")])


def _svg(width: int, height: int, parts: list[str]) -> str:
    return f'<svg viewBox="0 0 {width} {height}" font-size="10.5" role="img">{"".join(parts)}</svg>'


def _outline(points: Any) -> str:
    return "M" + "L".join(f"{x:.1f} {y:.1f}" for x, y in points) if len(points) else ""


def _path(points: Any, ink: str, width: float = 1, fill: str = "none") -> str:
    return f'<path d="{_outline(points)}" stroke="{ink}" stroke-width="{width:g}" fill="{fill}"/>'


def _text(x: float, y: float, markup: str, anchor: str = "middle") -> str:
    return f'<text x="{x:.1f}" y="{y:.1f}" text-anchor="{anchor}" fill="{_TEXT_INK}">{markup}</text>'
