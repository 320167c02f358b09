"""A box of longitude and latitude, and the limits on its size."""

import math
from collections.abc import Iterable
from typing import NamedTuple, Self

from hydro.core.errors import UngaugedError

KM_PER_DEGREE = 111.2  # Of latitude, on a sphere of the Earth's mean radius.
MOST_SQUARE_DEGREES = 625  # For a search for gauges.
MOST_TILES = 225  # Of terrain, one a square degree: about 1 GB to download.


class Box(NamedTuple):
    """Edges in degrees, with west below east: a box cannot cross the 180° meridian."""

    west: float
    south: float
    east: float
    north: float

    def __str__(self) -> str:
        return f"longitudes {self.west:g} to {self.east:g} and latitudes {self.south:g} to {self.north:g}"

    @classmethod
    def around(cls, lon: Iterable[float], lat: Iterable[float]) -> Self:
        """The smallest box that holds the points."""
        lon, lat = list(lon), list(lat)
        return cls(min(lon), min(lat), max(lon), max(lat))

    @property
    def query(self) -> str:
        """The box as the services take it in `bbox`."""
        return ",".join(f"{edge:.10g}" for edge in self)

    @property
    def is_on_globe(self) -> bool:
        """Whether the edges are real longitudes and latitudes, in the right order."""
        return -180 <= self.west < self.east <= 180 and -90 <= self.south < self.north <= 90

    @property
    def area_km2(self) -> float:
        """The approximate area on the ground."""
        shrinking = math.cos(math.radians((self.south + self.north) / 2))
        return (self.east - self.west) * shrinking * (self.north - self.south) * KM_PER_DEGREE**2

    @property
    def degree_squares(self) -> list[tuple[int, int]]:
        """The longitude and latitude of the south-west corner of each whole degree that the box touches."""
        lons = range(math.floor(self.west), math.ceil(self.east))
        lats = range(math.floor(self.south), math.ceil(self.north))
        return [(lon, lat) for lat in lats for lon in lons]

    def contains(self, lon: float, lat: float) -> bool:
        """Whether a point is inside the box or on its edge."""
        return self.west <= lon <= self.east and self.south <= lat <= self.north

    def padded(self, degrees: float) -> "Box":
        """The box with a margin on every side, as far as the globe goes."""
        return Box(self.west - degrees, self.south - degrees, self.east + degrees, self.north + degrees).on_globe()

    def on_globe(self) -> "Box":
        """The box cut off at the poles and the 180° meridian, with its edges rounded to about ten metres."""
        edges = max(self.west, -180), max(self.south, -90), min(self.east, 180), min(self.north, 90)
        return Box(*(round(float(edge), 4) for edge in edges))

    def joined(self, other: "Box") -> "Box":
        """The smallest box that holds both."""
        lons = self.west, self.east, other.west, other.east
        lats = self.south, self.north, other.south, other.north
        return Box.around(lons, lats)


def require_searchable(box: Box) -> None:
    """Refuse a box that is not on the globe, or that is too large to search for gauges."""
    if not box.is_on_globe:
        raise UngaugedError(
            f"There is no box with {box}. Give west, south, east and north in degrees, in that order. Longitudes in "
            "the Americas are negative, and a box cannot cross the 180° meridian."
        )
    square_degrees = (box.east - box.west) * (box.north - box.south)
    if square_degrees > MOST_SQUARE_DEGREES:
        raise UngaugedError(
            f"The box is too large: it covers {square_degrees:,.0f} square degrees, and the limit is "
            f"{MOST_SQUARE_DEGREES}, or {MOST_TILES} with terrain. Choose a smaller box."
        )


def require_few_tiles(box: Box) -> None:
    """Refuse a box whose terrain is too large to download."""
    if (tiles := len(box.degree_squares)) > MOST_TILES:
        raise UngaugedError(
            f"The area is too large: its terrain needs {tiles:,} tiles of one square degree, and the limit is "
            f"{MOST_TILES}. Choose a smaller area, or leave out the terrain."
        )
