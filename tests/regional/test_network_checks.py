import numpy as np
import pandas as pd

import hydro
from hydro.curves import MEAN
from tests import simulated


def test_each_fault_in_a_network_gets_its_check_and_the_rest_goes_on(tmp_path):
    folder = simulated.write_daily_network(tmp_path, count=14, years=21)
    stations = pd.read_csv(folder / "stations.csv", dtype={"station_id": str}).set_index("station_id")
    daily = pd.read_parquet(folder / "daily.parquet")
    gauge, year = daily.station_id, daily.date.dt.year
    daily.loc[(gauge == "0002") & (daily.date == "1990-05-05"), "flow_m3s"] = -3.2
    daily.loc[(gauge == "0003") & (year == 1990), "flow_m3s"] = 1.5
    daily.loc[gauge == "0008", "flow_m3s"] = 0.0
    daily = daily[
        ~((gauge == "0000") & (year > 1983) | (gauge == "0001") & year.between(1985, 1989) | (gauge == "0006"))
    ]
    pd.concat([daily, daily[daily.station_id == "0007"][:3]]).to_parquet(folder / "daily.parquet")
    stations.loc["0004", "area_km2"] /= 100
    stations.loc["0005", ["lon", "lat"]] = np.nan
    stations.to_csv(folder / "stations.csv")

    study = hydro.fit(folder)
    assert {(check.station_id, check.check) for check in study.checks} >= {
        ("0000", "Short record"),
        ("0000", "Curve not fitted"),
        ("0001", "Gaps"),
        ("0002", "Negative values"),
        ("0003", "Constant flow"),
        ("0004", "Impossible runoff"),
        ("0005", "No position"),
        ("0006", "No record"),
        ("0007", "Duplicates"),
        ("0008", "Curve not fitted"),
    }
    assert not [
        check for check in study.checks if check.station_id == "0009" and check.check in ("Gaps", "Short record")
    ]
    assert len(study.gauges.modelled) == 11
    assert study.predict(10, 47, area_km2=300).flow_m3s[MEAN] > 0
