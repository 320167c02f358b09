"""Predictive ability: whether a candidate fitted to part of a record foresees the record's largest values."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from hydro.rainfall.candidates import CODES, fitted_quantiles
from hydro.rainfall.records import MaximaRecord
from hydro.stats.arrays import Array
from hydro.stats.plotting import Formula, plotting_positions

RUNS = ("First half", "Second half", "Random run", "Whole record")
RESAMPLES = 1000
LARGEST = 4  # How many of a record's largest values are predicted.
MOST_FAILED = 0.1  # A bootstrap of which a greater share fails says nothing.
_SHORTEST_RUN = 6
_OUTSIDE_BOX = 0.3173  # The chance that a normal value lies over one standard deviation from its mean.


def run_length(years: int, share: float | None = None) -> int:
    """By default half of the record, or 65% of one under 40 years, so as to keep about 20 values."""
    return min(max(int(years * (share or (0.5 if years >= 40 else 0.65)) + 0.5), _SHORTEST_RUN), years)


def resampled_run(record: MaximaRecord, run: str, resamples: int, share: float | None = None, seed: int = 0) -> Array:
    """Resamples of a run of consecutive maxima. "Whole record" draws as short samples from every year."""
    sample = record.sample
    generator = record.generator(seed)
    size = run_length(len(sample), share)
    spare = len(sample) - size
    start = {"First half": 0, "Second half": spare, "Random run": int(generator.integers(spare + 1))}.get(run)
    return generator.choice(sample if start is None else sample[start : start + size], (resamples, size))


@dataclass(frozen=True, eq=False)
class Prediction:
    """Each candidate's predictions of the largest values, for a batch of trials.

    Every candidate gets the same resamples.
    """

    observed: Array  # [trial, rank], the largest last.
    predicted: Array  # [candidate, trial, resample, rank]. NaN where the fit failed.
    boundary: Array  # [candidate, trial, resample]

    @classmethod
    def of(cls, records: Sequence[MaximaRecord], resampled: Array, formula: Formula = "Cunnane") -> Self:
        """Fit every candidate to `resampled`, which holds the resamples of each record.

        The records are equally long.
        """
        ordered = np.sort([record.sample for record in records])
        positions = plotting_positions(ordered.shape[1], formula)[-LARGEST:]
        predicted, boundary = zip(*(fitted_quantiles(code, resampled, positions) for code in CODES), strict=True)
        return cls(ordered[:, -LARGEST:], np.array(predicted), np.array(boundary))

    @property
    def failed(self) -> Array:
        """Whether each fit failed, by candidate, trial and resample."""
        return np.isnan(self.predicted[..., 0])

    def boxes(self) -> tuple[Array, Array]:
        """The mean less and plus one standard deviation, [candidate, trial, rank]."""
        known = np.ma.masked_invalid(self.predicted)
        mean = known.mean(axis=2).filled(np.nan)
        sd = known.std(axis=2, ddof=1).filled(np.nan)
        return mean - sd, mean + sd

    def scores(self) -> pd.DataFrame:
        """One row a trial; low for narrow boxes that hold the observed values.

        It is the interval score of Gneiting and Raftery (2007), as a share of the observed value.
        """
        lower, upper = self.boxes()
        miss = np.maximum(lower - self.observed, 0) + np.maximum(self.observed - upper, 0)
        score = ((upper - lower + 2 / _OUTSIDE_BOX * miss) / self.observed).mean(axis=-1)
        return pd.DataFrame(np.where(self.failed.mean(axis=-1) > MOST_FAILED, np.nan, score).T, columns=CODES)
