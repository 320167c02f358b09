"""The user's choices for one gauge's record. They are saved with the study, and every field has a default."""

from dataclasses import dataclass, field

from hydro.settings.floods import HistoryChoices
from hydro.settings.repairs import Repair


@dataclass(frozen=True)
class QdfChoices:
    """How the independent peaks of the high-flow or low-flow QDF are selected and fitted."""

    separation_days: float | None = None  # Between peaks, and never less than the duration.
    trough_ratio: float | None = None  # None starts at 0.7, and relaxes until there is about one event a year.
    least_rise: float = 0  # From trough to peak, as a share of the series' mean.
    tail: str | None = None  # A `TailForm`. None takes the one that follows the peaks best.
    ranks: dict[str, int] = field(default_factory=dict)  # Of the threshold, by the duration in days.


@dataclass(frozen=True)
class RecordChoices:
    """The choices at one gauge. Years are water years, named by the calendar year in which they end."""

    first_year: int | None = None
    last_year: int | None = None
    excluded_years: tuple[int, ...] = ()
    year_starts: int | None = None  # None follows the study.
    high: QdfChoices = field(default_factory=QdfChoices)
    low: QdfChoices = field(default_factory=QdfChoices)
    flood_fit: str = "GEV"  # A key of `FLOOD_FITS`.
    neighbour_correction: bool = False  # Allow for wet or dry years, by longer records nearby.
    intake_m3s: float = 0  # The capacity of an intake whose water bypasses the gauge.
    monthly_withdrawals_m3s: tuple[float, ...] = ()  # Metered, from January to December.
    withdrawal_record: str | None = None  # The station whose daily flows are the metered withdrawals.
    history: HistoryChoices = field(default_factory=HistoryChoices)
    repairs: tuple[Repair, ...] = ()  # Stretches left out, rescaled or accepted, in the order in which they were.

    @property
    def metered(self) -> bool:
        """Whether metered withdrawals are added back to the flows."""
        return bool(self.withdrawal_record) or any(self.monthly_withdrawals_m3s)
