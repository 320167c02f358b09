"""Gauges of France, from version 2 of Hub'Eau's hydrometry API."""

from dataclasses import replace
from datetime import date

import httpx
import shapely

from hydro.download.agency import (
    DAYS_IN_A_YEAR,
    Agency,
    Gauge,
    Json,
    Record,
    Years,
    in_windows,
    joined_pages,
    positive,
    require_all_rows,
    years_between,
)
from hydro.download.box import Box
from hydro.download.client import Client, Parameters
from hydro.download.services import HUBEAU

LIST_ROWS = 10_000
PAGE_ROWS = 20_000  # Also as deep as paging goes.
WINDOW_YEARS = 50  # The days of so many years fit on one page.
SITE_MARGIN_DEGREES = 0.05  # A station just inside the box may belong to a site just outside it.
NATURAL, INFLUENCED = "1", {"2", "3", "4"}  # Codes of influence: none; low flows only, strong, high flows only.
# fmt: off
_MAINLAND = [
    (-5.3, 48.8), (2.5, 51.2), (5, 50.2), (8.4, 49.1), (7.7, 47.4), (6.9, 46.9), (7.2, 45.9), (7.8, 44.1), (9.7, 43.1),
    (9.7, 41.3), (3, 42.2), (-2, 43), (-5.3, 47.7),
]
# fmt: on
# Guadeloupe and Martinique, Guyane, Réunion, and Mayotte.
_OVERSEAS = [(-61.9, 14.3, -60.7, 16.6), (-54.7, 2, -51.5, 5.9), (55.1, -21.5, 55.9, -20.8), (44.9, -13.1, 45.4, -12.6)]


def search(client: Client, box: Box) -> list[Gauge]:
    """The stations in a box, each with the catchment area of its site."""
    listing: Parameters = {"format": "json", "size": LIST_ROWS}
    stations = _rows(client, client.url("referentiel/stations", {"bbox": box.query, **listing}))["data"]
    if not stations:
        return []
    wider = box.padded(SITE_MARGIN_DEGREES)
    sites = _rows(client, client.url("referentiel/sites", {"bbox": wider.query, **listing}))["data"]
    by_code = {site["code_site"]: site for site in sites}
    return [_gauge(station, by_code.get(station["code_site"]), box) for station in stations]


def _gauge(station: Json, site: Json | None, box: Box) -> Gauge:
    lon, lat = (
        float("nan" if station[key] is None else station[key]) for key in ("longitude_station", "latitude_station")
    )
    if box.contains(lat, lon) and not box.contains(lon, lat):  # Some stations list them the wrong way round.
        lon, lat = lat, lon
    closed = station["date_fermeture_station"] or date.today().isoformat()
    return Gauge(
        agency=HUBEAU.name,
        station_id=station["code_station"],
        name=station["libelle_station"] or "",
        lon=lon,
        lat=lat,
        area_km2=positive(site["surface_bv"]) if site else None,
        years=years_between(station["date_ouverture_station"], closed),
        regulated=_regulated(station, site or {}),
        site=station["code_site"],
    )


def _regulated(station: Json, site: Json) -> str:
    """Any influence counts. That a station has no local influence does not show that its river is natural."""
    general = str(site.get("influence_generale_site"))
    if INFLUENCED & {general, str(station.get("influence_locale_station"))}:
        return "yes"
    return "no" if general == NATURAL else ""


def daily(client: Client, station_id: str) -> Record:
    """A station's whole record of daily mean flows."""
    return _series(client, station_id, "QmnJ")


def peaks(client: Client, station_id: str) -> Record:
    """A station's instantaneous maximum of each day. The service has no annual series."""
    record = _series(client, station_id, "QIXnJ")
    return replace(record, flows=record.flows // DAYS_IN_A_YEAR)


def _series(client: Client, station_id: str, quantity: str) -> Record:
    url = client.url("obs_elab", {"code_entite": station_id, "grandeur_hydro_elab": quantity, "size": PAGE_ROWS})

    def fetch(years: Years) -> Json:
        window = {"date_debut_obs_elab": f"{years[0]}-01-01", "date_fin_obs_elab": f"{years[1]}-12-31"}
        return _rows(client, url.copy_merge_params(window))

    total = client.json(url.copy_set_param("size", 1))["count"]
    reply = _rows(client, url) if total <= PAGE_ROWS else in_windows(fetch, "data", total, WINDOW_YEARS)
    rows = reply["data"]
    require_all_rows(client, len(rows), total)
    days = {row["date_obs_elab"] for row in rows if row["resultat_obs_elab"] is not None}
    return Record(reply | {"count": len(rows)}, len(days))


def _rows(client: Client, url: httpx.URL) -> Json:
    """All the rows of a query, in the envelope of a single page."""
    reply = joined_pages(client, url, "data", lambda page: client.linked(page["next"]) if page["next"] else None)
    require_all_rows(client, len(reply["data"]), reply["count"])
    return reply | {"next": None}


AGENCY = Agency(
    service=HUBEAU,
    country="France",
    territory=shapely.MultiPolygon([shapely.Polygon(_MAINLAND), *(shapely.box(*edges) for edges in _OVERSEAS)]),
    search=search,
    daily=daily,
    peaks=peaks,
    bytes_a_day=600,  # The daily maxima nearly double the record.
)
