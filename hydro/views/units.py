"""The units in which flows are shown. Inside, and in the curves table, they are always m³/s."""

from dataclasses import dataclass

from hydro.wording import number


@dataclass(frozen=True)
class Unit:
    name: str
    factor: float  # From m³/s.

    def text(self, flow_m3s: float) -> str:
        return f"{number(flow_m3s * self.factor)} {self.name}"

    def range(self, lower_m3s: float, upper_m3s: float) -> str:
        return f"{number(lower_m3s * self.factor)} to {number(upper_m3s * self.factor)}"

    def axis(self, quantity: str = "Flow") -> str:
        return f"{quantity} ({self.name})"


UNITS = {unit.name: unit for unit in (Unit("m³/s", 1), Unit("ft³/s", 1 / 0.3048**3), Unit("L/s", 1000))}
DEFAULT_UNIT = "m³/s"
