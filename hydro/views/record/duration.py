"""One gauge's flow-duration curves: each year's, their mean, and the forms fitted to it."""

import numpy as np
import pandas as pd
from scipy.special import ndtri

from hydro.gauge.duration.curves import DAY_FREQUENCIES
from hydro.gauge.duration.forms import compare_forms, fitted_forms
from hydro.stats.arrays import Array
from hydro.views.shared.chart import BLUE, GREY, Chart, Trace, axis, colour, figure, line, log_axis
from hydro.views.shared.units import Unit

_EXCEEDED_PCT = 100 * (1 - DAY_FREQUENCIES)
_TICKS = np.array([1, 5, 10, 30, 50, 70, 90, 95, 99])


def yearly_chart(yearly: pd.DataFrame, unit: Unit) -> Chart:
    """Each calendar year's flow-duration curve, and their mean."""
    curves = yearly.T.rename(columns=str) * unit.factor
    traces = [_curve(flows, year, GREY, width=0.7) | {"showlegend": False} for year, flows in curves.items()]
    traces.append(_curve(curves.mean(axis=1), "Typical year", BLUE, width=3))
    note = "One grey line for each calendar year that lacks at most three days. Their mean is the typical year."
    return _chart("Each year's curve", traces, curves, curves.to_numpy(), unit, note)


def forms_chart(curve365: Array, unit: Unit, natural365: Array | None = None) -> Chart:
    """The typical year's curve beside the five distributions fitted to it, and any naturalised curve."""
    observed = curve365 * unit.factor
    forms = pd.DataFrame(fitted_forms(observed))
    traces = [_curve(observed, "Typical year", GREY, width=4)]
    traces += [_curve(forms[code], code, colour(place), width=1.5) for place, code in enumerate(forms)]
    forms.insert(0, "Observed", observed)
    if natural365 is not None:
        forms["Naturalised"] = natural365 * unit.factor
        traces.append(_curve(forms.Naturalised, "Naturalised", colour(5), width=3))
    note = "Each form has the curve's mean, L-CV and L-skewness. A line ends where its flow turns negative."
    return _chart(
        "Forms of the typical year's curve", traces, forms, forms.filter(["Observed", "Naturalised"]), unit, note
    )


def forms_table(curve365: Array, unit: Unit) -> pd.DataFrame:
    """Each fitted distribution's errors against the typical year's curve, and its days of negative flow."""
    scores = compare_forms(curve365)
    columns = {
        "Form": scores.index,
        "Distribution": scores.name.str[0].str.upper() + scores.name.str[1:],
        unit.axis("RMSE"): scores.rmse_m3s * unit.factor,
        "RMSE of ln(flow)": scores.rmse_log,
        "Days of negative flow": scores.negative_days,
    }
    return pd.DataFrame(columns)


def _curve(flows: Array | pd.Series, name: str, ink: str, width: float) -> Trace:
    return line(ndtri(_EXCEEDED_PCT / 100).round(3), flows, name, ink, width=width, hovertemplate="%{y:,.3~r}")


def _chart(title: str, traces: list[Trace], flows: pd.DataFrame, span: Array, unit: Unit, note: str) -> Chart:
    """Curves on probability paper. The flow axis covers `span`, down to five decades below its top."""
    x = axis("Time exceeded (%)", tickvals=ndtri(_TICKS / 100).tolist(), ticktext=_TICKS.tolist())
    y = log_axis(unit.axis(), np.maximum(span, np.max(span) / 1e5))
    table = flows.rename(columns=unit.axis)
    table.insert(0, "Time exceeded (%)", _EXCEEDED_PCT)
    return Chart(title, figure(traces, x, y), table[::-1], note)
