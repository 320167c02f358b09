"""Folium elements that fetch their data by address, so that a rerun sends only what changed."""

import json
import re
from pathlib import Path
from typing import Any

from branca.element import MacroElement
from jinja2 import Template

from hydro.views.shared.basemap import Bounds

Feature = dict[str, Any]


def _script(name: str) -> str:
    """The function in one of this folder's scripts. Folium renders it again as a template, so no braces may pair up."""
    return re.sub(r"\{(?=[{%#])", "{ ", Path(__file__).with_name(name).read_text("utf-8"))


class Shapes(MacroElement):
    """GeoJSON features, given in place or by address. Each has a Leaflet `style`, and perhaps a plain-text `label`."""

    _template = Template("""
        {% macro script(this, kwargs) %}
        (function (parent, source, pane) {
            var layer = L.geoJSON(null, {
                pane: pane,
                style: feature => ({interactive: "label" in feature.properties, ...feature.properties.style}),
                pointToLayer: (feature, position) => L.circleMarker(position, {pane: pane}),
                onEachFeature: function (feature, shape) {
                    if (feature.properties.style.text) {  // Our own, such as a number.
                        var html = feature.properties.style.text;
                        var icon = L.divIcon({html, className: "number", iconSize: [22, 22]});
                        L.marker(shape.getLatLng(), {icon, interactive: false, keyboard: false}).addTo(parent);
                    }
                    if (!("label" in feature.properties)) return;
                    var text = document.createElement("span");
                    text.innerText = feature.properties.label;
                    shape.bindTooltip(text);
                    shape.on("add", () => shape.getElement()?.setAttribute("tabindex", -1));  // No tab stop each.
                },
            }).addTo(parent);
            if (typeof source !== "string") layer.addData(source);
            else fetch(source).then(reply => reply.json()).then(features => layer.addData(features));
        })({{ this._parent.get_name() }}, {{ this.source }}, "{{ this.pane }}");
        {% endmacro %}
    """)

    def __init__(self, source: str | list[Feature], pane: str = "overlayPane") -> None:
        super().__init__()
        self._name = "Shapes"
        self.source = json.dumps(source, indent=0).replace("\n", " ")
        self.pane = pane


class Picture(MacroElement):
    """An image in Web Mercator, by address."""

    _template = Template("""
        {% macro script(this, kwargs) %}
        L.imageOverlay({{ this.arguments }}).addTo({{ this._parent.get_name() }});
        {% endmacro %}
    """)

    def __init__(self, address: str, bounds: Bounds, pane: str, opacity: float = 1) -> None:
        super().__init__()
        west, south, east, north = map(float, bounds)
        options = {"pane": pane, "opacity": opacity}
        self._name = "Picture"
        self.arguments = json.dumps([address, [[south, west], [north, east]], options])[1:-1]


class RiverMagnet(MacroElement):
    """Moves a click within a few pixels of a drawn river onto it. Zoomed out, one pixel can be several streams wide."""

    _template = Template("""
        {% macro script(this, kwargs) %}
        (function (map, source) {
            var rivers = [];
            fetch(source).then(reply => reply.json()).then(features => rivers = features);
            map.on("click", function (event) {
                if (event.originalEvent.target.classList.contains("leaflet-interactive")) return;  // A gauge.
                var click = map.project(event.latlng), least = {{ this.pixels }};
                for (var river of rivers) for (var line of river.geometry.coordinates) {
                    var points = line.map(([lon, lat]) => map.project([lat, lon]));
                    for (var i = 1; i < points.length; i++) {
                        var nearest = L.LineUtil.closestPointOnSegment(click, points[i - 1], points[i]);
                        var gap = nearest.distanceTo(click) - river.properties.style.weight;
                        if (gap < least) { least = gap; Object.assign(event.latlng, map.unproject(nearest)); }
                    }
                }
            });
        })({{ this._parent.get_name() }}, {{ this.source }});
        {% endmacro %}
    """)
    pixels = 3

    def __init__(self, address: str) -> None:
        super().__init__()
        self.source = json.dumps(address)


class Clicks(MacroElement):
    """Sends a click to Streamlit at once, by its protocol for components. The map component would wait 250 ms.

    Add it after anything that moves a click. The time makes a second click on one spot count as a change.
    """

    _template = Template("""
        {% macro script(this, kwargs) %}
        {{ this._parent.get_name() }}.on("click", function (event) {
            if (event.originalEvent.detail > 1) return;  // A double click zooms.
            var value = {last_clicked: {lng: event.latlng.lng, lat: event.latlng.lat}, time: Date.now()};
            var message = {isStreamlitMessage: true, type: "streamlit:setComponentValue", dataType: "json", value};
            window.parent.postMessage(message, "*");
        });
        {% endmacro %}
    """)


class Controls(MacroElement):
    """What every map has: see `map_controls.js`."""

    _template = Template("""
        {% macro script(this, kwargs) %}
        ({{ this.code }})({{ this._parent.get_name() }}, {{ this.options }});
        {% endmacro %}
    """)
    code = _script("map_controls.js")

    def __init__(self, **options: object) -> None:
        super().__init__()
        self.options = json.dumps(options)


class RiverPicker(MacroElement):
    """Lets a map draw `Rivers`, give a reach's figures on hover, and move a click to the end of the nearest reach."""

    _template = Template("""
        {% macro script(this, kwargs) %}
        ({{ this.code }})({{ this._parent.get_name() }});
        {% endmacro %}
    """)
    code = _script("rivers.js")


class Rivers(MacroElement):
    """The reaches of an atlas, from the addresses of their lines and of their styles."""

    _template = Template("""
        {% macro script(this, kwargs) %}
        window.drawRivers({{ this.arguments }});
        {% endmacro %}
    """)

    def __init__(self, lines: str, styles: str) -> None:
        super().__init__()
        self.arguments = json.dumps([lines, styles])[1:-1]


class View(MacroElement):
    """Moves the map to a longitude and latitude, once for each `token`."""

    _template = Template("""
        {% macro script(this, kwargs) %}
        (function (place, zoom, token) {
            if (window.viewToken === token) return;
            window.viewToken = token;
            place[1] += 360 * Math.round((window.map.getCenter().lng - place[1]) / 360);
            window.map.setView(place, Math.max(zoom, window.map.getZoom()), {animate: false});
        })({{ this.arguments }});
        {% endmacro %}
    """)

    def __init__(self, point: tuple[float, float], zoom: float, token: str) -> None:
        super().__init__()
        self.arguments = json.dumps([point[::-1], zoom, token])[1:-1]
