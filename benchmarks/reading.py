"""Time reading 5 million daily flows, beside pandas reading the same file."""

import sys
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.shared import seconds
from hydro.core.network import Network
from hydro.readers import canonical_csv, read_network

GAUGES, DAYS, REPEATS = 250, 20_000, 3
TARGET_RATIO = 2


def invented_flows() -> pd.DataFrame:
    days = np.datetime64("1960-01-01", "s") + np.arange(DAYS) * np.timedelta64(1, "D")
    ids = pd.Categorical.from_codes(np.repeat(np.arange(GAUGES), DAYS), [f"{gauge:08}" for gauge in range(GAUGES)])
    flows = np.random.default_rng(1).lognormal(2, 1, GAUGES * DAYS).round(3)
    return pd.DataFrame({"station_id": ids, "date": np.tile(days, GAUGES), "flow_m3s": flows})


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        plain, european, parquet = (Path(folder, name) for name in ("plain.csv", "european.csv", "flows.parquet"))
        flows = invented_flows()
        flows.to_parquet(parquet)
        plain.write_text(canonical_csv(Network(daily=flows)))
        day_first = flows["date"].astype("category").cat.rename_categories(lambda day: f"{day:%d/%m/%Y}")
        flows.assign(date=day_first).to_csv(european, sep=";", decimal=",", index=False)
        del flows, day_first
        peers = {
            "Canonical CSV": (plain, lambda: pd.read_csv(plain)),
            "Semicolons, decimal commas, day first": (european, lambda: pd.read_csv(european, sep=";", decimal=",")),
            "Parquet": (parquet, lambda: pd.read_parquet(parquet)),
        }
        ratios = []
        print(f"{GAUGES * DAYS:,} rows{'':26}read_network   pandas  ratio")
        for name, (path, peer) in peers.items():
            ours, theirs = seconds(partial(read_network, path), REPEATS), seconds(peer, REPEATS)
            ratios.append(ours / theirs)
            print(f"{name:42}{ours:8.2f} s{theirs:7.2f} s{ours / theirs:7.2f}")
    if ratios[0] > TARGET_RATIO:
        sys.exit(f"Reading canonical CSV took more than {TARGET_RATIO} times as long as pandas.")


if __name__ == "__main__":
    main()
