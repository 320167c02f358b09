"""Views of the regions and their tests."""

from functools import cache

import numpy as np
import pandas as pd
from scipy.cluster.hierarchy import dendrogram

from hydro.curves import HIGH_PERIODS
from hydro.regional.regions import Region, Regions
from hydro.stats.distributions import DISTRIBUTIONS
from hydro.stats.homogeneity import CANDIDATES
from hydro.stats.lmoments import LMoments
from hydro.study import Study
from hydro.views.chart import GREY, RED, Chart, axis, colour, figure, line, plain, points
from hydro.wording import counted, listed

_DASHES = ("solid", "dash", "dot", "dashdot", "longdash")


def region_colours(regions: Regions) -> dict[str, str]:
    return {region.name: colour(place) for place, region in enumerate(regions.regions)}


def region_title(name: str) -> str:
    return f"Region {name}" if name.isdigit() else name


def verdict_sentences(regions: Regions) -> dict[str, str]:
    """For each verdict that some region has, which they are and what it means."""
    meanings = {
        "homogeneous": "floods there vary alike, so one growth curve suits every river",
        "possibly heterogeneous": "the gauges there differ somewhat more than chance explains",
        "heterogeneous": "the gauges there differ more than chance explains, so one growth curve is only a start",
        "not tested": "the records there cannot support the test",
    }
    sentences = {}
    for verdict, meaning in meanings.items():
        if names := [region.name for region in regions.regions if region.verdict == verdict]:
            subject = f"{region_title(names[0])} is" if len(names) == 1 else f"Regions {listed(names)} are"
            sentences[verdict] = f"{subject} {verdict}: {meaning}."
    return sentences


def regions_table(regions: Regions) -> pd.DataFrame:
    rows = [
        {"Region": region.name, "Gauges": len(region.members), "Verdict": region.verdict}
        | dict(zip(("H1", "H2", "H3"), region.heterogeneity.round(2), strict=True))
        | {f"Z {code}": round(value, 2) for code, value in region.z.items()}
        | {
            "Distribution": _distribution(region),
            "Discordant": int((region.discordancy > region.discordancy_limit).sum()),
        }
        | dict(zip(("L-CV", "L-skewness", "L-kurtosis"), region.ratios, strict=True))
        for region in regions.regions
    ]
    return pd.DataFrame(rows).dropna(axis=1, how="all")


def _distribution(region: Region) -> str | None:
    if np.isnan(region.ratios[0]):
        return None
    return region.distribution + (" (poor fit)" if np.isfinite(region.z["GEV"]) and not region.fits else "")


def members_table(study: Study) -> pd.DataFrame:
    tables = [
        pd.DataFrame(
            {"Region": region.name, "Discordancy": region.discordancy, "Limit": region.discordancy_limit},
            region.members,
        )
        for region in study.regions.regions
    ]
    table = pd.concat(tables)
    names = {"flood_years": "Years", "lcv": "L-CV", "lskew": "L-skewness", "lkurt": "L-kurtosis"}
    ratios = study.statistics.parameters.loc[table.index, list(names)].rename(columns=names)
    return pd.concat([study.names[table.index].rename("Gauge"), table, ratios], axis=1)


def region_charts(study: Study) -> list[Chart]:
    """Those that the study's records support."""
    regions, members = study.regions, members_table(study)
    charts = [growth_chart(regions), ratio_chart(regions, members)] if members["L-CV"].notna().any() else []
    if members.Discordancy.notna().any():
        charts.append(discordancy_chart(regions, members))
    return [*charts, dendrogram_chart(study)] if len(regions.clustering.tree) else charts


def growth_chart(regions: Regions) -> Chart:
    inks, table, traces = region_colours(regions), pd.DataFrame({"Return period (years)": HIGH_PERIODS}), []
    periods = np.geomspace(HIGH_PERIODS[0], HIGH_PERIODS[-1], 40)
    for region in regions.regions:
        if np.isfinite(region.ratios[0]):
            name, curve = f"{region.name} ({region.distribution})", region.growth_curve()
            table[name] = curve.return_level(HIGH_PERIODS)
            hover = "%{x:.3~r} years: %{y:.2f}"
            traces.append(line(periods, curve.return_level(periods), name, inks[region.name], hovertemplate=hover))
    x = axis("Return period (years)", log=True, ticks=HIGH_PERIODS)
    return Chart(
        "Growth curves",
        figure(traces, x, axis("Flood / mean annual flood"), height=380, showlegend=True),
        table,
        "How many times the mean annual flood each rarer flood is, in each region.",
    )


