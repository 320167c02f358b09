"""Everything that one gauge says, gathered on the grid of curves."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from hydro.curves import CELLS, GRID, Curves
from hydro.errors import CannotEstimateError
from hydro.gauge import duration
from hydro.gauge.flood import flood_from_lmoments, flood_from_maxima
from hydro.gauge.qdf import Extreme, fit_qdf
from hydro.gauge.series import FEWEST_YEARS, record_years
from hydro.stats.arrays import Array
from hydro.stats.distributions.burr import BurrXII
from hydro.stats.lmoments import LMoments, sample_lmoments


@dataclass
class GaugeAnalysis:
    """Filled in by the `add_` methods. What a record cannot support gets a reason, and the rest goes on."""

    parameters: dict[str, float | str] = field(default_factory=dict)
    reasons: dict[str, str] = field(default_factory=dict)  # By curve.
    _bands: Array = field(default_factory=lambda: np.full((3, len(GRID)), np.nan))

    @property
    def curves(self) -> Curves:
        return Curves.ordered(*self._bands)

    def add_daily(self, record: pd.Series, low_year_starts: int) -> None:
        flows = record.dropna().to_numpy()
        self.parameters |= {"years": record_years(flows), "zero_share": float(np.mean(flows == 0))}
        with self._attempt("mean", "fdc", "fdc_annual", "high", "low"):
            duration.require_all_seasons(record)
            if np.ptp(flows) == 0:
                raise CannotEstimateError(f"Every flow in the record is {flows[0]:g}.")
            self._set("mean", duration.mean_flow(record))
            self._set("fdc", duration.whole_record_curve(record))
            self._add_annual_curve(record)
            self._add_qdf(record, "high", low_year_starts)
            self._add_qdf(record, "low", low_year_starts)

    def add_maxima(self, maxima: Array) -> None:
        with self._attempt("flood"):
            self._set("flood", flood_from_maxima(maxima))
            self._keep_flood_moments(sample_lmoments(maxima), len(maxima))

    def add_lmoments(self, moments: LMoments, years: float, *, in_m3s: bool) -> None:
        with self._attempt("flood"):
            if years < FEWEST_YEARS:
                raise CannotEstimateError(f"It needs {FEWEST_YEARS} years of record, and has {years:g}.")
            flood = flood_from_lmoments(moments, years)
            self._keep_flood_moments(moments, years)
            if not in_m3s:
                self.parameters["index_flood"] = np.nan
                raise CannotEstimateError("Its mean, l1, has no unit. If it is a flow, name it l1_m3s or l1_cfs.")
            self._set("flood", flood)

    def _add_annual_curve(self, record: pd.Series) -> None:
        with self._attempt("fdc_annual"):
            yearly = duration.yearly_curves(record)
            self._set("fdc_annual", duration.mean_annual_curve(yearly))
            moments = sample_lmoments(yearly.to_numpy().mean(axis=0))
            self.parameters |= {"fdc_mean": float(moments.mean), "fdc_lcv": float(moments.lcv)}
            self.parameters["fdc_lskew"] = float(moments.lskew)
            burr = BurrXII.from_lmoments(moments)
            self.parameters |= {f"burr_{name}": float(value) for name, value in burr.parameters.items()}

    def _add_qdf(self, record: pd.Series, extreme: Extreme, first_month: int) -> None:
        with self._attempt(extreme):
            qdf = fit_qdf(record, extreme, first_month)
            self._set(extreme, np.reshape([qdf.flow, qdf.lower, qdf.upper], (3, -1)))
            self.parameters |= {f"{extreme}_{name}": float(value) for name, value in qdf.reduced().items()}
            self.parameters[f"{extreme}_tail"] = qdf.form or "dry"
            if extreme == "low":
                for days, chance in zip(qdf.durations, qdf.dry_probability, strict=True):
                    self.parameters[f"dry_probability_{days}d"] = float(chance)

    def _keep_flood_moments(self, moments: LMoments, years: float) -> None:
        self.parameters |= {"flood_years": float(years), "index_flood": float(moments.mean)}
        self.parameters |= {name: float(getattr(moments, name)) for name in ("lcv", "lskew", "lkurt", "t5")}

    def _set(self, curve: str, bands: Array) -> None:
        self._bands[:, CELLS[curve]] = bands

    @contextmanager
    def _attempt(self, *curves: str) -> Iterator[None]:
        try:
            yield
        except CannotEstimateError as reason:
            self.reasons |= dict.fromkeys(curves, str(reason))
