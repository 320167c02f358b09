"""Descriptive ability: how closely each candidate follows the record that it was fitted to."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from hydro.core.wording import counted
from hydro.rainfall.candidates import CODES, fitted_quantiles
from hydro.rainfall.records import KEYS, MaximaRecord, equal_lengths, record_index
from hydro.stats.arrays import Array
from hydro.stats.distributions import SAMPLE_FITS
from hydro.stats.plotting import Formula, plotting_positions

CRITERIA = ["RMSE", "RRMSE", "MAE", "CC"]  # MAE is the maximum absolute error, not the mean.
_LENGTH_CLASSES = {"Under 20 years": 20, "20 to 29 years": 30, "30 to 39 years": 40, "40 years or more": np.inf}


def criteria(observed: Array, fitted: Array, parameters: int) -> Array:
    """The four `CRITERIA` along a new first axis, for ordered values along the last."""
    error = observed - fitted
    freedom = observed.shape[-1] - parameters
    x, y = (values - values.mean(axis=-1, keepdims=True) for values in (observed, fitted))
    spread = np.sqrt((x**2).sum(axis=-1) * (y**2).sum(axis=-1))
    return np.array(
        [
            np.sqrt((error**2).sum(axis=-1) / freedom),
            np.sqrt(((error / observed) ** 2).sum(axis=-1) / freedom),
            np.abs(error).max(axis=-1),
            (x * y).sum(axis=-1) / np.where(spread > 0, spread, np.nan),
        ]
    )


def ranked(losses: pd.DataFrame) -> pd.DataFrame:
    """Along each row, 1 for the lowest. Ties share their mean rank, and failures come last."""
    relative = losses.div(losses.abs().min(axis=1) + 1e-12, axis=0)
    return relative.round(9).rank(axis=1, na_option="bottom")  # Rounding error must not break a tie.


@dataclass(frozen=True, eq=False)
class Description:
    """The goodness of fit of every candidate to every record. Each table has a column for each candidate."""

    scores: pd.DataFrame  # By criterion, station and duration. NaN where the fit failed.
    ranks: pd.DataFrame  # Likewise.
    boundary: pd.DataFrame  # By station and duration.

    @classmethod
    def of(cls, records: Sequence[MaximaRecord], formula: Formula = "Cunnane") -> Self:
        """Fit every candidate to every record, and score it at the plotting positions of `formula`."""
        values = np.empty((len(CRITERIA), len(records), len(CODES)))
        boundary = np.empty((len(records), len(CODES)), bool)
        for places in equal_lengths(records):
            observed = np.sort([records[place].sample for place in places])
            positions = plotting_positions(observed.shape[1], formula)
            for column, code in enumerate(CODES):
                fitted, boundary[places, column] = fitted_quantiles(code, observed, positions)
                values[:, places, column] = criteria(observed, fitted, SAMPLE_FITS[code].parameter_count())
        index = record_index(records)
        scores = {name: pd.DataFrame(table, index, CODES) for name, table in zip(CRITERIA, values, strict=True)}
        ranks = {name: ranked(-table if name == "CC" else table) for name, table in scores.items()}
        return cls(
            pd.concat(scores, names=["criterion"]),
            pd.concat(ranks, names=["criterion"]),
            pd.DataFrame(boundary, index, CODES),
        )

    @property
    def failed(self) -> pd.DataFrame:
        """Whether each fit failed, by station and duration."""
        return self.scores.loc["RMSE"].isna()

    def ranks_by_length(self, records: Sequence[MaximaRecord]) -> pd.DataFrame:
        """Each candidate's mean rank over the four criteria, with a row for each class of record length."""
        years = pd.Series([len(record.sample) for record in records], record_index(records))
        classes = pd.cut(years, [0, *_LENGTH_CLASSES.values()], right=False, labels=list(_LENGTH_CLASSES))
        by_record = self.ranks.groupby(KEYS).mean().reindex(years.index)
        counts = classes.value_counts()
        means = by_record.groupby(classes, observed=True).mean()
        return means.set_axis([f"{label} ({counted(counts[label], 'record')})" for label in means.index])

    def rank_sums(self) -> pd.DataFrame:
        """Each candidate's ranks summed over the stations, by duration and criterion. The lowest is best."""
        return (
            self.ranks.groupby(["duration_min", "criterion"], sort=False)
            .sum()
            .sort_index(level=0, sort_remaining=False)
        )
