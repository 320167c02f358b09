"""Faults planted in simulated records are found, dated and named. Sound but odd rivers are left alone."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from hydro.gauge.faults.fault import FaultKind
from hydro.gauge.faults.levels import median_of_known
from hydro.gauge.faults.search import FaultSearch, Neighbour
from hydro.gauge.faults.slips import likely_slip
from tests import simulated

CFS = 35.3146667
DAYS = 7305


def river(seed=0):
    return simulated.daily_record(20, seed).to_numpy().copy()


def calm_day(flows, after):
    """The first day from `after` that lies in a week of recession."""
    falling = np.convolve(np.diff(flows) < 0, np.ones(7), "same") == 7
    return after + int(falling[after:].argmax())


def found(flows, *neighbours, **options):
    others = [Neighbour(str(place), other) for place, other in enumerate(neighbours)]
    return FaultSearch(flows, load_neighbours=lambda: others, **options).faults()


def spans(faults):
    return [(fault.kind, fault.first, fault.last) for fault in faults]


@pytest.mark.parametrize("seed", range(5))
def test_a_sound_record_has_no_fault(seed):
    assert found(river(seed)) == []


@pytest.mark.parametrize("factor", [100, 1000, 0.01, 0.001])
@pytest.mark.parametrize("days", [1, 2])
def test_a_spike_is_dated_and_its_factor_named(factor, days):
    flows = river()
    day = calm_day(flows, 3000)
    flows[day : day + days] *= factor
    (fault,) = found(flows)
    assert spans([fault]) == [(FaultKind.SPIKE, day, day + days - 1)]
    assert fault.factor == pytest.approx(factor)


def test_fifteen_spikes_do_not_pass_for_the_habit_of_the_river():
    flows = river()
    days = [calm_day(flows, start) for start in range(200, 6200, 400)]
    flows[days] *= 1000
    assert [fault.first for fault in found(flows)] == days


def test_a_sharp_flood_is_believed_if_the_neighbours_share_it():
    flows, neighbour = river(), 3 * river()
    day = calm_day(flows, 3000)
    flows[day] *= 25
    assert spans(found(flows, neighbour)) == [(FaultKind.SPIKE, day, day)]
    neighbour[day] *= 25
    assert found(flows, neighbour) == []


@pytest.mark.parametrize(
    ("factor", "unit"),
    [(CFS, "ft³/s taken"), (1 / CFS, "for ft³/s"), (1000, "L/s taken"), (0.001, "for L/s"), (86.4, "ML/day taken")],
)
@pytest.mark.parametrize("days", [20, 400])
def test_a_stretch_in_another_unit_is_dated_and_the_unit_named(factor, unit, days):
    flows = river()
    first = calm_day(flows, 2000)
    last = calm_day(flows, first + days)
    flows[first : last + 1] *= factor
    (fault,) = found(flows)
    assert spans([fault]) == [(FaultKind.UNIT, first, last)]
    assert fault.factor == pytest.approx(factor)
    assert unit in fault.slip


def test_a_factor_that_is_no_unit_is_measured_and_not_named():
    assert likely_slip(np.log(290), 0.05) == (290, "")


def test_millimetres_a_day_are_named_from_the_area():
    assert likely_slip(np.log(86.4 / 4500), 0.03, area_km2=4500) == (86.4 / 4500, "mm/day taken for m³/s")


def test_a_step_across_a_gap_is_found():
    flows = river()
    flows[5000:5400] = np.nan
    flows[5400:] *= CFS
    assert spans(found(flows)) == [(FaultKind.UNIT, 5400, DAYS - 1)]


def test_the_area_tells_which_side_of_a_step_is_wrong():
    flows = river()
    flows[:4000] /= 1000
    assert spans(found(flows)) == [(FaultKind.UNIT, 4000, DAYS - 1)]
    assert spans(found(flows, area_km2=800)) == [(FaultKind.UNIT, 0, 3999)]


def test_a_neighbours_fault_is_not_blamed_on_the_gauge():
    flows, neighbour = river(), 3 * river()
    neighbour[4000:] *= CFS
    assert found(flows, neighbour) == []


def test_several_kinds_of_fault_in_one_record_are_all_found():
    flows = river()
    flows[4500:] *= CFS
    spike = calm_day(flows, 6000)
    flows[spike] *= 1000
    flows[1000:1020] = 0
    flows[2000:2005] = 8888
    assert spans(found(flows)) == [
        (FaultKind.ZEROS, 1000, 1019),
        (FaultKind.CODE, 2000, 2004),
        (FaultKind.UNIT, 4500, DAYS - 1),
        (FaultKind.SPIKE, spike, spike),
    ]


@pytest.mark.parametrize("code", [8888, 777.7, 0.001])
def test_a_code_scattered_over_many_days_is_found_on_each(code):
    flows = river()
    flows[50::73] = code
    faults = found(flows)
    assert [fault.first for fault in faults] == list(range(50, DAYS, 73))
    assert {(fault.kind, fault.value) for fault in faults} == {(FaultKind.CODE, code)}


@pytest.mark.parametrize("loss", [1.5, 4, 12])
def test_a_river_that_dries_up_is_sound(loss):
    flows = (river() - loss).clip(0).round(2)
    assert (flows == 0).any()
    assert found(flows) == []


def test_a_river_below_a_dam_that_spills_now_and_then_is_sound():
    natural = river()
    assert found(np.where(natural > 25, natural - 20, 0.5)) == []


def floods(seed=0):
    return simulated.flood_curve(10.0).quantile(np.random.default_rng(seed).random(40)).ravel()


@pytest.mark.parametrize(
    ("years", "factor", "kind"),
    [
        (slice(12, 13), 100, FaultKind.SPIKE),
        (slice(10, 15), 0.001, FaultKind.UNIT),
        (slice(28, 40), CFS, FaultKind.UNIT),
        (slice(20, 21), 0, FaultKind.ZEROS),
    ],
)
def test_faults_are_found_in_annual_maxima(years, factor, kind):
    maxima = floods()
    assert found(maxima, annual=True) == []
    maxima[years] *= factor
    assert spans(found(maxima, annual=True)) == [(kind, years.start, years.stop - 1)]


@pytest.mark.slow
@pytest.mark.filterwarnings("error")
@given(
    arrays(float, st.integers(1, 40), elements=st.sampled_from([0, np.nan, 0.001, 1, 1.5, 40, 1e6])),
    st.sampled_from([1, 3, 30]),
    st.booleans(),
    st.booleans(),
)
def test_any_series_can_be_searched(values, repeats, in_runs, annual):
    flows = np.repeat(values, repeats) if in_runs else np.tile(values, repeats)
    for fault in found(flows, flows[::-1], np.full(len(flows), np.nan), annual=annual, area_km2=50):
        assert 0 <= fault.first <= fault.last < len(flows)
        assert np.isfinite(flows[[fault.first, fault.last]]).all()


@pytest.mark.filterwarnings("ignore:All-NaN")
@given(arrays(float, st.tuples(st.integers(1, 3), st.just(6)), elements=st.sampled_from([np.nan, -1, 0, 2, 7.5])))
def test_the_fast_median_equals_numpys(rows):
    np.testing.assert_allclose(median_of_known(rows), np.nanmedian(rows, axis=0))


def test_planted_faults_are_found_in_real_records(shared):
    from benchmarks.faults import networks, trials

    swiss = next(networks())
    results = [row for row in trials(swiss, range(1, len(swiss.ids), 2), rounds=2) if row["search"] == "network"]
    assert np.mean([row["found"] for row in results if "found" in row]) >= 0.9
    assert np.mean([row["alarmed"] for row in results if row["fault"] == "untouched"]) <= 0.08
