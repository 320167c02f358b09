"""Views of several sites side by side."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from hydro.curves import HEADLINES, cell_name
from hydro.estimate import Outcome
from hydro.regional.descriptors import AREA
from hydro.views.chart import Chart, axis, colour, figure, log_axis, plain, points
from hydro.views.units import Unit

_MOST_CHARTED = 30


def sites_table(outcomes: Sequence[Outcome], unit: Unit) -> pd.DataFrame:
    rows = []
    for outcome in outcomes:
        row: dict[str, object] = {
            "Site": outcome.name,
            "Longitude": outcome.request.lon,
            "Latitude": outcome.request.lat,
        }
        if estimate := outcome.estimate:
            row["Area (km²)"] = estimate.site.values.get(AREA, np.nan)
            for at in HEADLINES:
                if np.isfinite(flow := estimate.curves.flow[at]):
                    row[unit.axis(cell_name(at).capitalize())] = flow * unit.factor
                    row[f"Range of {cell_name(at)}"] = unit.range(estimate.curves.lower[at], estimate.curves.upper[at])
        rows.append(row)
    warnings = [" ".join(o.estimate.plain_warnings) if o.estimate else o.reason for o in outcomes]
    return pd.DataFrame(rows).dropna(axis=1, how="all").assign(Warnings=warnings)


def comparison_charts(outcomes: Sequence[Outcome], unit: Unit) -> list[Chart]:
    """Each headline figure with its range, site by site."""
    estimates = [(outcome.name, outcome.estimate.curves) for outcome in outcomes if outcome.estimate]
    if not 1 < len(estimates) <= _MOST_CHARTED:
        return []
    charts, columns = [], ["Site", *unit.band_headings]
    for at in HEADLINES:
        rows = [
            (name, unit.factor * c.flow[at], unit.factor * c.lower[at], unit.factor * c.upper[at])
            for name, c in estimates
        ]
        traces = [
            points([flow], [place], name, colour(place), [name], size=10, opacity=1)
            | {"error_x": {"array": [upper - flow], "arrayminus": [flow - lower], "symmetric": False}}
            | {"hovertemplate": "%{text}: %{x:,.3~r}<extra></extra>"}
            for place, (name, flow, lower, upper) in enumerate(rows)
            if np.isfinite(flow)
        ]
        names = {"tickvals": list(range(len(rows))), "ticktext": [plain(name) for name, _ in estimates]}
        y = axis("", range=[len(rows) - 0.5, -0.5]) | names
        flows = np.array([row[1:] for row in rows])
        wide = np.nanmin(flows, initial=np.inf) > 0 and np.nanmax(flows, initial=0) > 20 * np.nanmin(
            flows, initial=np.inf
        )
        x = log_axis(unit.axis(), flows) if wide else axis(unit.axis(), rangemode="tozero")
        drawn = figure(traces, x, y, 130 + 28 * len(rows), showlegend=False)
        if traces:
            charts.append(
                Chart(f"{cell_name(at).capitalize()} at each site", drawn, pd.DataFrame(rows, columns=columns))
            )
    return charts
