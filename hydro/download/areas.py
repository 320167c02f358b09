"""Named areas with many long records on rivers that are mostly unregulated."""

from dataclasses import dataclass

from hydro.core.errors import UngaugedError
from hydro.download.box import Box


@dataclass(frozen=True)
class Area:
    """A box with the name that the command takes, the title that pages show, and the agency that gauges it."""

    name: str
    title: str
    summary: str
    box: Box
    agency: str


AREAS = {
    area.name: area
    for area in [
        Area(
            name="potomac",
            title="Upper Potomac and James, United States",
            summary="Forested ridges and farmed valleys, with storm floods.",
            box=Box(-80.3, 37.7, -78.2, 39.5),
            agency="usgs",
        ),
        Area(
            name="idaho",
            title="Salmon and Clearwater, United States",
            summary="Mountain rivers, fed by snowmelt.",
            box=Box(-116.5, 44.8, -114.0, 47.3),
            agency="usgs",
        ),
        Area(
            name="new-brunswick",
            title="New Brunswick, Canada",
            summary="Forested rivers, with spring floods and winter ice.",
            box=Box(-67.5, 45.2, -64.6, 47.9),
            agency="eccc",
        ),
        Area(
            name="brittany",
            title="Western Brittany, France",
            summary="Small coastal rivers, fed by winter rain.",
            box=Box(-4.8, 47.7, -2.8, 48.9),
            agency="hubeau",
        ),
    ]
}


def area_named(name: str) -> Area:
    """The area of that name, in any case, and with spaces or hyphens."""
    if area := AREAS.get("-".join(name.lower().split())):
        return area
    raise UngaugedError(f"There is no area called '{name}'. Choose from: {', '.join(AREAS)}.")
