"""What a new user does first, each in a process of its own. CI also runs these on the built wheel."""

import io
import os
import subprocess
import sys
from importlib.resources import files
from pathlib import Path

import pandas as pd
import pytest

from tests import browser, simulated

pytestmark = [pytest.mark.slow, pytest.mark.smoke]
SAVED = Path(__file__).parent / "study" / "saved" / "format_1"
ASCII_LOCALE = {"LC_ALL": "C", "PYTHONCOERCECLOCALE": "0", "PYTHONUTF8": "0"}


def ungauged(*arguments, folder, **environment):
    command = [Path(sys.executable).with_name("ungauged"), *arguments]
    done = subprocess.run(command, cwd=folder, env=os.environ | environment, capture_output=True, encoding="utf-8")
    assert done.returncode == 0, done.stderr
    return done.stdout


def test_the_package_says_that_it_is_typed():
    assert files("hydro").joinpath("py.typed").is_file()


@pytest.mark.skipif(os.name == "nt", reason="Windows has no ASCII locale")
def test_a_study_is_fitted_and_reported_in_an_ascii_locale(tmp_path):
    simulated.write_flood_network(tmp_path / "Rhône", simulated.stations(8))
    ungauged("fit", "Rhône", "-o", "Rhône.study", folder=tmp_path, **ASCII_LOCALE)
    site = ["--at", "10", "47", "--set", "area_km2=300", "--name", "Zürich"]
    ungauged("report", "Rhône.study", *site, "-o", "é.html", folder=tmp_path, **ASCII_LOCALE)
    report = (tmp_path / "é.html").read_text("utf-8")
    assert "Zürich" in report
    assert "Rhône" in report


def test_a_released_study_predicts_the_mean_flow_that_it_did(tmp_path):
    site = ["--at", "10.03", "47.02", "--set", "area_km2=600"]
    table = pd.read_csv(io.StringIO(ungauged("predict", SAVED / "kriged-regression.study", *site, folder=tmp_path)))
    expected = pd.read_csv(SAVED / "expected.csv").query("study == 'kriged-regression'")
    assert table.flow_m3s[0] == pytest.approx(expected.flow_m3s.iloc[0], rel=1e-3)


def test_the_first_page_shows_an_estimate(visitor, tmp_path):
    with browser.serving(cwd=tmp_path) as server:
        visitor.open(server.address)
        assert "Mean flow" in visitor.text
        assert visitor.figures()
