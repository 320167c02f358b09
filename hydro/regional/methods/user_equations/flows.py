"""The flows that a set of equations gives, and the range that their own standard errors give."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from hydro.core.curves import CELL_KEYS, CELLS, GRID, MEAN
from hydro.core.equations.formula import RATIOS, Equation
from hydro.core.equations.units import FLOW_UNITS
from hydro.regional.descriptors import AREA
from hydro.regional.methods.smooth_fdc.curve import burr_shape
from hydro.stats.arrays import Array

BURR_STATISTICS = {"mean", *RATIOS}  # Together, they give the mean annual flow-duration curve.
_LCV_LIMITS = (0.01, 0.99)  # Burr XII needs an L-CV strictly between 0 and 1.


def needed_descriptors(equations: Sequence[Equation]) -> list[str]:
    """The descriptors in the equations, and the area if any result is given per unit of area."""
    names = [name for equation in equations for name in equation.formula.descriptors]
    by_area = any(equation.unit and FLOW_UNITS[equation.unit][1] for equation in equations)
    return list(dict.fromkeys([*names, AREA] if by_area else names))


def in_m3s(equation: Equation, values: Array, sites: pd.DataFrame) -> Array:
    """An equation's results, converted to m³/s. A ratio stays as it is."""
    size, by_area = FLOW_UNITS.get(equation.unit, (1, 0))
    return values * size * (sites[AREA].to_numpy(float) if by_area else 1)


@dataclass(frozen=True, eq=False)
class Evaluation:
    """Some equations at some sites."""

    equations: Sequence[Equation]
    sites: pd.DataFrame

    def values(self) -> dict[str, Array]:
        """Each equation's results by statistic, with flows in m³/s. A flow that is not positive is NaN."""
        values = {e.statistic: in_m3s(e, e.formula(self.sites), self.sites) for e in self.equations}
        return {name: value if name in RATIOS else np.where(value > 0, value, np.nan) for name, value in values.items()}

    def flows(self) -> Array:
        """Flows on the grid, in m³/s. NaN where no equation gives one."""
        return self._on_grid(self.values())

    def stated_range(self) -> Array:
        """Lower and upper flows. Each equation moves in turn to the ends of its range, and the moves add in squares.

        A flow that rests on an equation without a standard error gets NaN.
        """
        values = self.values()
        flows = self.flows()
        squares = np.zeros((2, *flows.shape))
        for equation in self.equations:
            ends = in_m3s(equation, equation.bounds(equation.formula(self.sites)), self.sites)
            ends = np.clip(ends, *_LCV_LIMITS) if equation.statistic == "fdc_lcv" else ends
            moves = np.array([self._on_grid(values | {equation.statistic: end}) - flows for end in ends])
            squares += np.maximum([-moves.min(axis=0), moves.max(axis=0)], 0) ** 2
        return np.maximum([flows - np.sqrt(squares[0]), flows + np.sqrt(squares[1])], 0)

    def _on_grid(self, values: dict[str, Array]) -> Array:
        flows = np.full((len(self.sites), len(GRID)), np.nan)
        if values.keys() >= BURR_STATISTICS:
            flows[:, MEAN] = values["mean"]
            flows[:, CELLS["fdc_annual"]] = flows[:, [MEAN]] * burr_shape(values["fdc_lcv"], values["fdc_lskew"])
        for name in values.keys() - RATIOS.keys():
            flows[:, CELL_KEYS[name]] = values[name]
        return flows
