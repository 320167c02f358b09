"""Score the default method from outside, beside a random forest, with the independent scorer in ../shared."""

import json
import shlex
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

from benchmarks.shared import DATA, SHARED

CASES = ["united_states", "united_states --known area_km2", "switzerland", "canada", "canada_atlantic"]
COLUMNS = ["gauges", "ungauged", "forest", "ratio_to_forest", "nearest", "covered", "missing", "disordered"]


def score(case: str) -> str:
    network, *options = case.split()
    scorer = [sys.executable, SHARED / "checks" / "score.py", DATA / network, *options]
    command = shlex.join([sys.executable, "-m", "hydro"])
    output = subprocess.run([*scorer, "--command", command], capture_output=True, text=True, check=True).stdout
    scores = json.loads(output.splitlines()[-1])
    return " | ".join([case, *(f"{scores[name]:g}" for name in COLUMNS)])


def main() -> None:
    print(" | ".join(["network", *COLUMNS]))
    with ThreadPoolExecutor(2) as pool:
        for row in pool.map(score, CASES):
            print(row, flush=True)


if __name__ == "__main__":
    main()
