import json
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import hydro
from hydro.stats.distributions import DISTRIBUTIONS, SAMPLE_FITS
from hydro.stats.lmoments import LMoments, sample_lmoments

PROBABILITIES = np.array([0.01, 0.3, 0.5, 0.9, 0.99, 0.998])


@given(st.lists(st.integers(0, 1000), min_size=5, max_size=60).filter(lambda values: len(set(values)) > 1))
def test_sample_lmoments_equal_scipys(values):
    ours = sample_lmoments(values)
    assert [ours.mean, ours.scale, ours.lskew, ours.lkurt, ours.t5] == pytest.approx(
        stats.lmoment(np.array(values, float), order=range(1, 6)), abs=1e-8
    )


def test_a_constant_sample_has_no_ratios_and_no_fit():
    moments = sample_lmoments([0.1] * 20)
    assert moments.scale == 0
    assert np.isnan(DISTRIBUTIONS["GEV"].from_lmoments(moments).quantile(0.99)).all()


@pytest.mark.parametrize("code", ["GEV", "GLO", "GPA", "GNO", "PE3"])
@given(lcv=st.floats(0.05, 0.6), lskew=st.floats(-0.3, 0.5) | st.sampled_from([0, 1 / 3, 0.169925]))
def test_a_fit_has_the_lmoments_that_it_was_given(code, lcv, lskew):
    moments = DISTRIBUTIONS[code].from_lmoments(LMoments.from_ratios(7, lcv, lskew)).lmoments()
    assert [moments.mean, moments.lcv, moments.lskew] == pytest.approx([7, lcv, lskew], abs=5e-5)


@pytest.mark.parametrize(
    ("code", "truth"),
    [
        ("GEV", stats.genextreme(-0.25, 100, 30)),
        ("GPA", stats.genpareto(0.2, 10, 30)),
        ("GNO", stats.lognorm(0.6, 10, 30)),
        ("PE3", stats.pearson3(1.4, 100, 30)),
        ("PE3", stats.pearson3(-0.8, 100, 10)),
        ("GLO", stats.fisk(5, 10, 30)),
        ("GUM", stats.gumbel_r(100, 30)),
        ("EXP", stats.expon(10, 30)),
        ("NOM", stats.norm(100, 10)),
        ("BUR", stats.burr12(2, 3, scale=10)),
    ],
)
def test_a_known_tail_is_recovered_with_the_right_sign(code, truth):
    sample = truth.ppf((np.arange(200_000) + 0.5) / 200_000)
    assert DISTRIBUTIONS[code].fit(sample).quantile(PROBABILITIES) == pytest.approx(truth.ppf(PROBABILITIES), rel=5e-3)


@pytest.mark.parametrize("code", ["GEV", "GNO", "PE3", "WAK", "KAP"])
def test_a_batch_equals_its_samples_one_by_one_and_a_failure_stays_alone(code):
    samples = np.random.default_rng(0).gamma(3, 10, (4, 40))
    samples[2] = 5
    batch = DISTRIBUTIONS[code].fit(samples).quantile(PROBABILITIES)
    assert np.isnan(batch).all(axis=1).tolist() == [False, False, True, False]
    assert batch[3] == pytest.approx(DISTRIBUTIONS[code].fit(samples[3]).quantile(PROBABILITIES))


def test_only_what_is_fitted_by_lmoments_offers_to_be():
    by_sample = {code for code, fit in SAMPLE_FITS.items() if not hasattr(fit, "from_lmoments")}
    assert by_sample == set(SAMPLE_FITS) - set(DISTRIBUTIONS) == {"LP3", "BEK", "BEP", "GEV*", "GUM-MOM"}


NEW_FILE = """
from dataclasses import dataclass

from hydro.stats.arrays import Array
from hydro.stats.distributions.contract import Distribution


@dataclass(frozen=True)
class Uniform(Distribution):
    code, name = "UNI", "uniform"

    least: Array
    width: Array

    @classmethod
    def from_lmoments(cls, moments):
        return cls(moments.mean - 3 * moments.scale, 6 * moments.scale)

    def _quantile(self, probability):
        return self.least + self.width * probability
"""
USING_IT = """
import json

import numpy as np
import pandas as pd

from hydro.gauge.analysis import GaugeAnalysis
from hydro.gauge.record import Record
from hydro.rainfall import analysis, candidates, idf, records
from hydro.views.record.floods import FloodFits
from hydro.views.shared.units import UNITS

years, maxima = np.arange(1981, 2021), np.random.default_rng(0).permutation(np.linspace(10, 20, 42)[1:-1])
gauge = GaugeAnalysis.of(Record("A", supplied=pd.DataFrame({"flow_m3s": maxima}, years)))
flood = FloodFits.of(gauge).table(UNITS["L/s"]).set_index("Fit").loc["UNI"]
rain = records.MaximaRecord("A", 60, years, maxima)
best = analysis.Analysis([rain], "Weibull").description.ranks.mean().idxmin()
depth = idf.return_levels(rain, candidates.candidate_code("uni"))[0, -1]
print(json.dumps([flood["100-year flood (L/s)"], flood.Parameters, best, depth]))
"""


@pytest.mark.slow
def test_one_new_file_adds_a_distribution_to_a_gauges_floods_and_to_rainfall(tmp_path):
    copy = shutil.copytree(Path(hydro.__file__).parent, tmp_path / "hydro")
    (copy / "stats" / "distributions" / "uniform.py").write_text(NEW_FILE)
    printed = subprocess.check_output([sys.executable, "-c", USING_IT], cwd=tmp_path)
    assert json.loads(printed) == [pytest.approx(19_900), "least 10,000, width 10,000", "UNI", pytest.approx(19.9)]
