"""Adding a kind of statistic takes one row in the table of kinds, and its values at a gauge."""

import json
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import hydro
from hydro.core.paths import DATA
from tests import simulated

ROW = """
_KINDS.append(
    CurveKind(
        "share",
        "shares of the mean",
        needs="a year of daily flows",
        value_name="{tenths} tenths of the mean",
        value_key="share {tenths:g}",
        axes=(Axis("tenths", np.array([1, 5]), "rises"),),
        scored=("share 5",),
        table_title="Shares of the mean",
    )
)
KINDS = """
MEAN = 'self._set("mean", duration.mean_flow(daily))'
AT_A_GAUGE = MEAN + '; self._set("share", duration.mean_flow(daily).reshape(3, 1) * [0.1, 0.5])'
USING_IT = """
import json, sys

import hydro
from hydro.estimate.site import Request
from hydro.exports.report import site_report
from hydro.views.shared.units import UNITS

study, request = hydro.open_study(sys.argv[1]), Request(10, 47, {"area_km2": 300})
table = study.estimate(request).table()
shares = (table.query("curve == 'share'").flow_m3s / table.flow_m3s[0]).tolist()
report = site_report(study.estimate(request), request, "Site", UNITS["m³/s"])
scored = study.validation().scores().statistic.tolist()
print(json.dumps([shares, table.columns[-1], scored[-1], report.count("Shares of the mean")]))
"""


@pytest.mark.slow
def test_a_new_kind_is_estimated_scored_and_reported_even_from_a_study_saved_without_it(tmp_path):
    hydro.fit(simulated.write_daily_network(tmp_path / "in", count=5, years=3)).save(tmp_path / "old.study")
    copy = shutil.copytree(Path(hydro.__file__).parent, tmp_path / "hydro")
    if not (copy / "_app").exists():  # As in a checkout, where the data lies beside the package.
        (tmp_path / "data").symlink_to(DATA)
    for name, old, new in (("core/curve_kinds.py", "\nKINDS = ", ROW), ("gauge/analysis.py", MEAN, AT_A_GAUGE)):
        (copy / name).write_text((copy / name).read_text("utf-8").replace(old, new), "utf-8")
    printed = subprocess.check_output([sys.executable, "-c", USING_IT, "old.study"], cwd=tmp_path)
    assert json.loads(printed) == [pytest.approx([0.1, 0.5], rel=0.01), "tenths", "share 5", 2]  # A chart and a table.
