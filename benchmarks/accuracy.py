"""Score the curves from outside, beside a random forest, with the independent scorer in ../shared."""

from benchmarks.shared import print_scores

CASES = [
    "switzerland --known area_km2 --terrain rhine_terrain",
    "united_states --known area_km2",
    "united_states",
    "switzerland",
    "canada",
    "canada_atlantic",
    "united_states --method regional-qdf",
    "switzerland --method regional-qdf",
]


def main() -> None:
    print_scores("score.py", CASES)


if __name__ == "__main__":
    main()
