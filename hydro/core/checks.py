"""A check is a row of data, so that pages, commands and study files all show the same thing."""

from collections.abc import Iterable
from dataclasses import astuple, dataclass, fields
from math import nan
from typing import Literal

import pandas as pd

Verdict = Literal["passed", "note", "warning", "left out"]


@dataclass(frozen=True)
class Check:
    """The result of one test of the data, with the statistic and the limit that it was held to, where there are any."""

    station_id: str  # Empty when the check concerns a file or the whole network.
    check: str  # A short name in plain words, such as "Gaps".
    verdict: Verdict
    message: str  # A full sentence.
    value: float = nan
    limit: float = nan
    first_date: str = ""  # Of the stretch of record concerned, if any, as ISO text such as "2004-02-15".
    last_date: str = ""


def findings_csv_table(checks: Iterable[Check]) -> pd.DataFrame:
    """The table that `ungauged check` prints. What was left out counts as a warning, and what passed is not listed."""
    table = checks_table(check for check in checks if check.verdict != "passed")
    table = table.assign(verdict=table.verdict.replace("left out", "warning"), finding=table.message)
    table = table[["station_id", "check", "verdict", "first_date", "last_date", "finding"]]
    return table.drop_duplicates().sort_values("station_id", kind="stable", ignore_index=True)


def checks_table(checks: Iterable[Check]) -> pd.DataFrame:
    """A table with a row for each check and a column for each of its fields."""
    return pd.DataFrame(map(astuple, checks), columns=[field.name for field in fields(Check)])
