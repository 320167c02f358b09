"""A gauge's flow-duration curve under the regional one, which can reveal abstractions (Ganora et al. 2016)."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import ndtri

from hydro.core.curve_kinds import EXCEEDANCE_PCT
from hydro.stats.arrays import Array
from hydro.views.shared.chart import BLUE, ORANGE, Chart, axis, band, figure, line, log_axis
from hydro.views.shared.units import Unit

_TICKS = np.array([1, 5, 10, 30, 50, 70, 90, 95, 99])
_LOW = EXCEEDANCE_PCT >= 70
_HIGH = EXCEEDANCE_PCT <= 10


@dataclass(frozen=True, eq=False)
class DurationComparison:
    """Flows in m³/s at `EXCEEDANCE_PCT`: as measured, and as other gauges predict them, with their 90% range."""

    observed: Array
    regional: Array
    lower: Array
    upper: Array

    def verdict(self, unit: Unit) -> str:
        """Whether most of the low flows lie outside the regional range, and what that may mean."""
        short, surplus = self.observed < self.lower, self.observed > self.upper
        for outside, side in ((short, "below"), (surplus, "above")):
            if outside[_LOW].mean() > 0.5 and outside[_HIGH].mean() > 0.5:
                return (
                    f"High and low flows alike lie {side} the regional range. Check the catchment area and the unit, "
                    "and look for a diversion."
                )
        gap = unit.text(float(np.median(np.abs(self.regional - self.observed)[_LOW])), 2)
        if short[_LOW].mean() > 0.5:
            return (
                f"The low flows lie below the regional range, about {gap} short of the regional curve. Water may be "
                "taken upstream, or lost to the ground. If an intake is known, enter it in this record's settings."
            )
        if surplus[_LOW].mean() > 0.5:
            return (
                f"The low flows lie above the regional range, about {gap} over the regional curve. A reservoir, "
                "effluent or springs may be keeping them up."
            )
        sentence = "The low flows lie mostly within the regional range"
        if (margin := np.median((self.regional - self.lower)[_LOW])) > 0 and self.lower[_LOW].min() > 0:
            return f"{sentence}. An abstraction of under about {unit.text(float(margin), 2)} would not show."
        return f"{sentence}, but that reaches zero, so an abstraction may not show."

    def chart(self, unit: Unit, kind: str) -> Chart:
        """Both curves on normal probability paper. `kind` names the observed one."""
        flows = unit.factor * np.array([self.observed, self.regional, self.lower, self.upper])
        floor = max(flows.min(), flows.max() / 1e5)  # Zero lies below a logarithmic axis.
        across = ndtri(EXCEEDANCE_PCT / 100)
        hover = {"text": [f"{pct}% of the time" for pct in EXCEEDANCE_PCT], "hovertemplate": "%{text}: %{y:,.3~r}"}
        traces = [
            band(across, np.maximum(flows[2], floor / 10), flows[3], ORANGE),
            line(across, flows[1], "Regional", ORANGE, dash="dash") | hover,
            line(across, flows[0], f"Observed, {kind}", BLUE) | hover,
        ]
        x = axis("Time exceeded (%)", tickvals=ndtri(_TICKS / 100).tolist(), ticktext=_TICKS.tolist())
        headings = [unit.axis("Observed"), unit.axis("Regional"), *unit.band_headings[1:]]
        table = pd.DataFrame({"Time exceeded (%)": EXCEEDANCE_PCT} | dict(zip(headings, flows, strict=True)))
        hint = "The regional curve was estimated without this gauge, as if the river had none."
        y = log_axis(unit.axis(), np.maximum(flows, floor))
        return Chart("Observed beside the regional curve", figure(traces, x, y), table, hint)