@cache
def _theoretical_ratios() -> pd.DataFrame:
    lskew = np.linspace(-0.3, 0.7, 51)
    moments = LMoments.from_ratios(1, 0.2, lskew)
    return pd.DataFrame(
        {code: DISTRIBUTIONS[code].from_lmoments(moments).lmoments().lkurt for code in CANDIDATES}, lskew
    )


def ratio_chart(regions: Regions, members: pd.DataFrame) -> Chart:
    """L-kurtosis against L-skewness or, where there is no L-kurtosis, L-CV."""
    up, traces = "L-kurtosis" if members["L-kurtosis"].notna().any() else "L-CV", []
    if up == "L-kurtosis":
        curves = zip(_theoretical_ratios().items(), _DASHES, strict=True)
        traces = [line(lkurt.index, lkurt, code, GREY, dash=dash, width=1.3) for (code, lkurt), dash in curves]
    for region, ink in zip(regions.regions, region_colours(regions).values(), strict=True):
        own = members[members.Region == region.name]
        pooled = [region.ratios[1]], [region.ratios[2 if up == "L-kurtosis" else 0]], region.name, ink
        rim = {"color": "white", "width": 1.5}
        traces.append(points(own["L-skewness"], own[up], region.name, ink, own.Gauge, size=5, opacity=0.55))
        traces.append(points(*pooled, [region_title(region.name)], size=14, symbol="diamond", opacity=1, line=rim))
        traces[-2]["showlegend"], traces[-1]["showlegend"], traces[-1]["zorder"] = False, False, 1
    x, y = (axis(name, range=[members[name].min() - 0.04, members[name].max() + 0.04]) for name in ("L-skewness", up))
    return Chart(
        "L-moment ratio diagram",
        figure(traces, x, y, height=380),
        members[["Gauge", "Region", "Years", "L-CV", "L-skewness", "L-kurtosis"]],
        "The shape of each gauge's floods (dots) and each region's mean (diamonds). "
        "A distribution suits a region when its line passes near the diamond.",
    )


def discordancy_chart(regions: Regions, members: pd.DataFrame) -> Chart:
    table = members.dropna(subset="Discordancy")[["Gauge", "Region", "Discordancy", "Limit"]]
    place = np.arange(len(table))
    bars = {
        "type": "bar",
        "x": place.tolist(),
        "y": table.Discordancy.tolist(),
        "marker": {"color": table.Region.map(region_colours(regions)).tolist(), "line": {"width": 0}},
        "customdata": [plain(name) for name in table.Gauge],
        "hovertemplate": "%{customdata}: %{y:.2f}<extra></extra>",
        "showlegend": False,
    }
    edges = np.column_stack([place - 0.5, place + 0.5]).ravel()
    limit = line(edges, table.Limit.repeat(2), "Limit", RED, dash="dash", width=1.5, hoverinfo="skip")
    over = counted(int((table.Discordancy > table.Limit).sum()), "gauge")
    return Chart(
        "Discordancy",
        figure([bars, limit], axis(f"Gauges by region: {over} over the limit", showticklabels=False), axis("D"), 380),
        table.sort_values("Discordancy", ascending=False),
        "How unlike the rest of its region each gauge is. Check the record of a gauge that is over the limit.",
    )


def dendrogram_chart(study: Study) -> Chart:
    regions, clustering = study.regions, study.regions.clustering
    inks = [region_colours(regions).get(name, GREY) for name in regions.of_gauge.reindex(clustering.ids)]
    for left, right in clustering.tree[:, :2].astype(int):
        inks.append(inks[left] if inks[left] == inks[right] else GREY)
    drawn = dendrogram(clustering.tree, no_plot=True, link_color_func=inks.__getitem__)
    links = np.pad([drawn["icoord"], drawn["dcoord"]], [(0, 0), (0, 0), (0, 1)], constant_values=np.nan)
    traces = [
        line(links[0, own].ravel(), links[1, own].ravel(), "", ink, width=1.2, hoverinfo="skip")
        for ink, own in pd.Series(drawn["color_list"]).groupby(drawn["color_list"]).indices.items()
    ]
    ids = np.array(clustering.ids)[drawn["leaves"]]
    leaves = points(5 + 10 * np.arange(len(ids)), np.zeros(len(ids)), "", GREY, study.names[ids], size=3)
    traces.append(leaves | {"hovertemplate": "%{text}<extra></extra>"})
    merges = clustering.tree[::-1, 2]
    return Chart(
        "Dendrogram",
        figure(traces, axis("Gauges", showticklabels=False), axis("Ward distance"), 380, showlegend=False),
        pd.DataFrame({"Regions after the join": np.arange(1, len(merges) + 1), "Ward distance": merges}),
        "Gauges are joined from the most alike upward. A long upright stem marks a group that stands apart.",
    )
