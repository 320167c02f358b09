"""Scoring withheld estimates against the gauges' empirical quantiles, in place of their fitted curves."""

from dataclasses import replace

import pandas as pd

from hydro.core.errors import CannotEstimateError
from hydro.gauge.empirical import empirical_flows
from hydro.regional.fitted import FittedNetwork
from hydro.regional.validation import Validation

EMPIRICAL_NOTE = (
    "Flows with a return period are compared with quantiles of the annual extremes, at gauges whose record is at "
    "least that long. Those quantiles are noisier than fitted ones, so errors are larger and ranges hold less often."
)


def study_empirical_flows(study: FittedNetwork) -> pd.DataFrame:
    """The `empirical_flows` of every gauge of a study. If it has only L-moments, raise CannotEstimateError."""
    if study.network.daily.empty and study.network.annual_maxima.empty:
        raise CannotEstimateError("Empirical quantiles need daily flows or annual maxima, and this study has neither.")
    return empirical_flows(study.statistics, study.statistics.records(study.network, study.settings))


def against(validation: Validation, observed: pd.DataFrame) -> Validation:
    """The same estimates, to be scored against other `observed` flows: a row for each station_id, on the grid."""
    return replace(validation, observed=observed.loc[list(validation.ids)].to_numpy())
