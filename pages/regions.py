"""Group the gauges into regions, and test them."""

import streamlit as st

from hydro.ui import mapping, navigation, state, widgets
from hydro.ui.region_forms import region_settings
from hydro.ui.text import md
from hydro.views import maps
from hydro.views import regions as views
from hydro.wording import counted, descriptor_label, listed

HELP = {
    "H1": "Heterogeneity of L-CV: below 1 is homogeneous, 1 to 2 possibly heterogeneous, 2 or more heterogeneous.",
    "H2": "Heterogeneity of L-CV and L-skewness.",
    "H3": "Heterogeneity of L-skewness and L-kurtosis.",
    "Distribution": "The one with the smallest Z. A distribution fits if its Z is between -1.64 and 1.64.",
    "Discordant": "Gauges whose floods are unlike the rest of their region.",
}
ALERTS = {"homogeneous": st.success, "possibly heterogeneous": st.info, "heterogeneous": st.warning}

study = navigation.begin("Which gauges behave alike?")
if not len(study.gauges):
    navigation.needs("Regions need gauges with daily flows, annual maxima or L-moments.")
regions = study.regions
inks = views.region_colours(regions)

map_side, summary_side = st.columns([11, 10], gap="medium")
with map_side:
    markers = maps.gauge_markers(
        study, regions.of_gauge.map(inks), regions.of_gauge.map(views.region_title), radius=6.5
    )
    mapping.show_map("regions map", study, changing=[maps.published(markers, mapping.publish, "regions")], height=440)
    st.html(maps.swatches((views.region_title(name), ink) for name, ink in inks.items()))
with summary_side:
    basis = listed(["position", *(descriptor_label(name).lower() for name in regions.clustering.scales)])
    source = f"from the column {column}" if (column := study.settings.region_column) else f"by Ward's method on {basis}"
    st.markdown(md(f"{counted(len(regions.regions), 'region')}, {source}."))
    for verdict, sentence in views.verdict_sentences(regions).items():
        ALERTS.get(verdict, st.info)(md(sentence))
    for note in dict.fromkeys(region.note for region in regions.regions if region.note):
        names = [region.name for region in regions.regions if region.note == note]
        st.caption(md(f"{listed([views.region_title(names[0]), *names[1:]])}: {note}"))
    if state.editable():
        region_settings(study)

config = {name: st.column_config.Column(help=text) for name, text in HELP.items()}
widgets.table(views.regions_table(regions), "Regions", column_config=config)
widgets.charts(state.remembered("region charts", lambda: views.region_charts(study)))
