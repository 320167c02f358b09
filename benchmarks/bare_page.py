"""The peer of the dashboard benchmark: one map of 700 gauges and one chart, with nothing to compute."""

from importlib.resources import files

import folium
import numpy as np
import plotly.graph_objects as go
import streamlit as st
import streamlit.components.v1 as components
from streamlit_folium import st_folium

leaflet = components.declare_component("leaflet", path=str(files("js_lib_leaflet") / "static" / "js_lib_leaflet"))
view = folium.Map([47, 10], zoom_start=6, tiles=None)
view.default_js = [("leaflet", f"../{leaflet.name}/leaflet.js")]
view.default_css = [("css", f"../{leaflet.name}/leaflet.css")]
positions = np.random.default_rng(0).uniform([8, 45.6], [12, 48.4], (700, 2)).tolist()
gauges = [{"type": "Feature", "properties": {}, "geometry": {"type": "Point", "coordinates": at}} for at in positions]
folium.GeoJson({"type": "FeatureCollection", "features": gauges}, marker=folium.CircleMarker(radius=4)).add_to(view)

st.title("Bare page")
pin, point = folium.FeatureGroup(), (st.session_state.get("map") or {}).get("last_clicked")
if point:
    folium.CircleMarker([point["lat"], point["lng"]]).add_to(pin)
st_folium(view, key="map", feature_group_to_add=pin, returned_objects=["last_clicked"], height=420)
st.plotly_chart(go.Figure(go.Scatter(y=[point["lat"], point["lng"]] if point else [0, 1])), key="chart")
