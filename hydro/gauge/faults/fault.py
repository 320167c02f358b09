"""What the searches for faults give."""

from dataclasses import dataclass
from enum import StrEnum
from math import nan

import numpy as np

from hydro.stats.arrays import Array


class FaultKind(StrEnum):
    """Each value is the name of the check that reports such a fault."""

    SPIKE = "Spike"
    UNIT = "Change of unit"
    ZEROS = "False zeros"
    CODE = "Missing-value code"


@dataclass(frozen=True)
class Fault:
    """A stretch of one series that is probably wrong. `first` and `last` are positions in it, and both count."""

    kind: FaultKind
    first: int
    last: int
    factor: float = nan  # Of a spike or a change of unit: about how many times too large the values are.
    slip: str = ""  # The usual mistake that has this factor, if there is one.
    value: float = nan  # Of zeros or a code: only the values in the stretch that equal this are wrong.


def runs(flags: Array) -> tuple[Array, Array]:
    """The first and the last position of each run of true values."""
    firsts, stops = np.flatnonzero(np.diff(flags, prepend=False, append=False)).reshape(-1, 2).T
    return firsts, stops - 1
