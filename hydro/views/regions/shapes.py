"""Views of the regions' flow-duration and QDF curves, and of the tests of their shapes."""

import numpy as np
import pandas as pd

from hydro.core.curve_kinds import DAYS, PERCENT, YEARS
from hydro.core.curves import CELLS, GRID
from hydro.regional.regions.regions import Region, Regions, region_title
from hydro.regional.regions.shapes import Shapes
from hydro.views.regions.regions import region_colours
from hydro.views.shared.chart import GREY, Chart, axis, band, figure, line, log_axis

TYPICAL_PERIOD = 10  # Years: the return period of the QDF curves that are shown.
_NAMES = {"fdc": "flow duration", "high": "high flows", "low": "low flows"}
_TITLES = {
    "fdc": "Flow-duration curve",
    "high": f"{TYPICAL_PERIOD}-year high flows",
    "low": f"{TYPICAL_PERIOD}-year low flows",
}
_MIDDLE = (0.1, 0.9)  # The quantiles of a region's gauges between which its band lies.


def tests_table(regions: Regions, shapes: dict[str, Shapes]) -> pd.DataFrame:
    """Each region's H and spread on each curve. The last row takes all the gauges as one region, for comparison."""
    groups = [(region.name, region.members) for region in regions.regions]
    if len(groups) > 1:
        groups.append(("All as one", (*regions.of_gauge.index, *regions.misfits)))
    rows = []
    for name, members in groups:
        row: dict[str, object] = {"Region": name, "Gauges": len(members)}
        for curve, shape in shapes.items():
            test = shape.test(members)
            row |= {f"H, {_NAMES[curve]}": round(test.h, 1), f"Spread, {_NAMES[curve]}": round(test.spread, 2)}
        rows.append(row)
    return pd.DataFrame(rows)


def typical_curves(scaled: pd.DataFrame, region: Region) -> pd.DataFrame:
    """The median of a region's `scaled_curves`, with the band that holds four gauges in five.

    The rows are those of the grid for the flow-duration curve and the 10-year QDF curves, where any gauge has them.
    """
    typical_qdf = GRID.curve.isin(["high", "low"]) & (GRID[YEARS] == TYPICAL_PERIOD)
    cells = np.r_[CELLS["fdc"], np.flatnonzero(typical_qdf)]
    own = scaled.loc[list(region.members), cells]
    table = GRID.loc[cells, ["curve", DAYS, YEARS, PERCENT]]
    return table.assign(median=own.median(), low=own.quantile(_MIDDLE[0]), high=own.quantile(_MIDDLE[1])).dropna(
        subset="median"
    )


def typical_charts(regions: Regions, scaled: pd.DataFrame, chosen: Region) -> list[Chart]:
    """For each curve that the chosen region has, its median and band over the medians of the other regions."""
    typical = {region.name: typical_curves(scaled, region) for region in regions.regions}
    ink = region_colours(regions)[chosen.name]
    charts = []
    for curve, own in typical[chosen.name].groupby("curve", sort=False):
        column, heading = (PERCENT, "Time exceeded (%)") if curve == "fdc" else (DAYS, "Duration (days)")
        medians = {
            region_title(name): rows[rows.curve == curve].set_index(column)["median"] for name, rows in typical.items()
        }
        table = pd.DataFrame(medians).dropna(axis=1, how="all")
        title = region_title(chosen.name)
        hover = "%{y:.3~r}"
        traces = [
            line(table.index, values, name, GREY, width=0.8, opacity=0.6, hovertemplate=hover)
            for name, values in table.drop(columns=title).items()
        ]
        lowest = table.where(table > 0).min().min() / 2  # A logarithmic axis has no place for a dry river's zero.
        traces.append(band(own[column], np.fmax(own.low, lowest), np.fmax(own.high, lowest), ink, "Most gauges"))
        traces.append(line(own[column], own["median"], title, ink, width=3.5, hovertemplate=hover))
        x = axis(heading) if curve == "fdc" else axis(heading, log=True, ticks=[1, 7, 30, 90, 365])
        y = log_axis("Flow / mean flow", np.r_[table.to_numpy().ravel(), own.high])
        hint = "The thick line is the region's median, and its band holds four gauges in five. Grey lines are others'."
        drawn = figure(traces, x, y, showlegend=False)
        charts.append(Chart(_TITLES[str(curve)], drawn, table.reset_index(names=heading), hint))
    return charts
