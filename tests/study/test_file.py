import errno
import json
import os
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import hydro
from hydro.core.errors import InputError
from hydro.core.network import COLUMNS
from hydro.stats.process import Process
from hydro.study.examples import DEFAULT_EXAMPLE, EXAMPLES
from hydro.study.file import FORMAT_VERSION

FIXTURES = Path(__file__).parent / "saved"


def rewritten(source, target, change):
    with zipfile.ZipFile(source) as old, zipfile.ZipFile(target, "w") as new:
        manifest = json.loads(old.read("manifest.json"))
        change(manifest)
        for name in old.namelist():
            new.writestr(name, json.dumps(manifest) if name == "manifest.json" else old.read(name))
    return target


@pytest.fixture
def saved(daily_study, tmp_path):
    daily_study.save(tmp_path / "a.study")
    return tmp_path / "a.study"


def test_a_study_opens_whole_and_without_refitting(daily_study, saved, monkeypatch):
    monkeypatch.delattr(Process, "fit")
    opened = hydro.open_study(saved)
    pd.testing.assert_frame_equal(opened.predict(10, 47), daily_study.predict(10, 47), check_exact=True)
    for kind in COLUMNS:
        pd.testing.assert_frame_equal(getattr(opened.network, kind), getattr(daily_study.network, kind))
    assert [check.message for check in opened.checks] == [check.message for check in daily_study.checks]
    assert opened.settings == daily_study.settings
    assert {Path(name).suffix for name in zipfile.ZipFile(saved).namelist()} == {".json", ".parquet"}


def test_the_same_input_gives_the_same_bytes(daily_folder, saved, tmp_path):
    hydro.fit(daily_folder).save(tmp_path / "again.study")
    assert (tmp_path / "again.study").read_bytes() == saved.read_bytes()


@pytest.mark.parametrize("version", range(1, FORMAT_VERSION + 1))
def test_a_study_of_every_released_format_still_opens_whole(version):
    study = hydro.open_study(FIXTURES / f"format_{version}.study")
    expected = pd.read_csv(FIXTURES / f"format_{version}.csv", dtype={"site_id": str})
    table = study.predict(*expected.loc[0, ["lon", "lat"]])
    assert table.flow_m3s.tolist() == pytest.approx(expected.flow_m3s.tolist(), rel=1e-4)
    assert study.terrain
    assert len(study.network.rainfall)
    assert study.settings.excluded
    assert study.settings.records
    assert study.settings.methods.extra_descriptors


def test_a_model_of_an_older_revision_is_refitted_from_the_saved_gauges(daily_study, saved, tmp_path):
    old = rewritten(saved, tmp_path / "old.study", lambda manifest: manifest["model"].update(revision=0, state={}))
    assert hydro.open_study(old).predict(10, 47).flow_m3s.tolist() == daily_study.predict(10, 47).flow_m3s.tolist()


def test_a_newer_study_says_so(saved, tmp_path):
    newer = rewritten(saved, tmp_path / "new.study", lambda manifest: manifest.update(format_version=99))
    with pytest.raises(InputError, match=r"new\.study: It was saved by a newer version"):
        hydro.open_study(newer)


@pytest.mark.parametrize("seed", range(6))
def test_a_damaged_study_says_so(saved, seed):
    data = bytearray(saved.read_bytes())
    place = np.random.default_rng(seed).integers(100, len(data) - 2000)
    if seed % 2:
        del data[place:]
    else:
        data[place : place + 64] = bytes(range(64))
    saved.write_bytes(data)
    with pytest.raises(InputError, match=r"a\.study: It is damaged"):
        hydro.open_study(saved)


def test_a_save_that_meets_a_full_disk_leaves_the_earlier_study_whole(daily_study, saved, monkeypatch):
    def full(descriptor):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    saved.write_bytes(b"the earlier study")
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(InputError, match="No space left"):
        daily_study.save(saved)
    assert saved.read_bytes() == b"the earlier study"
    assert list(saved.parent.iterdir()) == [saved]


@pytest.mark.skipif(os.name == "nt", reason="needs fork")
@pytest.mark.filterwarnings("ignore:.*fork")
def test_a_save_that_is_killed_leaves_the_earlier_study_whole(saved):
    from hydro.core.files import write_atomically

    before = saved.read_bytes()
    if not (child := os.fork()):
        os.fsync = lambda descriptor: os._exit(9)
        write_atomically(saved, b"half a study")
        os._exit(0)
    assert os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]) == 9
    assert saved.read_bytes() == before


def test_the_default_examples_shipped_results_are_those_of_a_fresh_fit():
    """If this fails, run data/build/results.py."""
    example = EXAMPLES[DEFAULT_EXAMPLE]
    shipped, fresh = hydro.open_study(example.name), hydro.fit(example.folder)
    assert [check.message for check in shipped.checks if check.check != "Unlike its neighbours"] == [
        check.message for check in fresh.checks if check.check != "Unlike its neighbours"
    ]
    assert list(shipped.statistics.parameters) == list(fresh.statistics.parameters)
    for column in ("flow_m3s", "upper_m3s"):
        expected = fresh.predict(*example.start)[column].tolist()
        assert shipped.predict(*example.start)[column].tolist() == pytest.approx(expected, rel=0.005)
