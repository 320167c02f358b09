"""Score the daily series, and what twelve measurements add, with the independent scorer in ../shared."""

from benchmarks.shared import print_scores


def main() -> None:
    print_scores("score_series.py", ["united_states", "switzerland"])


if __name__ == "__main__":
    main()
