"""File names that are not UTF-8, or are very long."""

import os
import sys

import pytest

import hydro
from hydro.cli import main
from tests import simulated
from tests.terrain import landscapes

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="other systems refuse such names")
LATIN_1 = os.fsdecode("Rhône".encode("latin-1"))


@pytest.fixture
def run(monkeypatch, capsys, tmp_path):
    """Gives a command's error message, if any, and all that it printed."""
    monkeypatch.chdir(tmp_path)

    def run(*words):
        monkeypatch.setattr(sys, "argv", ["ungauged", *words])
        with pytest.raises(SystemExit) as ending:
            main()
        return ending.value.code or "", "".join(capsys.readouterr())

    return run


@pytest.mark.slow
def test_names_in_latin_1_are_fitted_saved_and_shown(run, tmp_path):
    folder = simulated.write_flood_network(tmp_path / LATIN_1, simulated.stations(5))
    (folder / "maxima.csv").rename(folder / f"{LATIN_1}.csv")
    (folder / f"{LATIN_1}_d8.tif").write_bytes(landscapes.geotiff(landscapes.herringbone()))
    error, printed = run("fit", LATIN_1, "-o", f"{LATIN_1}.study")
    assert not error
    assert "Saved Rhône.study" in printed
    study = hydro.open_study(f"{LATIN_1}.study")
    assert study.name == "Rhône"
    assert any("Rhône_d8.tif" in check.message for check in study.checks)

    (tmp_path / f"{LATIN_1}.csv").write_text("site_id,lon,lat,slope\nA,{},{},1".format(*landscapes.centre(40, 20)))
    error, printed = run("catchment", f"{LATIN_1}/{LATIN_1}_d8.tif", "--sites", f"{LATIN_1}.csv")
    assert not error
    assert ",1681," in printed


def test_a_missing_file_is_named_in_readable_letters(run):
    assert run("read", f"{LATIN_1}.csv")[0] == "Error: Rhône.csv: There is no such file or folder. Check the path."


@pytest.mark.slow
def test_an_output_name_of_250_characters_is_written(run, tmp_path):
    simulated.write_flood_network(tmp_path / "in", simulated.stations(5))
    name = "n" * 244 + ".study"
    assert not run("fit", "in", "-o", name)[0]
    assert len(hydro.open_study(name).gauges) == 5


@pytest.mark.parametrize(
    "command",
    ["fit khyber -o {}.study", "predict {}.study --at 1 2", "gauge {}", "catchment {}.tif --sites {}.csv"],
)
def test_a_name_that_the_system_cannot_hold_gets_a_message(run, command):
    error, _ = run(*command.replace("{}", "n" * 300).split())
    assert error.startswith("Error: nnn")
    assert "too long" in error or "no such file" in error
