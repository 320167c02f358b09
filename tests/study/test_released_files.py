"""Studies of simulated gauges that earlier releases saved. `expected.csv` has the flows that they gave."""

import json
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import hydro
from hydro.core.network import COLUMNS
from hydro.study.packing import Packer

SAVED = Path(__file__).parent / "saved"
pytestmark = pytest.mark.slow
FILES = sorted(SAVED.glob("format_*/*.study"))
CELL = ["curve", "duration_days", "return_period_years", "exceedance_pct", "month"]
FLOWS = ["flow_m3s", "lower_m3s", "upper_m3s"]
# The least and greatest ratio to the saved flow, for each curve whose analysis has since been corrected.
CORRECTED = {"flood": (0.9, 1.2), "high": (0.65, 1.15)}  # These two were made one estimate.
ON_RIVERS = dict.fromkeys(["mean", "fdc", "fdc_annual", "low"], (0.8, 1.2))  # With terrain, water is now conserved.
CORRECTED_IN = {
    "first": ON_RIVERS | {"low": (0.9, 1.25)},  # It was saved before the low flows' tails were mended.
    "terrain-rainfall-settings": ON_RIVERS,
    "regional-qdf": {"high": (0.15, 1.25)},  # Its long durations were up to five times too high.
}


@pytest.fixture(scope="module", params=FILES, ids=lambda path: f"{path.parent.name}/{path.stem}")
def path(request):
    return request.param


@pytest.fixture(scope="module")
def study(path):
    return hydro.open_study(path)


def is_corrected(path):
    return path.parent.name == "format_1"


def holds(whole, part):
    """Whether JSON data has all that `part` has. It may have more keys."""
    if isinstance(part, dict):
        return all(key in whole and holds(whole[key], item) for key, item in part.items())
    if isinstance(part, list):
        return len(whole) == len(part) and all(map(holds, whole, part))
    return whole == part


def test_it_keeps_its_records_settings_regions_and_terrain(path, study):
    with zipfile.ZipFile(path) as archive:
        manifest = json.loads(archive.read("manifest.json"))
        for table in COLUMNS.keys() & manifest["network"].keys():
            saved = pd.read_parquet(archive.open(f"network.{table}.parquet"))
            opened = getattr(study.network, table)[saved.columns]
            pd.testing.assert_frame_equal(opened, saved.astype(opened.dtypes))
        assert bool(study.terrain) == ("terrain/terrain.json" in archive.namelist())
    assert study.settings.method == manifest["settings"]["method"]
    assert holds(Packer().pack(study.settings, ""), manifest["settings"])
    members = [region["members"] for region in manifest["regions"]["regions"]]
    assert [list(region.members) for region in study.regions.regions] == members


def test_it_says_whether_its_records_were_analysed_again(path, study):
    assert any(check.check == "Saved by another release" for check in study.checks) == is_corrected(path)


def test_its_flows_are_unchanged_or_else_close_where_they_were_corrected(path, study):
    saved = pd.read_csv(path.with_name("expected.csv")).query("study == @path.stem").reset_index(drop=True)
    site = saved.iloc[0]
    keys = [name for name in CELL if name in saved]
    given = saved[keys].merge(study.predict(site.lon, site.lat, **site[["area_km2"]].dropna()), how="left", on=keys)
    corrected = CORRECTED | CORRECTED_IN.get(path.stem, {}) if is_corrected(path) else {}
    ratios = given.flow_m3s / saved.flow_m3s
    for curve, (least, greatest) in corrected.items():
        assert ratios[saved.curve == curve].between(least, greatest).all(), curve
    common = (saved.curve == "flood") | (saved.duration_days == 1) & (saved.curve == "high")
    assert ratios[common & (saved.return_period_years <= 25)].between(0.75, 1.25).all()
    same = ~saved.curve.isin(corrected)
    columns = ["flow_m3s"] if path.stem == "first" else FLOWS  # Its ranges were too narrow.
    np.testing.assert_allclose(given.loc[same, columns], saved.loc[same, columns], rtol=1e-4)
