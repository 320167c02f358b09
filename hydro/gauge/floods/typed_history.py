"""Past floods and perception thresholds from the tables that a user fills in. Flows are in m³/s."""

from collections.abc import Container
from datetime import date

import pandas as pd

from hydro.core.errors import UngaugedError
from hydro.core.floods import LONGEST_SPAN
from hydro.settings.floods import PastFlood, Threshold


def typed_floods(table: pd.DataFrame, gauged_years: Container[int]) -> tuple[PastFlood, ...]:
    """From rows of a year, a peak, its upper limit, and the year since which it was the highest."""
    floods: dict[int, PastFlood] = {}
    for row, (year, flow, upper, since) in _filled_rows(table):
        where = f"Past floods, row {row}"
        if year is None or not _is_span(year if since is None else since, year):
            raise UngaugedError(f"{where}: Give the flood's year, and an earlier year or none under Highest since.")
        if year in floods:
            raise UngaugedError(f"{where}: {year:g} is listed twice. Keep that year's largest flood.")
        if not flow and (upper or since is None or year not in gauged_years):
            raise UngaugedError(
                f"{where}: Give the peak. Only a gauged year that is the highest since another needs none."
            )
        if flow and upper and upper < flow:
            raise UngaugedError(f"{where}: The upper limit is below the peak. Give the lower limit under Peak.")
        floods[int(year)] = PastFlood(int(year), flow or None, upper or None, None if since is None else int(since))
    return tuple(floods.values())


def typed_thresholds(table: pd.DataFrame) -> tuple[Threshold, ...]:
    """From rows of a first year, a last year and a flow."""
    thresholds = []
    for row, (first, last, flow) in _filled_rows(table):
        if first is None or last is None or not flow or not _is_span(first, last):
            raise UngaugedError(f"Perception thresholds, row {row}: Give a first year, a later one, and a flow.")
        thresholds.append(Threshold(int(first), int(last), flow))
    return tuple(thresholds)


def _filled_rows(table: pd.DataFrame) -> list[tuple[int, list[float | None]]]:
    rows = [[None if pd.isna(value) else float(value) for value in row] for row in table.to_numpy()]
    return [(number, row) for number, row in enumerate(rows, start=1) if any(value is not None for value in row)]


def _is_span(first: float, last: float) -> bool:
    return date.today().year - LONGEST_SPAN <= first <= last <= date.today().year + 1
