"""Time `fit` on a real network and on ten times that network, and one prediction beside a random forest."""

import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

import numpy as np
import pandas as pd
import psutil
import pyarrow as pa
import pyarrow.parquet as pq
from sklearn.ensemble import RandomForestRegressor

import hydro
from benchmarks.shared import DATA


def fit(folder: Path, study: Path) -> tuple[float, float]:
    """Seconds and peak GB of the command. Its workers' own memory is sampled, and added to its own."""
    start, together = time.perf_counter(), 0
    process = psutil.Popen([sys.executable, "-m", "hydro", "fit", folder, "-o", study], stderr=subprocess.DEVNULL)
    while not (ended := os.wait4(process.pid, os.WNOHANG))[0]:
        with suppress(psutil.NoSuchProcess):
            workers = sum(worker.memory_full_info().uss for worker in process.children())
            together = max(together, process.memory_info().rss + workers)
        time.sleep(0.25)
    _, status, usage = ended
    if status:
        sys.exit(f"fit failed on {folder}")
    return time.perf_counter() - start, max(together, 1024 * usage.ru_maxrss) / 1e9


def tenfold(source: Path, target: Path) -> Path:
    """Each gauge ten times over: moved a little, with other descriptors, and its flows scaled."""
    random, copies = np.random.default_rng(0), []
    stations = pd.read_csv(source / "stations.csv", dtype={"station_id": str})
    daily = pd.read_parquet(source / "daily.parquet").astype({"station_id": "category"})
    numbers = stations.select_dtypes("number").columns.drop(["lon", "lat"])
    target.mkdir()
    for copy in range(10):
        moved = stations.assign(station_id=stations.station_id + f"-{copy}")
        moved[["lon", "lat"]] += random.normal(0, 0.3, (len(moved), 2))
        moved[numbers] *= random.lognormal(0, 0.05, (len(moved), len(numbers)))
        copies.append(moved)
        ids, factors = daily.station_id.cat, random.lognormal(0, 0.15, len(stations))
        flows = daily.assign(station_id=ids.rename_categories(ids.categories + f"-{copy}"))
        flows["flow_m3s"] *= factors[ids.codes]
        pq.write_table(pa.Table.from_pandas(flows, preserve_index=False), target / f"daily_{copy}.parquet")
    pd.concat(copies).to_csv(target / "stations.csv", index=False)
    return target


def median_seconds(work: Callable[[], object]) -> float:
    marks = [(work(), time.perf_counter())[1] for _ in range(21)]
    return statistics.median(np.diff(marks))


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        for network in ("switzerland", "united_states"):
            seconds, peak = fit(DATA / network, path := Path(name, f"{network}.study"))
            print(f"fit {network:28}{seconds:7.1f} s {peak:5.2f} GB", flush=True)
        study = hydro.open_study(path)
        sites = study.gauges.sites.select_dtypes("number").fillna(0)
        forest = RandomForestRegressor(300, max_features=0.33, random_state=0).fit(sites, study.gauges.log_flows)
        ours = median_seconds(lambda: study.predict(-80.5, 38.2, area_km2=250))
        peer = median_seconds(lambda: forest.predict(sites[:1]))
        print(f"One site, with ranges and warnings{ours:7.3f} s; a forest's bare values {peer:.3f} s", flush=True)
        longer, peak = fit(tenfold(DATA / "united_states", Path(name, "tenfold")), Path(name, "tenfold.study"))
        print(f"fit ten times united_states     {longer:7.1f} s {peak:5.2f} GB, {longer / seconds:.1f} times the time")


if __name__ == "__main__":
    main()
