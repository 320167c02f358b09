"""The units in which flows are shown. Inside, and in the curves table, they are always m³/s."""

from dataclasses import dataclass
from math import isnan

from hydro.core.wording import number
from hydro.stats.units import M3_PER_FT3


@dataclass(frozen=True)
class Unit:
    """A unit of flow, with the unit of volume that goes with it."""

    name: str
    factor: float  # From m³/s.
    volume_name: str = "million m³"
    volume_factor: float = 1e-6  # From m³.

    def text(self, flow_m3s: float, figures: int = 3) -> str:
        """A flow in this unit, with the unit's name."""
        return f"{number(flow_m3s * self.factor, figures)} {self.name}"

    def range(self, lower_m3s: float, upper_m3s: float) -> str:
        """A range in this unit, such as "1.2 to 3.4"."""
        if isnan(lower_m3s + upper_m3s):
            return "not known"
        return f"{number(lower_m3s * self.factor)} to {number(upper_m3s * self.factor)}"

    @property
    def band_headings(self) -> list[str]:
        """The headings of a flow and of its lower and upper limits."""
        return [self.axis(), self.axis("Lower, 90% range"), self.axis("Upper, 90% range")]

    def axis(self, quantity: str = "Flow") -> str:
        """A title with the unit in brackets."""
        return f"{quantity} ({self.name})"


UNITS = {
    unit.name: unit
    for unit in (
        Unit("m³/s", 1),
        Unit("ft³/s", 1 / M3_PER_FT3, "acre-feet", 1 / (43_560 * M3_PER_FT3)),
        Unit("L/s", 1000, "m³", 1),
    )
}
DEFAULT_UNIT = "m³/s"
