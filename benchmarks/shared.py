"""What the benchmarks share."""

import time
from collections.abc import Callable
from itertools import pairwise
from pathlib import Path

SHARED = Path(__file__).resolve().parents[2] / "shared"  # Third-party data, which lies beside the project.
DATA = SHARED / "data"


def seconds(work: Callable[[], object], runs: int = 1) -> float:
    """The best of some runs."""
    marks = [time.perf_counter(), *((work(), time.perf_counter())[1] for _ in range(runs))]
    return min(end - start for start, end in pairwise(marks))
