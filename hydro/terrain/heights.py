"""The unit of an elevation raster's values."""

import re

from pyproj import CRS

from hydro.core.checks import Check
from hydro.core.errors import InputError
from hydro.stats.units import METRES_PER_FOOT
from hydro.terrain.rasters import Raster

UNDECLARED = "Height unit"  # The name of the check.
HOW_TO_SAY = "with --read height_unit=ft (or m), or under “Height unit” when you upload it"
_METRE = r"met(er|re|ro)s?|m[eè]tres?|metri"
# Each unit's name, its length in metres, and the words that stand for it. The US survey foot differs by 2 in a million.
_UNITS = (
    ("feet", METRES_PER_FOOT, r"(us|int|intl)?(ft|foot|feet)(us)?|pieds?|pies|fuss"),
    ("centimetres", 0.01, rf"cm|[cz]enti({_METRE})"),
    ("decimetres", 0.1, rf"dm|de[cz]i({_METRE})"),
    ("millimetres", 0.001, rf"mm|milli({_METRE})"),
    ("kilometres", 1000.0, rf"km|kilo({_METRE})"),
    ("metres", 1.0, rf"m|{_METRE}|ma(s|ms)l|msnm|moh|mnap|mngf|mahd|maod|м|метры?"),
)
_NO_UNIT = {"", "unknown", "unspecified", "none", "no", "1", "elevation", "height"}


def _named_in(text: str) -> tuple[str, float] | None:
    """The first unit that a word of the text names, as in "US Survey Feet" or "m a.s.l."."""
    for word in re.findall(r"[^\W\d_]+", text.lower()):
        for name, metres, spelling in _UNITS:
            if re.fullmatch(spelling, word):
                return name, metres
    return None


def height_unit(raster: Raster) -> tuple[str, float, list[Check]]:
    """The name of the heights' unit, its length in metres, and a warning if metres are only a doubtful guess."""
    axes = CRS.from_wkt(raster.grid.crs.to_wkt()).axis_info
    declared = raster.unit.strip()
    if declared.lower() in _NO_UNIT:
        declared = next((axis.unit_name for axis in axes if axis.direction == "up"), "")
    if declared:
        if not (unit := _named_in(declared)):
            problem = f"Its values are declared to be in '{declared}', which is not a known unit of height."
            raise InputError(raster.name, problem, f"Give the unit {HOW_TO_SAY}.")
        return *unit, []

    hints = {"its coordinates are in feet": axes[0].unit_name, "its name mentions feet": raster.name}
    for hint, text in hints.items():
        if any(re.fullmatch(_UNITS[0][2], word) for word in re.findall(r"[a-z]+", text.lower())):
            message = (
                f"{raster.name} declares no unit for its heights, so they were read as metres, but {hint}. If the "
                f"heights are in feet too, every elevation and slope is 3.28 times too large. "
                f"Give the unit {HOW_TO_SAY}."
            )
            return "metres", 1.0, [Check("", UNDECLARED, "warning", message)]
    return "metres", 1.0, []
