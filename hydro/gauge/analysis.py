"""Everything that one gauge says, gathered on the grid of curves."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Self

import numpy as np
import pandas as pd

from hydro.core.curve_kinds import KINDS
from hydro.core.curves import CELLS, GRID, Curves
from hydro.core.errors import CannotEstimateError
from hydro.gauge.duration import curves as duration
from hydro.gauge.duration.naturalisation import natural_curve, natural_lmoments
from hydro.gauge.floods import anomalies
from hydro.gauge.floods.fit import FloodFit
from hydro.gauge.qdf.fit import Extreme, Qdf, fit_qdf
from hydro.gauge.record import Record
from hydro.gauge.series import record_years
from hydro.stats.arrays import Array
from hydro.stats.distributions.burr import BurrXII
from hydro.stats.lmoments import LMoments, sample_lmoments

DAILY_CURVES = tuple(name for name, kind in KINDS.items() if kind.from_daily)
_BEHIND_INTAKE = "An intake hides the low flows, and only metered withdrawals can restore them."


def flood_moments(record: Record) -> tuple[LMoments, float]:
    """The L-moments of the annual maxima, and their number. A mean that has no unit counts as 1."""
    if (row := record.lmoments) is None:
        return sample_lmoments(record.maxima.to_numpy()), len(record.maxima)
    mean = row.l1_m3s if np.isfinite(row.l1_m3s) else 1
    return LMoments.from_ratios(mean, row.lcv, row.lskew, row.lkurt, row.t5), row.n_years


def fit_flood(record: Record, code: str) -> FloodFit:
    """The distribution `code` fitted to a record's annual maxima, or to their L-moments if only those are known."""
    if record.lmoments is None:
        return FloodFit.of_maxima(record.maxima.to_numpy(), code)
    return FloodFit.of_lmoments(*flood_moments(record), code)


