"""Each estimator's floods at withheld gauges, against the gauges' own curves and largest floods (Khan 2022)."""

import numpy as np
import pandas as pd

from hydro.core.curve_kinds import HIGH_PERIODS
from hydro.core.curves import CELLS
from hydro.regional.gauges import Gauges
from hydro.regional.methods.contract import Diagnostic
from hydro.regional.methods.index_flood.diagnostics import BASELINE
from hydro.regional.methods.index_flood.regression import LARGEST_LOG
from hydro.stats.arrays import Array

_SHOWN_PERIODS = (2, 10, 50, 100)
_DESIGN_PERIOD = 100
_LARGEST = "Largest observed (m³/s)"
_BIAS_HELP = (
    "The mean of ln(estimated / the gauge's own flood), with each gauge withheld. Zero is best, and 0.1 is about 10% "
    "too high."
)
_LARGEST_HELP = (
    "Each estimator's flood at the return period that the largest of so many years usually has: half of all records "
    "would hold a larger one. The table adds the second largest."
)


def quantile_diagnostics(floods: Gauges, log_index: dict[str, Array], growth: Array) -> list[Diagnostic]:
    """The table of each estimator's bias and, where there are annual maxima, the chart against the largest floods.

    `log_index` has each estimator's ln(index flood) at the withheld gauges, and `growth` their growth factors.
    """
    log_growth = np.log(np.where(growth > 0, growth, np.nan))
    errors = {
        title: logs[:, None] + log_growth - floods.log_flows[:, CELLS["flood"]] for title, logs in log_index.items()
    }
    bias = pd.DataFrame({title: pd.DataFrame(error, columns=HIGH_PERIODS).mean() for title, error in errors.items()}).T
    table = bias[list(_SHOWN_PERIODS)].round(3).rename(columns="Bias, {} years".format) + 0.0
    title = "Bias of each estimator's floods"

    maxima = floods.statistics.annual_by_year("flood")
    years = maxima.count().to_numpy()
    recorded = years > 1
    if not recorded.any():
        return [Diagnostic(title, table.reset_index(names="Estimator"), _BIAS_HELP)]

    largest, second = -np.sort(-maxima.to_numpy()[:, recorded], axis=0)[:2]
    years, log_growth = years[recorded], log_growth[recorded]
    log_index = {name: logs[recorded] for name, logs in log_index.items()}
    as_rare = _at_periods(log_growth, 1 / (1 - 0.5 ** (1 / years)))
    design = log_growth[:, list(HIGH_PERIODS).index(_DESIGN_PERIOD)]
    errors_at_largest = pd.DataFrame({name: logs + as_rare - np.log(largest) for name, logs in log_index.items()})
    margins = pd.DataFrame({name: logs + design - np.log(largest) for name, logs in log_index.items()})
    table["Bias, largest flood"] = errors_at_largest.mean().round(3) + 0.0
    table[f"{_DESIGN_PERIOD}-year flood exceeded (%)"] = (100 * margins.lt(0).sum() / margins.count()).round()
    expected = np.mean(1 - (1 - 1 / _DESIGN_PERIOD) ** years)
    exceeded = (
        f" The last column is the share of gauges that have seen a flood above the estimated {_DESIGN_PERIOD}-year "
        f"one. Exact estimates would give {expected:.0%} on these records."
    )

    estimates = {
        f"{name} (m³/s)": np.exp(np.where(np.abs(logs) < LARGEST_LOG, logs, np.nan) + as_rare)
        for name, logs in log_index.items()
        if name != BASELINE and np.isfinite(logs).any()
    }
    observed = {
        "Gauge": floods.sites.index[recorded],
        "Years": years,
        _LARGEST: largest,
        "Second largest (m³/s)": second,
    }
    chart = Diagnostic(
        "Estimates against the largest observed floods",
        pd.DataFrame(observed | estimates | {"Exact agreement": largest}).sort_values(_LARGEST),
        _LARGEST_HELP,
        x=_LARGEST,
        points=tuple(estimates),
        lines=("Exact agreement",),
        y_title="Estimated when withheld (m³/s)",
        log_x=True,
        log_y=True,
    )
    return [Diagnostic(title, table.reset_index(names="Estimator"), _BIAS_HELP + exceeded), chart]


def _at_periods(log_growth: Array, periods: Array) -> Array:
    """Each row's ln(growth factor) at its own return period, interpolated against ln(return period)."""
    rows = zip(log_growth, periods, strict=True)
    return np.array([np.interp(np.log(period), np.log(HIGH_PERIODS), row) for row, period in rows])
