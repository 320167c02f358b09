"""Regional high-flow QDF curves: parallel curves, set by one power law and two straight lines."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from hydro.core.curve_kinds import HIGH_DURATIONS
from hydro.core.curves import CELLS, GRID, Curves, cell, cell_name
from hydro.core.errors import CannotEstimateError
from hydro.core.wording import listed, number
from hydro.regional.descriptors import Descriptors, usable_descriptors
from hydro.regional.gauges import Gauges
from hydro.regional.methods.calibration import HAND_PICKED, Calibration
from hydro.regional.methods.contract import Diagnostic, Explanation, Method
from hydro.regional.methods.regional_qdf.diagnostics import qdf_diagnostics
from hydro.regional.methods.regional_qdf.lines import (
    FEWEST_GAUGES,
    REFERENCE_YEARS,
    QdfLines,
    can_fit,
    frequency_step,
    gauges_with_qdf,
    qdf_parameters,
)
from hydro.regional.methods.regional_qdf.screening import Screening
from hydro.stats.arrays import Array

_LOST_PICK = "The descriptors that were picked on Models do not suit these gauges, so others are used."
_ANOTHER = "Choose another method."
_SMALL_RIVER = (
    "This river is small for this method, which follows the large ones. The true flows may lie well outside the "
    "range: compare another method."
)
_RUNS_HIGH = (
    "On these rivers, this method tends to overestimate high flows that last from a week to two months. Expect the "
    "lower part of their range, or choose another method."
)
_NO_TWO_YEAR = "There is no 2-year curve: this method cannot reach so frequent a flow here."
_MID_DURATION = cell("high", days=30, years=10)  # Where a straight line in duration strays most from real curves.
_NOTABLE_RATIO = 1.25
_LOWEST = cell("high", days=HIGH_DURATIONS[-1], years=REFERENCE_YEARS)


@dataclass(frozen=True, eq=False)
class RegionalQdf(Method):
    name = "regional-qdf"
    title = "Regional QDF"
    summary = (
        "Parallel high-flow curves. A power law in a product of descriptors gives their slope against duration, "
        "and straight lines link that to their height and spacing."
    )
    citation = "Onyutha and Willems (2015), on regional discharge-duration-frequency curves."

    lines: QdfLines
    calibration: Calibration
    remarks: tuple[str, ...]

    @classmethod
    def fit(cls, gauges: Gauges) -> Self:
        gauges, choices = _calibration_gauges(gauges), gauges.settings.methods
        descriptors = Descriptors.fit(gauges.sites)
        table, parameters = _table(gauges, descriptors), qdf_parameters(gauges)

        def lines_from(rows: Array) -> QdfLines:
            return QdfLines.fit(table.iloc[rows], parameters.iloc[rows], choices)

        lines = lines_from(np.arange(len(gauges)))
        calibration = Calibration.fit(gauges, descriptors, lambda rows: lines_from(rows).flows)
        if np.isnan(calibration.known).all():
            raise CannotEstimateError(
                "Its straight lines give a flow or a slope that is not positive at nearly every withheld gauge."
            )
        remarks = [HAND_PICKED if can_fit(choices.qdf_pick, table) else _LOST_PICK] if choices.qdf_pick else []
        ratios = pd.Series(lines.flows(table)[:, _MID_DURATION]) / gauges.statistics.curves.flow[:, _MID_DURATION]
        if ratios.median() > _NOTABLE_RATIO:
            remarks.append(_RUNS_HIGH)
        return cls(lines, calibration, tuple(remarks))

    def predict(self, sites: pd.DataFrame) -> Curves:
        flows = self.lines.flows(self.calibration.complete(sites))
        flows[:, np.isnan(self.calibration.known[0])] = np.nan  # What no withheld gauge could test has no range.
        return self.calibration.curves(flows, sites, self.lines.pick.descriptors)

    def complete(self, sites: pd.DataFrame) -> pd.DataFrame:
        return self.calibration.complete(sites)[self.calibration.krigeable(self.lines.pick.descriptors)]

    def warnings(self, site: pd.DataFrame) -> list[str]:
        site = self.calibration.complete(site)
        _, beta, alpha = self.lines.parameters(site).iloc[0]
        lowest = self.lines.surface(site, np.array([REFERENCE_YEARS])).min()
        if np.isnan(beta):
            return [f"Its power law needs {listed(self.lines.pick.descriptors)} above zero."]
        if beta <= 0:
            return [f"It would make rare floods smaller than common ones (beta is {number(beta)} m³/s). {_ANOTHER}"]
        if lowest <= 0:
            return [f"The {cell_name(_LOWEST)} comes out at {number(lowest)} m³/s. {_ANOTHER}"]
        on_intercepts = abs(self.lines.beta.constant) > beta / 2 or abs(self.lines.alpha.constant) > alpha / 2
        no_two_year = np.isnan(self.predict(site).flow[0, CELLS["high"][0]])
        return [_SMALL_RIVER] * bool(on_intercepts) + [_NO_TWO_YEAR] * bool(no_two_year)

    def explain(self, site: pd.DataFrame, cell: int) -> Explanation:
        gamma, beta, alpha = self.lines.parameters(self.calibration.complete(site)).iloc[0]
        one_day = alpha + beta * frequency_step(GRID.return_period_years[cell])
        factors = {"Return period": one_day / alpha, "Duration": 1 + gamma * (GRID.duration_days[cell] - 1) / one_day}
        return Explanation(self.lines.text(), alpha, "Alpha, the 5-year 1-day flow", factors)

    def diagnostics(self, gauges: Gauges) -> list[Diagnostic]:
        names = usable_descriptors(_calibration_gauges(gauges).sites)
        usable = gauges_with_qdf(gauges)
        flat = qdf_parameters(gauges.modelled).dropna().index.difference(usable.sites.index)
        return qdf_diagnostics(self.lines, usable, self.calibration.complete(usable.sites)[names], list(flat))

    def screening(self, gauges: Gauges) -> Screening:
        """`gauges` are those that it was fitted to."""
        gauges = _calibration_gauges(gauges)
        return Screening.of(_table(gauges, self.calibration.descriptors), -qdf_parameters(gauges).gamma.to_numpy())

    @property
    def notes(self) -> list[str]:
        return list(self.remarks)


def _calibration_gauges(gauges: Gauges) -> Gauges:
    fitted = gauges_with_qdf(gauges)
    rows = np.flatnonzero(~fitted.sites.index.isin(gauges.settings.methods.qdf_validation))
    if len(rows) < FEWEST_GAUGES:
        raise CannotEstimateError(
            f"It needs {FEWEST_GAUGES} calibration gauges with 8 years of daily flows, and has {len(rows)}."
        )
    return fitted.subset(rows)


def _table(gauges: Gauges, descriptors: Descriptors) -> pd.DataFrame:
    return descriptors.complete(gauges.sites)[0][usable_descriptors(gauges.sites)]
