"""What the benchmarks share."""

import json
import shlex
import subprocess
import sys
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from itertools import pairwise
from pathlib import Path

SHARED = Path(__file__).resolve().parents[2] / "shared"  # Third-party data, which lies beside the project.
DATA = SHARED / "data"


def seconds(work: Callable[[], object], runs: int = 1) -> float:
    """The best of some runs."""
    marks = [time.perf_counter(), *((work(), time.perf_counter())[1] for _ in range(runs))]
    return min(end - start for start, end in pairwise(marks))


def print_scores(scorer: str, cases: list[str]) -> None:
    """Run one of the independent scorers on each case, which is a network's name and then the scorer's options."""

    def scores(case: str) -> dict[str, float]:
        command = [sys.executable, SHARED / "checks" / scorer, *case.split()]
        command += ["--command", shlex.join([sys.executable, "-m", "hydro"])]
        output = subprocess.run(command, capture_output=True, text=True, check=True, cwd=DATA).stdout
        return json.loads(output.splitlines()[-1])

    with ThreadPoolExecutor(2) as pool:
        for case, found in zip(cases, pool.map(scores, cases), strict=True):
            print(f"{case}:", ", ".join(f"{name} {value:g}" for name, value in found.items()), flush=True)
