"""Views of how a point is assigned to regions."""

import pandas as pd
import shapely

from hydro.core.curve_kinds import HIGH_PERIODS
from hydro.core.wording import counted, descriptor_label, listed
from hydro.estimate.site import Request
from hydro.regional.regions.placement import Placement
from hydro.regional.regions.regions import region_title
from hydro.stats.geodesy import km_from
from hydro.study.study import Study
from hydro.views.regions.growth import GROWTH, PERIOD, period_axis
from hydro.views.regions.regions import region_colours
from hydro.views.shared import maps
from hydro.views.shared.chart import GREY, Chart, axis, figure, line

_MOST_NAMED = 3  # Regions in a sentence.


def placement_sentence(study: Study, placement: Placement) -> str:
    """Which regions a point draws on, with their weights."""
    first, *others = placement.regions
    if first not in study.regions.regions:
        return f"This point's region of influence has {counted(len(first.members), 'gauge')}, and is {first.verdict}."
    if not others:
        return f"This point belongs wholly to {region_title(first.name)}."
    shares = [
        f"{region_title(r.name)} ({f'{w:.0%}' if w >= 0.005 else 'under 1%'})" for r, w in placement.regions.items()
    ]
    if len(shares) > _MOST_NAMED + 1:
        shares[_MOST_NAMED:] = [f"{len(shares) - _MOST_NAMED} others"]
    return f"This point draws on {listed(shares)}."


def placement_shapes(study: Study, placement: Placement, lon: float, lat: float) -> list[maps.Feature]:
    """The point, and a line to each gauge that places it. A line's thickness shows the gauge's weight."""
    point = maps.site_markers(study, Request(lon, lat), None)
    point[-1]["properties"]["style"] |= {"fillColor": maps.INK, "radius": 8}  # Red is too like a region's colour.
    start = point[-1]["geometry"]["coordinates"]
    ends = maps.positions(study)
    inks = study.regions.of_gauge.map(region_colours(study.regions))
    lines = [
        maps.feature(
            shapely.LineString([start, (ends.lon[gauge], ends.lat[gauge])]),
            {"color": inks.get(gauge, GREY), "weight": 1 + 7 * weight, "opacity": 0.8},
        )
        for gauge, weight in placement.gauge_weights.items()
    ]
    return lines + point


def gauges_table(study: Study, placement: Placement, lon: float, lat: float) -> pd.DataFrame:
    """The gauges that place a point, with their weights, regions and distances from it."""
    sites = study.gauges.sites.loc[placement.gauge_weights.index]
    columns = {
        "Gauge": study.names[sites.index],
        "Weight (%)": (100 * placement.gauge_weights).round(1),
        "Region": study.regions.of_gauge.reindex(sites.index),
        "Distance (km)": km_from(lon, lat, sites.lon, sites.lat),
    }
    columns |= {descriptor_label(name): sites[name] for name in study.regions.clustering.scales}
    first = next(iter(placement.regions))
    if first not in study.regions.regions:
        columns["Discordancy"] = pd.Series(first.discordancy, first.members).round(2)
    return pd.DataFrame(columns).dropna(axis=1, how="all")


def blend_chart(study: Study, placement: Placement) -> Chart:
    """A point's growth curve, beside those of the regions that it blends."""
    inks = region_colours(study.regions)
    table = pd.DataFrame({PERIOD: HIGH_PERIODS, "This point": placement.growth})
    traces = [line(HIGH_PERIODS, placement.growth, "This point", GREY, width=4)]
    for region, weight in placement.regions.items():
        if len(placement.regions) > 1:
            name = f"{region_title(region.name)} ({weight:.0%})"
            table[name] = region.growth_curve().return_level(HIGH_PERIODS)
            traces.append(line(HIGH_PERIODS, table[name], name, inks[region.name], dash="dash", width=1.6))
    drawn = figure(traces, period_axis(), axis(GROWTH), showlegend=True)
    hint = "Near a border, the regions' curves are blended by weight."
    return Chart("Growth curve at this point", drawn, table, hint)
