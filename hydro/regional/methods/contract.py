"""What every regional method offers, so that one validator scores them all and pages need know none of them."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field, replace
from typing import ClassVar, Self

import numpy as np
import pandas as pd

from hydro.core.curves import MEAN, Curves
from hydro.regional.gauges import Gauges
from hydro.settings.settings import Settings
from hydro.stats.arrays import Array

METHODS: dict[str, type["Method"]] = {}


@dataclass(frozen=True, eq=False)
class Explanation:
    """How one value at one site came about."""

    equation: str
    start_m3s: float
    start: str  # What the starting flow is, in plain words.
    factors: dict[str, float] = field(default_factory=dict)  # Each step from there to the estimate.
    gauge_weights: pd.Series = field(default_factory=lambda: pd.Series(dtype=float))

    def continued(self, step: str, before_m3s: float, after_m3s: float, shift_m3s: float) -> Self:
        """With one more factor, from the flow that these explain to another.

        `shift_m3s` is the zero shift of that other flow. It counts only if the method's own factors include one.
        """
        reached = self.start_m3s * np.prod(list(self.factors.values()))
        is_shifted = not np.isclose(reached, before_m3s, rtol=1e-6, atol=0)
        if not reached > 0 or np.isnan(after_m3s) or np.isclose(after_m3s, before_m3s, rtol=1e-9, atol=0):
            return self
        return replace(self, factors=self.factors | {step: float((after_m3s + shift_m3s * is_shifted) / reached)})


@dataclass(frozen=True, eq=False)
class Diagnostic:
    """A table about a fit, with headings fit to show. If `x` names a column, it is charted against that.

    Flows are in m³/s. A heading that ends in "(m³/s)" or "(m³/s a day)" is shown in the visitor's unit.
    """

    title: str
    table: pd.DataFrame
    help: str = ""
    x: str | None = None
    points: tuple[str, ...] = ()  # Columns drawn as dots, labelled from any column called Gauge.
    lines: tuple[str, ...] = ()
    y_title: str = ""
    log_x: bool = False
    log_y: bool = False


class Method(ABC):
    """A regional method, fitted to some gauges. Subclasses with a `name` are registered in `METHODS`.

    A fitted method is a dataclass of numbers, text, arrays and other such dataclasses, so that it can be saved. Sites
    have the columns lon, lat, area_km2 if the gauges have it, and any descriptors. Blanks are unknown.
    """

    name: ClassVar[str]
    title: ClassVar[str]
    summary: ClassVar[str]
    citation: ClassVar[str] = ""
    listed_last: ClassVar[bool] = False  # Scripts rely on the order of the methods, so a new one follows the rest.
    unused_descriptors: ClassVar[tuple[str, ...]] = ()  # A site is no extrapolation for being unusual in these.
    conserves_water: ClassVar[bool] = False  # Whether its mean flows are adjusted to add up along the rivers.
    revision: ClassVar[int] = 1  # Raise it when the fields change: a saved study then refits from its own gauges.

    def __init_subclass__(cls) -> None:
        if "name" in vars(cls):
            METHODS[cls.name] = cls

    @classmethod
    def is_set_up(cls, settings: Settings) -> bool:
        """Whether a study has what a user must enter for this method."""
        return True

    @classmethod
    @abstractmethod
    def fit(cls, gauges: Gauges) -> Self:
        """Make every choice from `gauges` alone. Raise CannotEstimateError if the method does not suit them."""

    @abstractmethod
    def predict(self, sites: pd.DataFrame) -> Curves:
        """Flows with their 90% range, in m³/s, with a row for each site."""

    @abstractmethod
    def explain(self, site: pd.DataFrame, cell: int) -> Explanation:
        """How the flow in one cell of the grid comes about, at a site given as a table of one row."""

    def mean_flows(self, sites: pd.DataFrame) -> Array:
        """Just the mean flow at each site, in m³/s. A method may find it more quickly than all its curves."""
        return self.predict(sites).flow[:, MEAN]

    def complete(self, sites: pd.DataFrame) -> pd.DataFrame:
        """The descriptors that the method uses, with the blanks filled as it fills them."""
        return sites[[]]

    def warnings(self, site: pd.DataFrame) -> list[str]:
        """Cautions about the estimate at one site. Where the method gives no flow, they give the reason."""
        return []

    def diagnostics(self, gauges: Gauges) -> list[Diagnostic]:
        """Tables and charts about this fit, for Models. `gauges` are those that it was fitted to."""
        return []

    @property
    def uses_regions(self) -> bool:
        """Whether its floods draw on the growth curves of the study's regions."""
        return False

    @property
    def notes(self) -> list[str]:
        """What a user should know of this fit."""
        return []
