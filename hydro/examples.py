"""The bundled examples. Each is a folder of ordinary input files."""

from dataclasses import dataclass
from pathlib import Path

from hydro.paths import DATA


@dataclass(frozen=True)
class Example:
    name: str
    title: str
    summary: str
    credit: str
    start: tuple[float, float]  # Longitude and latitude of a good first site.
    start_area_km2: float | None = None  # None where terrain gives the area, or the gauges have none.

    @property
    def folder(self) -> Path:
        return DATA / self.name


EXAMPLES = {
    example.name: example
    for example in [
        Example(
            name="khyber",
            title="Khyber Pakhtunkhwa, Pakistan",
            summary="Published L-moments of annual floods at 36 real sites. With no catchment areas, ranges are wide.",
            credit="Khan (2022), Tables 3.1, 4.1 and 4.3.",
            start=(71.85, 34.15),
        ),
        Example(
            name="delaware",
            title="Delaware River basin, United States",
            summary="Real daily flows at 101 gauges for 1979 and 1980. Two years support flow-duration curves only.",
            credit="U.S. Geological Survey, through pywatershed (CC0).",
            start=(-75.45, 40.75),
            start_area_km2=150.0,
        ),
    ]
}
DEFAULT_EXAMPLE = "delaware"
