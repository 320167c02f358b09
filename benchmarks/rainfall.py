"""Time the ranking of distributions and the bootstrap, beside a loop over resamples.

    python -m benchmarks.rainfall [INPUT...]

Given a network of rain stations, it prints the error of the kriged depths at withheld stations instead.
"""

import sys

import numpy as np
import pandas as pd

from benchmarks.shared import seconds
from hydro.rainfall.analysis import Analysis, rainfall_analysis
from hydro.rainfall.idf import PERIODS
from hydro.rainfall.predictive import RESAMPLES, Prediction, resampled_run
from hydro.rainfall.records import MaximaRecord
from hydro.regional.surfaces.kriged_rainfall import KrigedRainfall, station_depths
from hydro.settings.settings import Settings
from hydro.stats.distributions.generalised import GeneralisedExtremeValue
from hydro.stats.geodesy import to_km
from hydro.stats.threads import one_thread
from hydro.study.opening import read_inputs

STATIONS, DURATIONS, FOLDS = 84, (5, 60, 1440), 10


def invented_records() -> list[MaximaRecord]:
    rng, parent = np.random.default_rng(1), GeneralisedExtremeValue(*np.array([1, 0.3, -0.1]))
    lengths = rng.integers(20, 76, STATIONS)
    return [
        MaximaRecord(f"{station}", minutes, np.arange(years), 4 * minutes**0.35 * parent.quantile(rng.random(years)))
        for station, years in enumerate(lengths)
        for minutes in DURATIONS
    ]


def speeds() -> pd.DataFrame:
    records = invented_records()
    record = max(records, key=lambda record: len(record.years))
    resampled = resampled_run(record, "First half", RESAMPLES)
    analysis = Analysis(records, "Cunnane")
    ranking = seconds(lambda: analysis.description)
    advice = ranking + seconds(lambda: analysis.recommendation)
    batch = seconds(lambda: Prediction.of([record], resampled[None]), runs=3)
    loop = seconds(lambda: [Prediction.of([record], sample[None, None]) for sample in resampled])

    places = np.random.default_rng(2).uniform([-85, 42], [-75, 50], (STATIONS, 2))
    stations = pd.DataFrame(places, list(analysis.stations), ["lon", "lat"])
    kriged = KrigedRainfall.fit("GEV", station_depths(analysis, "GEV"), stations)
    kriged.at(-80, 46)
    rows = [
        (f"Rank {STATIONS} stations by {len(DURATIONS)} durations", ranking, "10 s"),
        ("The same, with the recommendation", advice, "10 s"),
        (f"{RESAMPLES:,} resamples, all candidates", batch, "3 s"),
        (f"The same in a loop: {loop / batch:.0f} times as long", loop, "20 times"),
        ("IDF curves at a click", seconds(lambda: kriged.at(-81, 45)), "0.1 s"),
    ]
    return pd.DataFrame(rows, columns=["Job", "Seconds", "Target"])


def withheld_errors(inputs: list[str]) -> pd.DataFrame:
    """The distribution, the variograms and the ranges are all chosen again without each fold's stations."""
    network = read_inputs(inputs)
    stations, rows = network.stations.set_index("station_id"), []
    ids = stations.dropna(subset=["lon", "lat"]).index.intersection(network.rainfall.station_id.unique())
    whole = rainfall_analysis(network, Settings())
    for fold in np.array_split(np.random.default_rng(0).permutation(ids), FOLDS):
        code = rainfall_analysis(network, Settings(excluded=tuple(fold))).recommendation.code
        depths = station_depths(whole, code)
        withheld = depths.index.isin(fold, "station_id")
        for minutes, field in KrigedRainfall.fit(code, depths[~withheld], stations).fields.items():
            own = depths[withheld & depths.index.isin([minutes], "duration_min")].droplevel("duration_min")
            observed, points = np.log(own.to_numpy()), to_km(stations.lon[own.index], stations.lat[own.index])
            logs, spread = field.predict(points)
            inside = (logs - field.limits[0] * spread <= observed) & (observed <= logs + field.limits[1] * spread)
            errors = {
                "kriged": logs - observed,
                "nearest": field.observed[field.reach.tree.query(points)[1]] - observed,
            }
            columns = {name: error.ravel() ** 2 for name, error in errors.items()} | {"coverage": inside.ravel()}
            rows.append(pd.DataFrame({"minutes": minutes, "years": np.tile(PERIODS, len(own)), **columns}))
    cells = pd.concat(rows)
    scores = cells[cells.years.isin([2, 10, 100])].groupby(["minutes", "years"]).mean()
    scores.loc[("all", "all"), :] = cells[scores.columns].mean()
    return scores.assign(kriged=scores.kriged**0.5, nearest=scores.nearest**0.5).reset_index()


def main() -> None:
    with one_thread():
        table = withheld_errors(sys.argv[1:]) if sys.argv[1:] else speeds()
    print(table.to_string(index=False, float_format="{:.3f}".format))


if __name__ == "__main__":
    main()
