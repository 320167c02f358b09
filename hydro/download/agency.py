"""What the downloader needs of an agency that keeps flow records, and the paging that the agencies share."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import date
from typing import Any

import httpx
import shapely

from hydro.download.box import Box
from hydro.download.client import RESUME, Client
from hydro.download.services import Service, ServiceError

Json = dict[str, Any]
Years = tuple[int, int]  # The first and the last.
DAYS_IN_A_YEAR = 365  # So that ten calendar years always count as ten.
EARLIEST_YEAR = 1800


@dataclass(frozen=True)
class Gauge:
    """A gauge as its agency lists it. What the agency does not say is None, or an empty text."""

    agency: str
    station_id: str
    name: str
    lon: float
    lat: float
    area_km2: float | None
    years: float | None = None  # From the first day to the last, or the days with a flow once they are fetched.
    regulated: str = ""  # "yes" or "no".
    site: str = ""  # Shared by gauges that measure the same flow.
    passed_over: str = ""  # The reason, if it is left out.


@dataclass(frozen=True)
class Record:
    """One gauge's daily flows or peaks, as the agency's reply with all its pages joined."""

    reply: Json
    flows: int  # How many days, or years of peaks, have a value.
    regulated: str = ""


@dataclass(frozen=True)
class Agency:
    """An agency's requests. Each raises KeyError, TypeError or ValueError for a reply in an unknown layout."""

    service: Service
    country: str
    territory: shapely.Geometry  # A generous outline, by which a box chooses its agencies.
    search: Callable[[Client, Box], list[Gauge]]
    daily: Callable[[Client, str], Record]
    peaks: Callable[[Client, str], Record]
    bytes_a_day: int  # Of replies, for each day of record.


def years_between(first: str | None, last: str | None) -> float | None:
    """The years from one ISO date or time to another, with both days counted. None if either is missing."""
    if not (first and last):
        return None
    days = (date.fromisoformat(last[:10]) - date.fromisoformat(first[:10])).days + 1
    return days / DAYS_IN_A_YEAR


def positive(value: float | str | None) -> float | None:
    """The number, or None if it is missing or not above zero."""
    return float(value) if value and float(value) > 0 else None


def joined_pages(client: Client, url: httpx.URL, rows: str, following: Callable[[Json], httpx.URL | None]) -> Json:
    """The first page, with the rows of all pages under its key `rows`. `following` finds the page after a page."""
    reply = page = _page(client, url, rows)
    visited = {url}
    while page[rows] and (next_url := following(page)):
        if next_url in visited:
            raise client.layout_error("its pages lead round in a circle")
        visited.add(next_url)
        page = _page(client, next_url, rows)
        reply[rows] += page[rows]
    return reply


def _page(client: Client, url: httpx.URL, rows: str) -> Json:
    page = client.json(url)
    if not (isinstance(page, dict) and isinstance(page.get(rows), list)):
        raise client.layout_error(f"there is no list of '{rows}'")
    return page


def one_collection(reply: Json) -> Json:
    """The joined pages of an OGC collection as if they were one: each feature once, and no link to a next page."""
    distinct = {feature.get("id") or place: feature for place, feature in enumerate(reply["features"])}
    links = [link for link in reply.get("links") or [] if link.get("rel") != "next"]
    return reply | {"features": list(distinct.values()), "numberReturned": len(distinct), "links": links}


def in_windows(fetch: Callable[[Years], Json], rows: str, total: int, window_years: int) -> Json:
    """A long record, from a service that pages only so deep: windows of years, back from today to `total` rows."""
    found: list[Json] = []
    for last in range(date.today().year, EARLIEST_YEAR, -window_years):
        reply = fetch((last - window_years + 1, last))
        found = reply[rows] + found
        if len(found) >= total:
            break
    return reply | {rows: found}


def require_all_rows(client: Client, received: int, total: int) -> None:
    """Refuse a reply that has fewer rows than the service says there are."""
    if received < total:
        problem = f"Only {received:,} of {total:,} rows arrived, so the reply was not used."
        raise ServiceError(client.service, problem, f"Try again later. {RESUME}")
