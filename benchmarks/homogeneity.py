"""The share of real gauges in regions with H1 below 2: on all years, and on years that did not form the regions."""

from benchmarks.shared import DATA
from hydro.exports.regions import regions_json
from hydro.regional.regions.split_sample import SplitSample
from hydro.study.opening import analyse_inputs

LIMIT = 2


def main() -> None:
    for name in ("switzerland", "united_states", "canada_atlantic"):
        study = analyse_inputs([DATA / name])
        found = regions_json(study)
        regions, misfits = found["regions"], len(found["fits_no_region"])
        members = sum(len(region["sites"]) for region in regions)
        within = sum(len(region["sites"]) for region in regions if region["H"][0] < LIMIT)
        split = SplitSample.of(study.gauges)
        forming, unseen = split.shares_below(LIMIT)
        print(f"{name}: {len(regions)} regions, {misfits} gauges in none, {within / (members + misfits):.0%} of all")
        print(f"  on half the years {forming:.0%}; on the other half {unseen:.0%}")
        print(f"  H1 there {split.typical_unseen_h1:.1f}, and {split.network_h1:.1f} with no regions")


if __name__ == "__main__":
    main()
