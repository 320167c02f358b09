"""The user's choices for the published methods, and their own equations."""

from collections import Counter
from dataclasses import dataclass, field

from hydro.core.equations.formula import Equation, statistic_name
from hydro.core.errors import UngaugedError


@dataclass(frozen=True)
class Pick:
    """A model chosen by hand. Its coefficients are still fitted from the gauges."""

    form: str
    descriptors: tuple[str, ...]


@dataclass(frozen=True)
class MethodChoices:
    """The settings of the regional methods. They are saved with the study, so every field has a default."""

    qdf_pick: Pick | None = None  # None selects the descriptors. A product of none asks for the paper's screening.
    qdf_errors: str = "relative"  # Or "real": the errors whose squares are minimised. "automatic" means "relative".
    qdf_alpha_from: str = "gamma"  # Or "beta".
    qdf_validation: tuple[str, ...] = ()  # Gauges kept out of the regional QDF, to score it.
    fdc_picks: dict[str, Pick] = field(default_factory=dict)  # By L-moment; any other is searched for.
    fdc_averages: tuple[str, ...] | None = None  # The descriptors that runoff may use; None goes by their names.
    equations: tuple[Equation, ...] = ()
    qdf_by_region: bool | None = None  # None gives a region its own equations only where they score better.
    gls_by_region: bool | None = False
    gls_descriptors: tuple[str, ...] | None = None  # None selects them for each curve.

    def __post_init__(self) -> None:
        for (region, statistic), count in Counter(equation.key for equation in self.equations).items():
            if count > 1:
                where = f" in region {region}" if region else ""
                raise UngaugedError(
                    f"There are {count} equations for the {statistic_name(statistic)}{where}. Keep one."
                )

    @property
    def extra_descriptors(self) -> list[str]:
        """The descriptors that the user's equations need, whether or not the gauges have them."""
        names = dict.fromkeys(name for equation in self.equations for name in equation.formula.descriptors)
        return [name for name in names if name not in ("lon", "lat")]
