"""Write an example's tables, small and the same on every run."""

from pathlib import Path

import numpy as np
import pandas as pd

DATA = Path(__file__).resolve().parents[1]


def example_folder(name: str) -> Path:
    (DATA / name).mkdir(exist_ok=True)
    return DATA / name


def write_csv(table: pd.DataFrame, path: Path) -> None:
    table.to_csv(path, index=False, lineterminator="\n")


def write_daily(flows: pd.DataFrame, path: Path, digits: int = 3) -> None:
    """Write flows that have one row a day and one column a station, to `digits` significant digits."""
    daily = flows.rename_axis(index="date", columns="station_id").unstack().dropna().rename("flow_m3s").reset_index()
    daily["flow_m3s"] = np.char.mod(f"%.{digits}g", daily.flow_m3s.to_numpy()).astype(float)
    daily["date"] = daily.date.dt.date
    daily.to_parquet(
        path,
        index=False,
        compression="zstd",
        compression_level=19,
        use_dictionary=["station_id", "flow_m3s"],
        column_encoding={"date": "DELTA_BINARY_PACKED"},
    )
