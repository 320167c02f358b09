"""Any method's diagnostics, as tables and charts."""

import re
from dataclasses import replace

import pandas as pd

from hydro.regional.methods import Diagnostic
from hydro.views.shared.chart import GREY, Chart, axis, colour, figure, line, log_axis, points
from hydro.views.shared.units import DEFAULT_UNIT, Unit

_FLOW_HEADING = re.compile(rf"(?<=\(){DEFAULT_UNIT}(?=( a day)?\)$)")
_DASHES = ("solid", "dash", "dot", "dashdot")


def for_display(diagnostic: Diagnostic, unit: Unit, names: pd.Series) -> Diagnostic:
    """The diagnostic with its flows in the visitor's unit, and its gauges by name."""

    def renamed(heading: str) -> str:
        return _FLOW_HEADING.sub(unit.name, heading)

    table = diagnostic.table
    flows = [name for name in table.select_dtypes("number") if _FLOW_HEADING.search(name)]
    if _FLOW_HEADING.search(diagnostic.y_title):
        flows += [*diagnostic.points, *diagnostic.lines]
    table = table.assign(**{name: table[name] * unit.factor for name in flows})
    if "Gauge" in table:
        table["Gauge"] = [names.get(gauge, gauge) for gauge in table.Gauge]
    return replace(
        diagnostic,
        table=table.rename(columns=renamed),
        x=diagnostic.x and renamed(diagnostic.x),
        points=tuple(map(renamed, diagnostic.points)),
        lines=tuple(map(renamed, diagnostic.lines)),
        y_title=renamed(diagnostic.y_title),
    )


def diagnostic_chart(diagnostic: Diagnostic) -> Chart:
    """The chart of a diagnostic that names a column for its x axis."""
    assert diagnostic.x
    table = diagnostic.table
    across = diagnostic.x
    traces = []
    for place, name in enumerate(diagnostic.points):
        rows = table.dropna(subset=name)
        traces.append(points(rows[across], rows[name], _legend(name), colour(place), rows.get("Gauge", ()), size=6))
    for place, name in enumerate(diagnostic.lines):
        rows = table.dropna(subset=name).sort_values(across)
        ink = GREY if diagnostic.points else colour(place)
        dash = _DASHES[place % len(_DASHES)]
        traces.append(line(rows[across], rows[name], _legend(name), ink, dash=dash, width=1.8))
    values = table[[*diagnostic.points, *diagnostic.lines]].to_numpy(float)
    x = log_axis(across, table[across].to_numpy(float)) if diagnostic.log_x else axis(across)
    y = log_axis(diagnostic.y_title, values) if diagnostic.log_y else axis(diagnostic.y_title)
    return Chart(diagnostic.title, figure(traces, x, y), table, diagnostic.help)


def _legend(heading: str) -> str:
    """A column's heading without its unit, which the axis already states."""
    return re.sub(r" \([^()]*/s( a day)?\)$", "", heading)
