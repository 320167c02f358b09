"""Studies of simulated gauges that earlier releases saved. `expected.csv` has the flows that they gave."""

import json
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import hydro
from hydro.core.network import COLUMNS
from hydro.study.file import load_study
from hydro.study.packing import Packer

SAVED = Path(__file__).parent / "saved"
FILES = sorted(SAVED.glob("format_*/*.study"))
CELL = ["curve", "duration_days", "return_period_years", "exceedance_pct"]
FLOWS = ["flow_m3s", "lower_m3s", "upper_m3s"]
every_file = pytest.mark.parametrize("path", FILES, ids=lambda path: f"{path.parent.name}/{path.stem}")


def holds(whole, part):
    """Whether JSON data has all that `part` has. It may have more keys."""
    if isinstance(part, dict):
        return all(key in whole and holds(whole[key], item) for key, item in part.items())
    if isinstance(part, list):
        return len(whole) == len(part) and all(map(holds, whole, part))
    return whole == part


@every_file
def test_it_keeps_its_records_settings_regions_and_terrain(path):
    study = load_study(hydro.Study, path, path.name)
    with zipfile.ZipFile(path) as archive:
        manifest = json.loads(archive.read("manifest.json"))
        for table in COLUMNS.keys() & manifest["network"].keys():
            saved = pd.read_parquet(archive.open(f"network.{table}.parquet"))
            opened = getattr(study.network, table)[saved.columns]
            pd.testing.assert_frame_equal(opened, saved.astype(opened.dtypes))
        assert bool(study.terrain) == ("terrain/terrain.json" in archive.namelist())
    assert holds(Packer().pack(study.settings, ""), manifest["settings"])
    members = [region["members"] for region in manifest["regions"]["regions"]]
    assert [list(region.members) for region in study.regions.regions] == members


@every_file
def test_it_gives_the_flows_that_it_gave_when_saved(path):
    expected = pd.read_csv(path.with_name("expected.csv")).query("study == @path.stem")
    site = expected.iloc[0]
    table = hydro.open_study(path).predict(site.lon, site.lat, **site[["area_km2"]].dropna())
    given = expected[CELL].merge(table, how="left", on=CELL)
    if path.stem == "regional-qdf":  # Its long durations were up to five times too high, and are corrected.
        ratios = given.flow_m3s / expected.flow_m3s.to_numpy()
        assert ratios.between(np.where(given.duration_days == 1, 0.75, 0.15), 1.25).all()
        return
    np.testing.assert_allclose(given[FLOWS], expected[FLOWS], rtol=1e-4)
