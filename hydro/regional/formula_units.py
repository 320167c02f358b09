"""The units in which an agency may state an equation."""

from scipy.constants import acre, day, foot, hectare, inch, mile

from hydro.errors import UngaugedError

RUNOFF = "mm/year"
# Each unit's size in m³/s, and the power of the catchment's area in km² that multiplies it.
FLOW_UNITS = {
    "m³/s": (1.0, 0),
    "ft³/s": (foot**3, 0),
    "L/s": (1e-3, 0),
    "m³/s/km²": (1.0, 1),
    "L/s/km²": (1e-3, 1),
    "ft³/s/mi²": (foot**3 / (mile / 1000) ** 2, 1),
    RUNOFF: (1000 / (365 * day), 1),
}
# Each quantity's units, and the endings of a descriptor's name that state one of them.
_QUANTITIES = (
    ({"km²": 1e6, "mi²": mile**2, "ha": hectare, "acres": acre}, {"_km2": "km²", "_ha": "ha"}),
    (
        {"m": 1.0, "km": 1e3, "cm": 1e-2, "mm": 1e-3, "ft": foot, "mi": mile, "in": inch},
        {"_m": "m", "_km": "km", "_mm": "mm", "_mm_yr": "mm", "_ft": "ft"},
    ),
    ({"%": 0.01, "fraction": 1.0, "m/km": 1e-3, "ft/mi": foot / mile}, {"_pct": "%", "_frac": "fraction"}),
)
DESCRIPTOR_UNITS = [unit for sizes, _ in _QUANTITIES for unit in sizes]
_RATIO_ENDINGS = ("_km_km2", "_m_km")  # These end like an area or a length, and are neither.


def conversion(descriptor: str, unit: str) -> float:
    """What multiplies a descriptor, in the unit that ends its name, to give `unit`. No unit takes it as it is."""
    if not unit:
        return 1.0
    for sizes, endings in _QUANTITIES:
        for ending, own in endings.items():
            if unit in sizes and descriptor.endswith(ending) and not descriptor.endswith(_RATIO_ENDINGS):
                return sizes[own] / sizes[unit]
    raise UngaugedError(
        f"{descriptor} cannot be converted to '{unit}'. A descriptor's name must end in its own unit, as area_km2 "
        "does. Choose a unit of that kind, or leave the unit blank to take the values as they are."
    )
