"""The screening tests of a whole network, as tables."""

import pandas as pd

from hydro.core.checks import Check, checks_table
from hydro.core.wording import rounded_p
from hydro.gauge.floods.screening import OUTLIERS, SEN, SIGNIFICANCE, TESTS, screen
from hydro.study.study import Study

HELP = {
    "Runs": "p-value: do high and low years come in random order?",
    "Rank sum": "p-value: are the two halves of the record alike?",
    "Wald-Wolfowitz": "p-value: is each year independent of the last?",
    "Mann-Kendall": "p-value: is the record free of a steady trend?",
    "Pettitt": "p-value: is the record free of a sudden shift?",
    "Outliers": "Floods beyond the Grubbs-Beck limits.",
    "Trend (% a decade)": "Sen's slope, as a share of the mean flood.",
}


def network_screening(study: Study) -> list[Check]:
    """The screening tests of every gauge's annual maxima."""
    records = study.statistics.records(study.network, study.settings)
    each = map(records.record, records.ids)
    return [check for record in each for check in screen(record.station_id, record.maxima, record.year_name)]


def gauges_table(study: Study, checks: list[Check]) -> pd.DataFrame:
    """Each gauge's p-values, outliers and trend, by station_id. The gauges that fail most tests come first."""
    values = checks_table(checks).pivot(index="station_id", columns="check", values="value")
    p_values = values[list(TESTS)]
    table = pd.DataFrame({"Gauge": study.names[values.index], "Tests failed": (p_values < SIGNIFICANCE).sum(axis=1)})
    table = table.join(p_values.map(rounded_p)).assign(
        Outliers=values[OUTLIERS], **{"Trend (% a decade)": values[SEN].round(1)}
    )
    return table.sort_values("Tests failed", ascending=False, kind="stable")


def summary_table(checks: list[Check]) -> pd.DataFrame:
    """For each test, how many gauges fail it, beside how many would fail by chance."""
    p_values = checks_table(checks).dropna(subset="value").groupby("check").value
    counts = {
        "Gauges tested": p_values.size(),
        "Failed": p_values.agg(lambda values: (values < SIGNIFICANCE).sum()),
        "Expected by chance": (SIGNIFICANCE * p_values.size()).round(1),
    }
    return pd.DataFrame(counts).reindex(TESTS).rename_axis("Test").reset_index()
