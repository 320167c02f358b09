"""Click a river, and get its curves."""

from collections.abc import Callable
from functools import partial

import pandas as pd
import streamlit as st

from hydro.core.errors import CannotEstimateError
from hydro.core.wording import with_labels
from hydro.ui.estimate import results, site_input, site_list
from hydro.ui.estimate.decisions import decision_panel
from hydro.ui.gauges import real_rivers
from hydro.ui.rainfall.point import design_rainfall
from hydro.ui.shared import mapping, navigation, state, widgets
from hydro.ui.shared.text import md
from hydro.views.shared import maps

study = navigation.begin("What flows here?", real_rivers.offer)
has_flows = study.gives_flows
has_rainfall = len(study.network.rainfall) > 0
if not (has_flows or has_rainfall):
    navigation.needs(md(" ".join(["This study cannot estimate flows yet.", *study.unsupported_sentences()])))

request = site_input.request(study)
estimate = None
refusal = None
placed = site_input.is_placed(request)
if placed and has_flows:
    try:
        estimate = study.estimate(request)
    except CannotEstimateError as reason:
        refusal = with_labels(str(reason), study.descriptor_names)

map_side, answer_side = st.columns([11, 10], gap="medium")
with answer_side:
    site_input.position_inputs(study, request, estimate)
    if estimate:
        site_input.snap_note(request, estimate)
        results.headlines(estimate)
    elif refusal:
        st.error(md(refusal))
        site_input.remedy_inputs(study, request)
    elif not placed:
        st.info(
            f"Click {'a river' if has_flows else 'a place'} on the map, or type its coordinates.",
            icon=":material/touch_app:",
        )
with map_side:
    shown = study.gauges.sites.index if has_flows else study.stations.index
    gauges = state.remembered("markers", lambda: maps.as_json(maps.gauge_markers(study, pd.Series(maps.INK, shown))))
    site = maps.site_markers(study, request, estimate.site if estimate else None) if placed else []
    mapping.show_map(
        "estimate map",
        study,
        fixed=[maps.published(gauges, mapping.publish, "gauges")],
        changing=[maps.published(site_list.markers(study), mapping.publish, "pins", "pins"), maps.Shapes(site, "site")],
        on_click=site_input.move_to,
        terrain=True,
        height=420,
    )
    st.html(maps.swatches([("Your site: click a river to move it", maps.RED), ("Gauge", maps.INK)]))

panels: dict[str, Callable[[], None]] = {}
if estimate:
    panels["Curves"] = partial(results.curves, study, estimate, request)
    panels["Design questions"] = partial(decision_panel, estimate, request)
    panels["Catchment"] = partial(site_input.catchment_panel, request, estimate)
    panels["How it was estimated"] = partial(results.explanation, estimate)
if has_rainfall and placed:
    panels["Design rainfall"] = partial(design_rainfall, study, request.lon, request.lat)
if has_flows:
    panels["Compare sites"] = partial(site_list.sites_panel, study, request if estimate else None)
if estimate:
    panels["Report and downloads"] = partial(results.downloads, study, estimate, request)
if panels:
    widgets.tabs(panels, "estimate tabs")
