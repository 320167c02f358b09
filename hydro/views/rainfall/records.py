"""Views that screen records of annual maxima."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from hydro.rainfall.records import MaximaRecord, duration_label
from hydro.views.regions.regions import distribution_lines
from hydro.views.shared.chart import BLUE, RED, Chart, axis, figure, log_axis, points
from hydro.views.shared.units import Unit

MM = Unit("mm", 1)
SHAPES = {
    "skew": "Skewness",
    "kurtosis": "Excess kurtosis",
    "lcv": "L-CV",
    "lskew": "L-skewness",
    "lkurt": "L-kurtosis",
}


def quantity(record: MaximaRecord, unit: Unit) -> str:
    """The axis title for a record's values."""
    return unit.axis(f"Depth in {duration_label(record.duration_min)}" if record.duration_min else "Annual maximum")


def summary_table(summary: pd.DataFrame, names: pd.Series, unit: Unit) -> pd.DataFrame:
    """The summary statistics of every record, with headings fit to show."""
    rows = summary.reset_index()
    sized = {"min": "Least", "mean": "Mean", "max": "Greatest", "sd": "SD"}
    columns = {
        "Station": rows.station_id.map(names),
        **({"Duration": rows.duration_min.map(duration_label)} if rows.duration_min.any() else {}),
        "Years": rows.years,
        **{unit.axis(title): rows[name] * unit.factor for name, title in sized.items()},
        **{title: rows[name] for name, title in SHAPES.items()},
    }
    return pd.DataFrame(columns)


def histogram(record: MaximaRecord, unit: Unit) -> Chart:
    """A histogram of a record's annual maxima."""
    counts, edges = np.histogram(record.maxima * unit.factor, "sturges")
    bars = {
        "type": "bar",
        "x": ((edges[:-1] + edges[1:]) / 2).tolist(),
        "y": counts.tolist(),
        "marker": {"color": BLUE},
        "hovertemplate": "%{y} years<extra></extra>",
    }
    table = pd.DataFrame({unit.axis("From"): edges[:-1], unit.axis("To"): edges[1:], "Years": counts})
    return Chart("Histogram", figure([bars], axis(quantity(record, unit)), axis("Years"), bargap=0.04), table)


def time_plot(record: MaximaRecord, unit: Unit) -> Chart:
    """A record's annual maxima by year."""
    title = quantity(record, unit)
    maxima = record.maxima * unit.factor
    bars = {
        "type": "bar",
        "x": record.years.tolist(),
        "y": maxima.tolist(),
        "marker": {"color": BLUE},
        "hovertemplate": "%{x}: %{y:,.3~r}<extra></extra>",
    }
    return Chart(
        "Time plot",
        figure([bars], axis("Year", tickformat="d"), axis(title)),
        pd.DataFrame({"Year": record.years, title: maxima}),
        "Every fit assumes that the maxima have no trend and no jump.",
    )


def box_plot(records: Sequence[MaximaRecord], unit: Unit) -> Chart:
    """One box for each of a station's records."""
    maxima = {
        duration_label(record.duration_min) if record.duration_min else "All years": record.sample * unit.factor
        for record in records
    }
    boxes = [{"type": "box", "y": v.tolist(), "name": name, "marker": {"color": BLUE}} for name, v in maxima.items()]
    titles = [unit.axis(name) for name in ("Least", "Lower quartile", "Median", "Upper quartile", "Greatest")]
    table = pd.DataFrame([np.quantile(v, np.linspace(0, 1, 5), method="hazen") for v in maxima.values()], None, titles)
    table.insert(0, "Record", list(maxima))
    x = axis("Duration" if records[0].duration_min else "", type="category")
    y = log_axis(unit.axis("Annual maximum"), np.concatenate(list(maxima.values())))
    return Chart(
        "Box plot",
        figure(boxes, x, y, showlegend=False),
        table,
        "Each box spans the middle half of the years. Dots are years that lie far from the rest.",
    )


def ratio_chart(summary: pd.DataFrame, record: MaximaRecord, names: pd.Series) -> Chart:
    """The L-moment ratio diagram of every station, at the record's duration."""
    rows = summary.xs(record.duration_min, level="duration_min")
    own = rows.loc[[record.station_id]]
    mean = np.average(rows[["lskew", "lkurt"]], axis=0, weights=rows.years)
    table = pd.DataFrame({"Station": names[rows.index], "L-skewness": rows.lskew, "L-kurtosis": rows.lkurt})
    x, y = (axis(name, range=[table[name].min() - 0.05, table[name].max() + 0.05]) for name in table.columns[1:])
    traces = [
        *distribution_lines(x, y),
        points(rows.lskew, rows.lkurt, "", BLUE, names[rows.index], size=5) | {"showlegend": False},
        points(mean[:1], mean[1:], "Mean", BLUE, size=13, symbol="diamond", opacity=1),
        points(own.lskew, own.lkurt, "This station", RED, size=10, opacity=1),
    ]
    return Chart(
        "L-moment ratio diagram",
        figure(traces, x, y),
        table,
        "The shape of each station's maxima. A distribution suits the network when its line passes near the mean.",
    )
