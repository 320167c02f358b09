"""The downloader against the real services. It is skipped unless a maintainer with internet asks for it:

UNGAUGED_LIVE_TEST=1 pytest -n0 tests/download/test_live.py
"""

import os
import subprocess
import sys

import pytest

import hydro
from hydro.download.areas import AREAS
from tests import loopback

pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(
        os.environ.get("UNGAUGED_LIVE_TEST") != "1", reason="set UNGAUGED_LIVE_TEST=1 to use the internet"
    ),
]
RUNOFF_MM = 100, 2000  # A wrong unit is out by a factor of 2.6 or more.


@pytest.mark.parametrize("area", AREAS)
def test_each_named_area_gives_a_plausible_study(area, tmp_path):
    """The command runs in its own process, with the default addresses. The tests' process stays on loopback."""
    environment = {name: value for name, value in os.environ.items() if name not in loopback.SERVICE_VARIABLES}
    command = [sys.executable, "-m", "hydro", "download", "--area", area, "--max-gauges", "12", "-o", tmp_path / area]
    done = subprocess.run(command, env=environment, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr
    assert "is missing" not in done.stderr

    study = hydro.fit(tmp_path / area)
    stations = study.stations
    mean_m3s = study.network.daily.groupby("station_id", observed=True).flow_m3s.mean()
    assert RUNOFF_MM[0] < (mean_m3s / stations.area_km2 * 31_557.6).median() < RUNOFF_MM[1]
    assert len(study.network.annual_maxima)
    assert stations.terrain_elev_mean_m.count() >= len(stations) / 2  # So the delineated areas match the official ones.
    assert 500 < stations.terrain_precip_mm_yr.median() < 2500
    assert 400 < stations.terrain_pet_mm_yr.median() < 1500
    assert len(study.credits) == 3
