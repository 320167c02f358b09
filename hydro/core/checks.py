"""A check is a row of data, so that pages, commands and study files all show the same thing."""

from collections.abc import Iterable
from dataclasses import astuple, dataclass, fields
from math import nan
from typing import Literal

import pandas as pd

Verdict = Literal["passed", "note", "warning", "left out"]


@dataclass(frozen=True)
class Check:
    station_id: str  # Empty when the check concerns a file or the whole network.
    check: str  # A short name in plain words, such as "Gaps".
    verdict: Verdict
    message: str  # A full sentence.
    value: float = nan
    limit: float = nan


def checks_table(checks: Iterable[Check]) -> pd.DataFrame:
    return pd.DataFrame(map(astuple, checks), columns=[field.name for field in fields(Check)])
