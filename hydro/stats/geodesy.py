"""Positions in kilometres, right at any latitude and across the 180° meridian."""

import numpy as np
from numpy.typing import ArrayLike

from hydro.stats.arrays import Array

EARTH_RADIUS_KM = 6371.0088
_MERCATOR_RADIUS_M = 6378137.0


def to_km(lon: ArrayLike, lat: ArrayLike) -> Array:
    """Earth-centred x, y and z along a new last axis.

    The straight line between two such points is within 0.1% of the great circle up to 1,000 km, and
    unlike the great circle it is a valid distance for every covariance model.
    """
    east, north = np.radians(np.asarray(lon, float)), np.radians(np.asarray(lat, float))
    return EARTH_RADIUS_KM * np.stack([np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)], -1)


def km_from(lon: float, lat: float, lons: ArrayLike, lats: ArrayLike) -> Array:
    """The distance from one position to each of many."""
    return np.linalg.norm(to_km(lons, lats) - to_km(lon, lat), axis=1)


def to_degrees(points: Array) -> tuple[Array, Array]:
    """The longitude and latitude of points from `to_km`."""
    x, y, z = np.moveaxis(points, -1, 0)
    return np.degrees(np.arctan2(y, x)), np.degrees(np.arctan2(z, np.hypot(x, y)))


def chord_km(arc_degrees: Array) -> Array:
    """The straight-line distance through the Earth between two points this many degrees of arc apart."""
    return 2 * EARTH_RADIUS_KM * np.sin(np.radians(arc_degrees) / 2)


def to_mercator(lon: ArrayLike, lat: ArrayLike) -> tuple[Array, Array]:
    """Web Mercator (EPSG:3857) in metres. Longitudes past 180° carry on, as they do on a map."""
    north = np.radians(np.clip(np.asarray(lat, float), -85, 85))
    return _MERCATOR_RADIUS_M * np.radians(np.asarray(lon, float)), _MERCATOR_RADIUS_M * np.arcsinh(np.tan(north))


def from_mercator(x: Array, y: Array) -> tuple[Array, Array]:
    """Longitude and latitude from Web Mercator metres."""
    return np.degrees(x / _MERCATOR_RADIUS_M), np.degrees(np.arctan(np.sinh(y / _MERCATOR_RADIUS_M)))


def unwrapped(lon: ArrayLike) -> Array:
    """Longitudes within 180° of their centre, so that a network across the 180° meridian stays in one piece."""
    degrees = np.asarray(lon, float)
    centre = np.angle(np.nanmean(np.exp(1j * np.radians(degrees))), deg=True)
    return degrees - 360 * np.round((degrees - centre) / 360)


def compact_blocks(points: Array, count: int) -> list[Array]:
    """The rows of `count` compact blocks of equal size, by cutting across the longest axis again and again."""
    if count == 1:
        return [np.arange(len(points))]
    centred = points - points.mean(axis=0)
    order = np.argsort(centred @ np.linalg.eigh(centred.T @ centred)[1][:, -1], stable=True)
    halves = zip(np.split(order, [len(points) * (count // 2) // count]), (count // 2, count - count // 2), strict=True)
    return [rows[block] for rows, share in halves for block in compact_blocks(points[rows], share)]