@dataclass
class GaugeAnalysis:
    """The curves and parameters of one gauge. A curve that the record cannot support has a reason instead."""

    record: Record
    neighbours: pd.Series  # The factor that each long neighbour shows for this record's years.
    parameters: dict[str, float | str] = field(default_factory=dict)
    reasons: dict[str, str] = field(default_factory=dict)  # By curve.
    qdfs: dict[str, Qdf] = field(default_factory=dict)  # Before any correction by neighbours.
    _bands: Array = field(default_factory=lambda: np.full((3, len(GRID)), np.nan))

    @classmethod
    def of(cls, record: Record, neighbours: Iterable[tuple[str, pd.Series]] = (), no_flood: str = "") -> Self:
        """Analyse a record.

        `neighbours` are the annual maxima to correct it by, and `no_flood` is any reason to give no flood curve.
        """
        analysis = cls(record, anomalies.neighbour_factors(record.maxima.index, neighbours))
        if record.daily is not None:
            analysis._add_daily(record.daily)
        with analysis._attempt("flood"):
            if no_flood:
                raise CannotEstimateError(no_flood)
            analysis._add_flood()
        return analysis

    @property
    def curves(self) -> Curves:
        """The gauge's flows and their 90% range, in m³/s."""
        return Curves.ordered(*self._bands)

    @property
    def years(self) -> float:
        """The years of daily flows, or else the number of floods that were fitted. NaN if there are neither."""
        return float(self.parameters.get("years", self.parameters.get("flood_years", np.nan)))

    @property
    def wetness(self) -> float:
        """How large the neighbours' floods were in this record's years, relative to usual.

        High flows and floods are divided by it.
        """
        return anomalies.wetness(self.neighbours)

    def _add_daily(self, daily: pd.Series) -> None:
        flows = daily.to_numpy()[daily.notna().to_numpy()]
        self.parameters |= {"years": record_years(flows), "zero_share": np.sum(flows == 0) / max(len(flows), 1)}
        with self._attempt(*DAILY_CURVES):
            duration.require_all_seasons(daily)
            if np.ptp(flows) == 0:
                raise CannotEstimateError(f"Every flow in the record is {flows[0]:g}.")
            if self.record.choices.intake_m3s:
                self._add_below_intake(daily)
            else:
                self._set("mean", duration.mean_flow(daily))
                self._set("fdc", duration.whole_record_curve(daily))
                self._add_annual_curve(daily)
                self._add_qdf("low")
            self._add_qdf("high")

    def _add_annual_curve(self, daily: pd.Series) -> None:
        with self._attempt("fdc_annual"):
            yearly = duration.yearly_curves(daily)
            self._set("fdc_annual", duration.mean_annual_curve(yearly))
            self._keep_curve_moments(sample_lmoments(yearly.to_numpy().mean(axis=0)))

    def _add_below_intake(self, daily: pd.Series) -> None:
        """The ranges keep the relative width that they have in the observed record."""
        self.reasons |= dict.fromkeys(["fdc", "low"], _BEHIND_INTAKE)
        with self._attempt("mean", "fdc_annual"):
            yearly = duration.yearly_curves(daily).to_numpy()
            observed = sample_lmoments(yearly.mean(axis=0))
            if not observed.scale > 0:
                raise CannotEstimateError("The flow does not vary in its complete years.")
            natural = natural_lmoments(observed, self.record.choices.intake_m3s)
            curve = natural_curve(natural)
            mean = duration.mean_flow(daily)
            wet_and_dry = np.divide(yearly, yearly.mean(axis=0), np.ones_like(yearly), where=yearly.any(axis=0))
            self._set("mean", mean * natural.mean / mean[0])
            self._set("fdc_annual", duration.mean_annual_curve(pd.DataFrame(curve * wet_and_dry)))
            self._keep_curve_moments(natural)

    def _keep_curve_moments(self, moments: LMoments) -> None:
        self.parameters |= {f"fdc_{name}": float(getattr(moments, name)) for name in ("mean", "lcv", "lskew")}
        burr = BurrXII.from_lmoments(moments)
        self.parameters |= {f"burr_{name}": float(value) for name, value in burr.parameters.items()}

    def _add_qdf(self, extreme: Extreme) -> None:
        record = self.record
        month, wetness = (record.year_starts, self.wetness) if extreme == "high" else (record.low_year_starts, 1)
        with self._attempt(extreme):
            qdf = fit_qdf(record.flows_for(extreme), extreme, month, getattr(record.choices, extreme))
            self.qdfs[extreme] = qdf
            self._set(extreme, np.reshape([qdf.flow, qdf.lower, qdf.upper], (3, -1)) / wetness)
            self.parameters |= {f"{extreme}_{name}": float(value / wetness) for name, value in qdf.reduced().items()}
            self.parameters[f"{extreme}_tail"] = qdf.tail.form if qdf.tail else "dry"
            if extreme == "low":
                for days, chance in zip(qdf.durations, qdf.dry_probability, strict=True):
                    self.parameters[f"dry_probability_{days}d"] = float(chance)

    def _add_flood(self) -> None:
        fit = fit_flood(self.record, self.record.choices.flood_fit)
        (moments, years) = flood_moments(self.record)
        self.parameters |= {"flood_years": float(years), "index_flood": float(moments.mean) / self.wetness}
        self.parameters |= {name: float(getattr(moments, name)) for name in ("lcv", "lskew", "lkurt", "t5")}
        if self.record.lmoments is not None and np.isnan(self.record.lmoments.l1_m3s):
            self.parameters["index_flood"] = np.nan
            raise CannotEstimateError("Its mean, l1, has no unit. If it is a flow, name it l1_m3s or l1_cfs.")
        self._set("flood", fit.bands() / self.wetness)

    def _set(self, curve: str, bands: Array) -> None:
        self._bands[:, CELLS[curve]] = bands

    @contextmanager
    def _attempt(self, *curves: str) -> Iterator[None]:
        try:
            yield
        except CannotEstimateError as reason:
            self.reasons |= dict.fromkeys(curves, str(reason))
