from dataclasses import replace
from functools import partial

import numpy as np
import pytest

from hydro.core.errors import UngaugedError
from hydro.study.opening import study_from
from hydro.study.worker import in_worker
from hydro.ui.shared.kept_work import KeptWork, size_bytes


def test_work_is_kept_for_its_own_browser_and_for_a_limited_time():
    now = [0.0]
    kept = KeptWork(2, 1e9, lambda: now[0])
    kept.keep("mine", "indus", {"pinned": 1}, 10)
    assert (kept.of("mine"), kept.of("theirs")) == ({"indus": {"pinned": 1}}, {})
    now[0] = 2 * 3600 + 1
    assert kept.of("mine") == {}


def test_past_the_size_limit_the_oldest_work_goes_and_too_large_a_one_is_refused():
    kept = KeptWork(24, 10e6)
    assert all(kept.keep(browser, "own", {}, 4_000_000) for browser in "abc")
    assert [bool(kept.of(browser)) for browser in "abc"] == [False, True, True]
    assert not kept.keep("d", "own", {}, 11_000_000)
    assert kept.of("b")


def test_what_all_visitors_share_takes_no_room():
    shared, own = np.zeros(1000), np.zeros(10)
    assert size_bytes([{"a": shared, "b": (own, own)}], [shared]) == 80


@pytest.mark.slow
def test_a_worker_gives_the_same_study_with_progress_and_errors(river_study):

    reports = []
    refit = partial(river_study.with_settings, replace(river_study.settings, excluded=("g01",)))
    there, here = in_worker(refit, lambda share, text: reports.append(text)), refit()
    place = river_study.stations.loc["g01", ["lon", "lat"]]
    assert there.predict(*place).equals(here.predict(*place))
    assert any("withheld" in text for text in reports)
    with pytest.raises(UngaugedError, match=r"missing\.csv: There is no such file"):
        in_worker(partial(study_from, ["missing.csv"]), lambda *_: None)
