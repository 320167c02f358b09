"""One distribution for a set of records, weighing descriptive and predictive ability equally."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from hydro.core.wording import counted
from hydro.rainfall.descriptive import Description, ranked
from hydro.rainfall.predictive import RESAMPLES, RUNS, Prediction, resampled_run
from hydro.rainfall.records import MaximaRecord, equal_lengths
from hydro.stats.plotting import Formula

_HALVES = RUNS[:2]
_LONG_YEARS = 30
_FEWEST_TESTED = 20  # Records whose predictive ability is tested.
_MOST_TESTED = 100
_ALL_RESAMPLES = 10_000  # Shared among the records that are tested.


@dataclass(frozen=True, eq=False)
class Recommendation:
    """The candidates ranked by descriptive and predictive ability, with equal weights."""

    ranking: pd.DataFrame  # By code, the best first: mean ranks, and counts of failed and boundary fits.
    described: int  # The number of records behind each ability.
    tested: int

    @classmethod
    def of(cls, records: Sequence[MaximaRecord], description: Description, formula: Formula = "Cunnane") -> Self:
        """Test the predictive ability of the longer records, and combine it with the descriptive ranks."""
        tested = _tested(records)
        ranking = pd.DataFrame(
            {"descriptive": description.ranks.mean(), "predictive": ranked(_predictive_scores(tested, formula)).mean()}
        )
        ranking = ranking.assign(
            overall=ranking.mean(axis=1), failed=description.failed.sum(), boundary=description.boundary.sum()
        )
        return cls(ranking.sort_values("overall", kind="stable"), len(records), len(tested))

    @property
    def code(self) -> str:
        """The code of the best candidate."""
        return str(self.ranking.index[0])

    @property
    def reason(self) -> str:
        """Why that candidate is recommended, in a sentence."""
        places = self.ranking[["descriptive", "predictive"]].rank(method="min").astype(int).loc[self.code]
        describes, predicts = (_ordinal(place) for place in places)
        return (
            f"{self.code} is recommended: of {len(self.ranking)} candidates it comes {describes} at describing "
            f"{counted(self.described, 'record')} and {predicts} at predicting the largest values, which is the "
            f"best balance of the two, ahead of {self.ranking.index[1]} and {self.ranking.index[2]}."
        ) + (" So few records make a weak test." if self.described < _FEWEST_TESTED else "")


def _tested(records: Sequence[MaximaRecord]) -> list[MaximaRecord]:
    """The long records, or else the longest; of very many, a selection across all stations and durations."""
    lengths = np.array([len(record.sample) for record in records])
    places = np.flatnonzero(lengths >= min(_LONG_YEARS, np.sort(lengths)[-_FEWEST_TESTED:][0]))
    return [records[place] for place in np.random.default_rng(0).permutation(places)[:_MOST_TESTED]]


def _predictive_scores(records: Sequence[MaximaRecord], formula: Formula) -> pd.DataFrame:
    resamples = min(RESAMPLES, _ALL_RESAMPLES // (len(_HALVES) * len(records)))
    scores = []
    for places in equal_lengths(records):
        trials = [(records[place], run) for place in places for run in _HALVES]
        resampled = np.array([resampled_run(record, run, resamples) for record, run in trials])
        scores.append(Prediction.of([record for record, _ in trials], resampled, formula).scores())
    return pd.concat(scores, ignore_index=True)


def _ordinal(place: int) -> str:
    return f"{place}{ {1: 'st', 2: 'nd', 3: 'rd'}.get(place, 'th') }"
