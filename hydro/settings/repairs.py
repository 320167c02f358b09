"""What the user decided about a doubtful stretch of a flow record. The flows as read are always kept."""

from dataclasses import dataclass
from typing import Literal

Action = Literal["leave out", "rescale", "accept"]


@dataclass(frozen=True)
class Repair:
    """`first` and `last` both count. They are ISO dates for daily flows, and years for supplied annual maxima."""

    action: Action
    first: str
    last: str
    divisor: float = 1  # Rescaling divides the flows by this.
    value_m3s: float | None = None  # If given, only the flows that were read as this are concerned.

    @property
    def annual(self) -> bool:
        """Whether it concerns supplied annual maxima rather than daily flows."""
        return self.first.isdigit()
