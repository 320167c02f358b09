"""Views of a kriged surface."""

import io
from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd
import pydeck as pdk
import shapely
from PIL import Image

from hydro.core.wording import number
from hydro.regional.surfaces.flows import FLOW, Surface, SurfaceGrid
from hydro.stats.arrays import Array
from hydro.views.models.validation import agreement_chart
from hydro.views.shared.basemap import Bounds, basemap
from hydro.views.shared.chart import BLUE, GREY, SEQUENTIAL, Chart, axis, figure, line, points, shades
from hydro.views.shared.maps import INK, Feature, colour_bar, feature, fitting_view
from hydro.views.shared.units import Unit

ERROR_SCALE = ("#FFF7EC", "#FDD49E", "#FC8D59", "#D7301F", "#7F0000")
_RELIEF_CELLS = 24  # The height of the tallest column, in columns' widths.
_NO_BASEMAP = "data:application/json,%7B%22version%22:8,%22sources%22:%7B%7D,%22layers%22:%5B%5D%7D"  # An empty style.


@dataclass(frozen=True)
class Colouring:
    """How a surface's values map onto a colour scale."""

    title: str
    scale: tuple[str, ...]
    low: float
    high: float
    log: bool
    factor: float  # To the unit shown.

    @classmethod
    def of(cls, title: str, scale: tuple[str, ...], values: Array, factor: float = 1) -> Self:
        """A colouring that spans the middle 98% of the values, on logarithms if they vary over eightfold."""
        low, high = np.nanquantile(values, [0.01, 0.99])
        pad = 0.01 * (abs(high) or 1) * np.isclose(low, high, rtol=1e-6, atol=0)
        return cls(title, scale, low - pad, high + pad, bool(low > 0 and high > 8 * low), factor)

    def shares(self, values: Array) -> Array:
        """Each value's place on the scale, from 0 to 1."""
        values = np.clip(values, self.low, self.high)
        if self.log:
            return np.log(values / self.low) / np.log(self.high / self.low)
        return (values - self.low) / (self.high - self.low)

    def legend(self) -> str:
        """The colour bar, as HTML."""
        ticks = (np.geomspace if self.log else np.linspace)(self.low, self.high, 5)
        return colour_bar(self.title, self.scale, [number(tick * self.factor) for tick in ticks])


def shown_unit(surface: Surface, unit: Unit) -> tuple[str, float]:
    """The parameter's title with its unit, and the factor that brings its values to that unit."""
    parameter = surface.parameter
    title = parameter.title + (f" ({parameter.unit.replace(FLOW, unit.name)})" if parameter.unit else "")
    return title, unit.factor if FLOW in parameter.unit else 1


def value_colouring(surface: Surface, grid: SurfaceGrid, unit: Unit) -> Colouring:
    """The colouring of a surface's values near the gauges."""
    title, factor = shown_unit(surface, unit)
    size = f", for a catchment of {number(surface.area_km2)} km²" if surface.area_km2 else ""
    values = grid.value[grid.support > 0.5] if surface.has_pattern else surface.at_gauges.to_numpy()
    return Colouring.of(title + size, SEQUENTIAL, values, factor)


def error_colouring(surface: Surface, grid: SurfaceGrid, unit: Unit) -> Colouring:
    """The colouring of a surface's standard error."""
    if surface.parameter.logarithmic:
        return Colouring.of("Standard error of ln(value): 0.1 is about 10%", ERROR_SCALE, grid.error)
    title, factor = shown_unit(surface, unit)
    return Colouring.of(f"Standard error: {title}", ERROR_SCALE, grid.error, factor)


def surface_png(values: Array, support: Array, colouring: Colouring) -> bytes:
    """A grid as a picture that fades where `support` is low."""
    opacity = (255 * support * np.isfinite(values)).astype(np.uint8)
    buffer = io.BytesIO()
    Image.fromarray(np.dstack([shades(colouring.shares(values), colouring.scale), opacity])).save(buffer, "PNG")
    return buffer.getvalue()


def borders(grid: SurfaceGrid, bounds: Bounds) -> list[Feature]:
    """The borders and coasts that the surface covers, to draw over it. `bounds` are those of the map's basemap."""
    shapes = basemap(bounds)
    lines = shapely.union_all(shapes[shapes.layer == "land"].boundary.clip_by_rect(*grid.bounds))
    casing, ink = {"color": "#FFFFFF", "weight": 2.4, "opacity": 0.45}, {"color": INK, "weight": 0.8, "opacity": 0.7}
    return [] if lines.is_empty else [feature(lines, casing), feature(lines, ink)]


