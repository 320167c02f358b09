"""The units in which an agency may state an equation."""

import re

from hydro.core.errors import UngaugedError
from hydro.stats.units import M3_PER_FT3, METRES_PER_FOOT, MM_PER_INCH, SECONDS_PER_DAY

RUNOFF = "mm/year"
M3S_PER_MM_KM2 = 1000 / (365 * SECONDS_PER_DAY)  # From a year's runoff. The published equations take 365 days.
_MILE_M = 5280 * METRES_PER_FOOT
# Each unit's size in m³/s, and the power of the catchment's area in km² that multiplies it.
FLOW_UNITS = {
    "m³/s": (1.0, 0),
    "ft³/s": (M3_PER_FT3, 0),
    "L/s": (1e-3, 0),
    "m³/s/km²": (1.0, 1),
    "L/s/km²": (1e-3, 1),
    "ft³/s/mi²": (M3_PER_FT3 / (_MILE_M / 1000) ** 2, 1),
    RUNOFF: (M3S_PER_MM_KM2, 1),
}
# Each quantity's units, and the endings of a descriptor's name that state one of them.
_QUANTITIES = (
    ({"km²": 1e6, "mi²": _MILE_M**2, "ha": 1e4, "acres": _MILE_M**2 / 640}, {"_km2": "km²", "_ha": "ha"}),
    (
        {"m": 1.0, "km": 1e3, "cm": 1e-2, "mm": 1e-3, "ft": METRES_PER_FOOT, "mi": _MILE_M, "in": MM_PER_INCH / 1000},
        {"_m": "m", "_km": "km", "_mm": "mm", "_mm_yr": "mm", "_ft": "ft"},
    ),
    ({"%": 0.01, "fraction": 1.0, "m/km": 1e-3, "ft/mi": 1 / 5280}, {"_pct": "%", "_frac": "fraction"}),
)
DESCRIPTOR_UNITS = [unit for sizes, _ in _QUANTITIES for unit in sizes]
_RATIO = re.compile(r"_(per|mm?|km|ft|m3s?)_(km2?|ha|mm?|ft)$")  # It ends like an area or a length, and is neither.


def conversion(descriptor: str, unit: str) -> float:
    """The factor that converts a descriptor to `unit`, from the unit that ends its name. With no `unit` it is 1."""
    if not unit:
        return 1.0
    for sizes, endings in _QUANTITIES:
        for ending, own in endings.items():
            if unit in sizes and descriptor.endswith(ending) and not _RATIO.search(descriptor):
                return sizes[own] / sizes[unit]
    raise UngaugedError(
        f"{descriptor} cannot be converted to '{unit}'. A descriptor's name must end in its own unit, as area_km2 "
        "does. Choose a unit of that kind, or leave the unit blank to take the values as they are."
    )
