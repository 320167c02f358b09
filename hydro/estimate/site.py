"""From a point to what is known of its catchment, and where each value came from."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from numbers import Real
from typing import TYPE_CHECKING, Literal

import numpy as np
import pandas as pd

from hydro.core.basins import BASIN
from hydro.core.errors import CannotEstimateError
from hydro.core.measured import Measurement
from hydro.core.wording import number, rounded
from hydro.regional.descriptors import AREA
from hydro.regional.fitted import FittedNetwork
from hydro.stats.geodesy import km_from

if TYPE_CHECKING:
    import shapely

    from hydro.terrain import Catchment

Origin = Literal["typed", "terrain", "polygon", "gauge", "kriged", "assumed"]
ORIGINS = {
    "typed": "Typed",
    "terrain": "From the terrain",
    "polygon": "From the polygon",
    "gauge": "From the gauge here",
    "kriged": "Interpolated",
    "assumed": "Assumed",
}
AT_GAUGE_KM = 0.1
_LARGEST_BASIN_KM2 = 7.5e6
_AREA_MISMATCH = 1.5  # A typed area this far from the delineated one belongs to another catchment.
_SAME_AREA = 1.15  # Without terrain, the ratio of areas within which a close gauge is taken to share the river.
_CLOSE_SHARE = 0.15  # Such a gauge is close if it lies within this share of the square root of the area.
_WITHOUT_TERRAIN = "So the catchment's height, slope and the like are interpolated from the gauges."


@dataclass(frozen=True)
class Request:
    """What the user says of a site."""

    lon: float
    lat: float
    typed: Mapping[str, float] = field(default_factory=dict)
    snap: bool = True
    polygon: "shapely.Geometry | None" = None
    use_record: bool = True
    method: str | None = None  # None is the study's own.
    measurements: tuple[Measurement, ...] = ()


@dataclass
class Site:
    """A point on a river, with the descriptors known of its catchment and the origin of each."""

    lon: float  # The outlet, which lies on the stream where terrain found it.
    lat: float
    values: dict[str, float] = field(default_factory=dict)
    origins: dict[str, Origin] = field(default_factory=dict)
    catchment: "Catchment | None" = None
    gauge: str | None = None  # A gauge at the site or, where no terrain tells, one that must be on the same river.
    at_gauge: bool = False
    warnings: list[str] = field(default_factory=list)

    def learn(self, values: Mapping[str, float], origin: Origin) -> None:
        """Take the values that are not yet known."""
        for name, value in values.items():
            if name not in self.values and np.isfinite(value):
                self.values[name] = float(value)
                self.origins[name] = origin

    def row(self, *, with_area: bool) -> pd.DataFrame:
        """The site as a one-row table for a method.

        Kriged values are left out, so that the method widens its range for them.
        """
        known = {name: value for name, value in self.values.items() if self.origins[name] != "kriged"}
        basin = {BASIN: self.catchment.basin} if self.catchment and self.catchment.basin else {}
        row = pd.DataFrame([{"lon": self.lon, "lat": self.lat} | known | basin])
        return row if with_area else row.drop(columns=AREA, errors="ignore")

    @property
    def given(self) -> tuple[str, ...]:
        """The descriptors that come neither from the terrain nor from kriging."""
        return tuple(sorted(name for name, origin in self.origins.items() if origin not in ("terrain", "kriged")))


def locate(study: FittedNetwork, request: Request) -> Site:
    """Find a request's catchment and descriptors.

    Typed values come first, then a gauge's own if the site is at one, then the terrain's.
    """
    _check(request)
    sites = study.informing.sites
    site = Site(request.lon, request.lat)
    site.learn(request.typed, "typed")
    distances = pd.Series(km_from(site.lon, site.lat, sites.lon, sites.lat), sites.index)
    if request.polygon is not None:
        _take_polygon(study, site, request.polygon)
    gauge = _gauge_on_the_spot(site, sites, distances)
    if gauge and not request.typed and study.terrain and study.terrain.names_a_cell(site.lon, site.lat):
        gauge = None
    if gauge:
        site.learn(sites.select_dtypes("number").drop(columns=["lon", "lat"]).loc[gauge], "gauge")
    if study.terrain and request.polygon is None:
        _delineate(study, site, request.snap, move=gauge is None)
    site.at_gauge = gauge is not None
    site.gauge = gauge or (None if site.catchment and site.catchment.basin else _twin_gauge(site, sites, distances))
    if AREA in sites and AREA not in site.values:
        site.learn({AREA: rounded(sites[AREA].median(), 2)}, "assumed")
    return site


def _check(request: Request) -> None:
    if not (abs(request.lon) <= 360 and abs(request.lat) <= 90):
        raise CannotEstimateError("The position is blank or impossible. Give longitude, then latitude, in degrees.")
    for name, value in request.typed.items():
        if not isinstance(value, Real) or np.isinf(value):
            raise CannotEstimateError(f"{name} is not a number. Give one, or leave it blank.")
    area = request.typed.get(AREA, np.nan)
    if area <= 0 or area > _LARGEST_BASIN_KM2:
        raise CannotEstimateError(f"A catchment cannot have an area of {area:g} km². Give its area in km².")


def _gauge_on_the_spot(site: Site, sites: pd.DataFrame, distances: pd.Series) -> str | None:
    here = distances[distances <= AT_GAUGE_KM]
    if AREA in sites and AREA in site.values:
        here = here[_area_ratio(site, sites.loc[here.index]) <= _SAME_AREA]
    return here.idxmin() if len(here) else None


def _take_polygon(study: FittedNetwork, site: Site, polygon: "shapely.Geometry") -> None:
    from hydro.terrain.polygons import polygon_area_km2

    site.learn({AREA: polygon_area_km2(polygon)}, "polygon")
    if study.terrain:
        try:
            site.catchment = study.terrain.catchment_of_polygon(polygon)
        except CannotEstimateError as reason:
            site.warnings.append(f"{reason} {_WITHOUT_TERRAIN}")
            return
        site.learn(site.catchment.descriptors, "terrain")
        site.warnings += site.catchment.warnings


def _delineate(study: FittedNetwork, site: Site, snap: bool, *, move: bool) -> None:
    assert study.terrain
    area = site.values.get(AREA)
    try:
        catchment = study.terrain.catchment(site.lon, site.lat, area, snap=snap)
    except CannotEstimateError as reason:
        if area is None and study.gauges.has_area:
            raise CannotEstimateError(f"{reason} If it is on a river, give its catchment area.") from None
        site.warnings.append(f"{reason} {_WITHOUT_TERRAIN}")
        return
    if area and abs(np.log(catchment.area_km2 / area)) > np.log(_AREA_MISMATCH):
        site.warnings.append(
            f"The terrain drains {number(catchment.area_km2)} km² here, not the {number(area)} km² given. "
            + _WITHOUT_TERRAIN
        )
        return
    site.warnings += catchment.warnings
    site.catchment = catchment
    site.learn({AREA: catchment.area_km2} | catchment.descriptors, "terrain")
    if move:
        site.lon, site.lat = catchment.lon, catchment.lat


def _twin_gauge(site: Site, sites: pd.DataFrame, distances: pd.Series) -> str | None:
    """A gauge that is so close, and drains so like an area, that it must be on the same river."""
    if AREA not in sites or AREA not in site.values:
        return None
    ratio = _area_ratio(site, sites)
    close = distances <= max(AT_GAUGE_KM, _CLOSE_SHARE * np.sqrt(site.values[AREA]))
    candidates = ratio[close & (ratio <= _SAME_AREA)]
    return candidates.idxmin() if len(candidates) else None


def _area_ratio(site: Site, gauges: pd.DataFrame) -> pd.Series:
    """The larger area over the smaller."""
    return np.exp(np.log(gauges[AREA] / site.values[AREA]).abs())