def surface_deck(grid: SurfaceGrid, colouring: Colouring, height: int) -> pdk.Deck:
    """Every second cell as a column, over the bundled basemap."""
    value, support, lon, lat = (cells[::2, ::2] for cells in (grid.value, grid.support, grid.lon, grid.lat))
    shown = np.isfinite(value) & (support > 0.3)
    shares = colouring.shares(value[shown])
    centre_lon, centre_lat, zoom = fitting_view(grid.bounds, height)
    cell_m = 2 * (grid.x_edges[1] - grid.x_edges[0]) * np.cos(np.radians(centre_lat))
    fills = shades(shares, colouring.scale)
    columns = [
        {"at": [round(x, 4), round(y, 4)], "up": round(up), "fill": fill, "text": number(amount * colouring.factor)}
        for x, y, up, fill, amount in zip(
            lon[shown], lat[shown], cell_m * (0.5 + _RELIEF_CELLS * shares), fills.tolist(), value[shown], strict=True
        )
    ]
    shapes = basemap(grid.bounds)
    layers = [
        pdk.Layer(
            "GeoJsonLayer",
            shapes[shapes.layer == "land"].geometry.__geo_interface__,
            id="land",
            get_fill_color=[160, 160, 150, 50],
            get_line_color=[140, 140, 135],
            line_width_min_pixels=1,
        ),
        pdk.Layer(
            "ColumnLayer",
            columns,
            id="surface",
            get_position="at",
            get_elevation="up",
            get_fill_color="fill",
            radius=0.72 * cell_m,
            disk_resolution=4,
            angle=45,
            material={"ambient": 0.6, "diffuse": 0.6, "specularColor": [0, 0, 0]},
            pickable=True,
        ),
    ]
    view = pdk.ViewState(longitude=centre_lon, latitude=centre_lat, zoom=zoom - 0.8, pitch=55, bearing=-12)
    return pdk.Deck(
        layers, initial_view_state=view, map_provider="carto", map_style=_NO_BASEMAP, tooltip={"text": "{text}"}
    )


def variogram_chart(surface: Surface) -> Chart:
    """The empirical variogram and the fitted one."""
    distance, semivariance, pairs = surface.kriging.empirical_variogram()
    variogram = surface.kriging.variogram
    smooth = np.linspace(0, distance.max(initial=1) * 1.05, 80)
    traces = [
        points(distance, semivariance, "Pairs of gauges", GREY, [f"{count:,} pairs" for count in pairs], size=9),
        line(smooth, variogram(smooth), "Fitted by likelihood", BLUE),
    ]
    columns = {"Distance (km)": distance, "Semivariance": semivariance, "Pairs": pairs, "Fitted": variogram(distance)}
    return Chart(
        "Variogram",
        figure(traces, axis("Distance (km)", rangemode="tozero"), axis("Semivariance", rangemode="tozero"), height=280),
        pd.DataFrame(columns),
        "How much two gauges differ, against the distance between them"
        + (", once the effect of area is taken out." if surface.area_km2 else ".")
        + (" For rainfall, it is that of the 2-year depth." if surface.parameter.unit == "mm" else ""),
    )


def withheld_chart(surface: Surface, names: pd.Series, unit: Unit) -> Chart:
    """Each gauge's value against that kriged from the others."""
    title, factor = shown_unit(surface, unit)
    withheld = surface.withheld
    log = surface.parameter.logarithmic and surface.sign > 0
    observed, kriged = withheld.observed * factor, withheld.kriged * factor
    return agreement_chart(
        "Each gauge, kriged from the others", title, names[withheld.index], observed, kriged, log, 280
    )


def withheld_sentence(surface: Surface, unit: Unit) -> str:
    """The leave-one-out error of a surface beside that of a flat one, in Markdown."""
    error = surface.withheld.error
    baseline = surface.residuals.std(ddof=1)
    rmse = float(np.sqrt((error**2).mean()))
    scale, factor = (" on logarithms", 1) if surface.parameter.logarithmic else ("", shown_unit(surface, unit)[1])
    return (
        f"Leave-one-out error{scale}: **{number(rmse * factor, 2)}** (RMSE), against {number(baseline * factor, 2)} "
        "for a flat surface. The variogram is held fixed, so the true error is a little larger."
    )
