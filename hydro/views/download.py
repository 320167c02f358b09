"""The map and table of the gauges that a download would fetch."""

from collections.abc import Sequence

import pandas as pd
import shapely
from branca.element import MacroElement
from jinja2 import Template

from hydro.core.wording import counted, number
from hydro.download.agency import Gauge
from hydro.download.box import Box
from hydro.views.shared import maps
from hydro.views.shared.leaflet import Feature

LONG_YEARS = 30
LONG, SHORT, UNLISTED, PASSED_OVER = f"{LONG_YEARS} years or more", "Shorter", "Years not listed", "Passed over"
INKS = {LONG: "#08519C", SHORT: "#6BAED6", UNLISTED: "#E69F00", PASSED_OVER: "#B0B0B0"}
SERVED = Box(-128, 27, 8, 60)  # The view that shows the countries whose gauges can be downloaded.


class BoxDrawing(MacroElement):
    """A button after which a drag draws a box, and sends it to Streamlit. Leaflet's plugin would need the internet."""

    _template = Template("""
        {% macro script(this, kwargs) %}
        (function (map) {
            var control = L.control({position: "topright"}), button = L.DomUtil.create("button");
            var armed = false, start = null, outline = L.rectangle([[0, 0], [0, 0]], {color: "{{ this.ink }}"});
            var container = map.getContainer();
            function arm(on) {
                armed = on;
                button.innerText = on ? "Drag across the map" : "Draw a box";
                if (on) map.dragging.disable(); else map.dragging.enable();
                Object.assign(container.style, {cursor: on ? "crosshair" : "grab", touchAction: "none"});
            }
            function box(event) { return L.latLngBounds(start, map.mouseEventToLatLng(event)); }
            Object.assign(button.style, {font: "600 14px sans-serif", padding: "8px 14px", cursor: "pointer",
                background: "#fff", border: "2px solid {{ this.ink }}", borderRadius: "8px"});
            L.DomEvent.disableClickPropagation(button).on(button, "click", () => arm(!armed));
            control.onAdd = () => button;
            control.addTo(map);
            arm(false);
            container.addEventListener("pointerdown", function (event) {
                if (!armed || event.target.closest(".leaflet-control")) return;
                start = map.mouseEventToLatLng(event);
                container.setPointerCapture(event.pointerId);
                outline.setBounds(box(event)).addTo(map);
            });
            container.addEventListener("pointermove", event => start && outline.setBounds(box(event)));
            container.addEventListener("pointerup", function (event) {
                if (!start) return;
                var drawn = box(event), from = map.latLngToContainerPoint(start);
                var size = map.mouseEventToContainerPoint(event).subtract(from);
                start = null;
                outline.remove();
                if (Math.min(Math.abs(size.x), Math.abs(size.y)) < {{ this.least_pixels }}) return;  // Only a click.
                arm(false);
                var value = {box: [drawn.getWest(), drawn.getSouth(), drawn.getEast(), drawn.getNorth()]};
                var message = {isStreamlitMessage: true, type: "streamlit:setComponentValue", dataType: "json", value};
                window.parent.postMessage(message, "*");
            });
        })({{ this._parent.get_name() }});
        {% endmacro %}
    """)
    ink = maps.INK
    least_pixels = 3


def drawn_box(edges: Sequence[float]) -> Box:
    """A box drawn on any copy of the world that the map repeats, on the globe and to a hundredth of a degree."""
    west, south, east, north = map(float, edges)
    turns = 360 * round((west + east) / 2 / 360)
    return Box(*(round(edge, 2) for edge in (west - turns, south, east - turns, north))).on_globe()


def kind_of(gauge: Gauge) -> str:
    """The gauge's entry in the legend."""
    if gauge.passed_over:
        return PASSED_OVER
    if gauge.years is None:
        return UNLISTED
    return LONG if gauge.years >= LONG_YEARS else SHORT


def survey_shapes(box: Box, gauges: Sequence[Gauge]) -> list[Feature]:
    """The box, and a marker for each gauge that has a position, with the chosen ones on top."""
    shapes = [maps.feature(shapely.box(*box), {"color": maps.INK, "weight": 2, "fill": False})]
    for gauge in sorted(gauges, key=lambda gauge: not gauge.passed_over):
        if box.contains(gauge.lon, gauge.lat):
            radius = 3.5 if gauge.passed_over else 5.5
            style = {"color": "#FFFFFF", "weight": 1, "fillOpacity": 0.95, "fillColor": INKS[kind_of(gauge)]}
            shapes.append(maps.feature(shapely.Point(gauge.lon, gauge.lat), style | {"radius": radius}, _label(gauge)))
    return shapes


def _label(gauge: Gauge) -> str:
    facts = [
        UNLISTED if gauge.years is None else counted(int(gauge.years), "year"),
        f"{number(gauge.area_km2)} km²" if gauge.area_km2 else "",
        "regulated" if gauge.regulated == "yes" else "",
    ]
    lines = [f"{gauge.name} ({gauge.station_id})", ", ".join(filter(None, facts))]
    if gauge.passed_over:
        lines.append(f"{PASSED_OVER}: {gauge.passed_over}")
    return "\n".join(lines)


def survey_table(gauges: Sequence[Gauge]) -> pd.DataFrame:
    """A row for each gauge, with the chosen ones first."""
    rows = [
        (gauge.station_id, gauge.name, gauge.years and int(gauge.years), gauge.area_km2, gauge.passed_over or None)
        for gauge in sorted(gauges, key=lambda gauge: gauge.passed_over)
    ]
    return pd.DataFrame(rows, columns=["Gauge", "Name", "Years", "Area (km²)", PASSED_OVER])
