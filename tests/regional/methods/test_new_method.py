"""Adding a regional method takes one new file."""

import sys
from dataclasses import replace

import numpy as np
import pytest

import hydro
from hydro.core.curves import MEAN
from hydro.core.wording import number
from hydro.regional import methods
from hydro.regional.validation import STATISTICS

NEW_FILE = """
from dataclasses import dataclass

import numpy as np

from hydro.core.curves import Curves
from hydro.regional.methods.contract import Explanation, Method
from hydro.stats.arrays import Array


@dataclass(frozen=True, eq=False)
class MedianYield(Method):
    name = "median-yield"
    title = "Median yield"
    summary = "The gauges' median flow for each km², times the area."

    yields: Array  # The median, and the ends of the range.

    @classmethod
    def fit(cls, gauges):
        yields = gauges.statistics.curves.flow / gauges.sites[["area_km2"]].to_numpy()
        return cls(np.quantile(yields, [0.5, 0.05, 0.95], axis=0))

    def predict(self, sites):
        return Curves.ordered(*self.yields[:, None] * sites[["area_km2"]].to_numpy())

    def explain(self, site, cell):
        return Explanation("Q = yield × area", self.yields[0, cell], "One km²", {"area_km2": site.area_km2.iloc[0]})
"""


@pytest.fixture
def name(tmp_path, monkeypatch, daily_study):
    """The folder of methods is searched again, with the new file in it."""
    daily_study.validate_methods()  # Once for all tests, and before the new method exists.
    (tmp_path / "median_yield.py").write_text(NEW_FILE, encoding="utf-8")
    monkeypatch.setattr(methods, "__path__", [*methods.__path__, str(tmp_path)])
    exec(methods.__loader__.get_code(methods.__name__), vars(methods))  # A reload would reset the path.
    yield "median-yield"
    methods.METHODS.pop("median-yield", None)
    sys.modules.pop(f"{methods.__name__}.median_yield", None)


@pytest.mark.slow
def test_one_new_file_is_fitted_validated_saved_and_shown(name, daily_study, open_page, tmp_path):
    chosen = daily_study.with_settings(replace(daily_study.settings, method=name))
    chosen.save(tmp_path / "new.study")
    study, gauges = hydro.open_study(tmp_path / "new.study"), daily_study.gauges
    expected = 500 * np.median(gauges.statistics.curves.flow[:, MEAN] / gauges.sites.area_km2)
    assert study.predict(10.03, 47.02, area_km2=500).flow_m3s[0] == pytest.approx(expected)
    assert (
        open_page("estimate", study, lon=10.03, lat=47.02, area_km2=500).metric[0].value == f"{number(expected)} m³/s"
    )
    models = open_page("models", chosen)
    models.session_state["models tabs"] = "All methods"
    compared = models.run().dataframe[0].value.iloc[0]
    assert (compared.Method, compared.Statistics) == ("Median yield", len(STATISTICS))
