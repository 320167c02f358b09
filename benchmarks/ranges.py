"""How often the 90% range holds a withheld gauge's values: in small networks, and beside another gauge's record."""

from dataclasses import replace

import numpy as np
import pandas as pd

import hydro
from benchmarks.shared import DATA
from hydro.core.curves import Curves
from hydro.core.errors import CannotEstimateError
from hydro.estimate.site import Request
from hydro.regional.descriptors import AREA
from hydro.regional.gauges import Gauges
from hydro.regional.methods.kriged_regression import KrigedRegression
from hydro.regional.validation import STATISTICS, Scheme
from hydro.stats.arrays import Array
from hydro.stats.geodesy import km_from
from hydro.stats.threads import one_thread

SIZES, DRAWS, WITHHELD = (5, 8, 12, 20), 25, 25
SCORED = list(STATISTICS.values())


def inside(curves: Curves, observed: Array) -> Array:
    (_, lower, upper), observed = curves.bands[..., SCORED], observed[..., SCORED]
    return ((lower <= observed) & (observed <= upper))[np.isfinite(lower + observed)]


def small_network_coverage(gauges: Gauges, size: int) -> float:
    """Each draw takes the gauges nearest a random one, fits `size` of them and withholds the rest."""
    random, sites, hits = np.random.default_rng(size), gauges.sites, []
    for centre in sites.sample(DRAWS, random_state=random).itertuples():
        nearest = np.argsort(km_from(centre.lon, centre.lat, sites.lon, sites.lat))[: size + WITHHELD]
        kept, withheld = np.split(random.permutation(nearest), [size])
        try:
            curves = KrigedRegression.fit(gauges.subset(kept)).predict(sites.iloc[withheld])
        except CannotEstimateError:
            continue
        hits.append(inside(curves, gauges.statistics.curves.flow[withheld]))
    return float(np.concatenate(hits).mean())


def weighted_coverage(study: hydro.Study) -> list[Array]:
    """For each withheld gauge that has another on its river, which of its values fell inside the range."""
    gauges, hits = study.gauges.modelled, []
    for rows in Scheme().groups(gauges.sites):
        fold = study.with_settings(replace(study.settings, excluded=tuple(gauges.sites.index[rows])))
        requests = [
            (row.Index, Request(row.lon, row.lat, {AREA: row.area_km2})) for row in gauges.sites.iloc[rows].itertuples()
        ]
        for outcome, observed in zip(fold.estimate_each(requests), gauges.statistics.curves.flow[rows], strict=True):
            if outcome.estimate and outcome.estimate.record:
                hits.append(inside(outcome.estimate.curves, observed))
    return hits


def main() -> None:
    table = {}
    for network in ("united_states", "switzerland", "canada"):
        gauges = hydro.fit(DATA / network).gauges.modelled
        with one_thread():
            table[network] = {f"{size} gauges": small_network_coverage(gauges, size) for size in SIZES}
    print(pd.DataFrame(table).T.to_string(float_format="{:.1%}".format))
    hits = weighted_coverage(hydro.fit(DATA / "switzerland", terrain=DATA / "rhine_terrain"))
    print(f"With another gauge's record, at {len(hits)} withheld Swiss gauges: {np.concatenate(hits).mean():.1%}")


if __name__ == "__main__":
    main()
