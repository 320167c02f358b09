import numpy as np
import pytest
from pykrige.ok3d import OrdinaryKriging3D
from scipy.spatial.distance import cdist

from hydro.stats.geodesy import to_km, unwrapped
from hydro.stats.kriging import Kriging, Variogram

NO_TREND = np.empty((1000, 0))


def field(count, seed=0, centre=10.0, range_km=150, nugget=0.1):
    random = np.random.default_rng(seed)
    lon, lat = centre + random.uniform(-3, 3, count), random.uniform(45, 49, count)
    points = to_km(lon, lat)
    covariance = np.exp(-3 * cdist(points, points) / range_km) + nugget * np.eye(count)
    return lon, lat, points, np.linalg.cholesky(covariance) @ random.normal(size=count)


def test_values_and_variances_equal_pykriges_on_noisy_data():
    _, _, points, values = field(40)
    lon, lat, targets, _ = field(25, seed=1)
    kriging = Kriging(points, values, NO_TREND[:40], Variogram(0.3, 1.0, 150))
    parameters = {"psill": 1.0, "range": 150, "nugget": 0.3}
    peer = OrdinaryKriging3D(*points.T, values, "exponential", parameters, exact_values=False)
    expected = np.array(peer.execute("points", *targets.T))
    assert np.array(kriging.predict(targets, NO_TREND[:25])) == pytest.approx(expected)
    assert np.array(kriging.predict_map(lon, lat)) == pytest.approx(expected)


def test_a_large_map_has_pykriges_values():
    _, _, points, values = field(220)
    kriging = Kriging(points, values, NO_TREND[:220], Variogram(0.3, 1.0, 150))
    lon, lat = np.random.default_rng(0).uniform([7, 45], [13, 49], (20_000, 2)).T
    expected = np.array(kriging.to_pykrige().execute("points", lon[::50], lat[::50]))
    assert np.array(kriging.predict_map(lon, lat))[:, ::50] == pytest.approx(expected)


def test_leave_one_out_equals_refitting():
    _, _, points, values = field(30)
    variogram = Variogram(0.2, 1.0, 150)
    errors, variances = Kriging(points, values, NO_TREND[:30], variogram).leave_one_out()
    for left in (0, 17):
        others = Kriging(np.delete(points, left, 0), np.delete(values, left), NO_TREND[:29], variogram)
        value, variance = others.predict(points[[left]], NO_TREND[:1])
        assert [errors[left], variances[left]] == pytest.approx([values[left] - value[0], variance[0]])


@pytest.mark.slow
def test_a_large_network_kriged_from_neighbours_is_close_to_the_whole_system(monkeypatch):
    _, _, points, values = field(600)
    targets = field(50, seed=1)[2]

    def results():
        kriging = Kriging(points, values, NO_TREND[:600], Variogram(0.1, 1.0, 150))
        return np.hstack([kriging.predict(targets, NO_TREND[:50]), kriging.leave_one_out()])

    whole = results()
    monkeypatch.setattr("hydro.stats.kriging._MOST_POINTS_AT_ONCE", 550)
    local = results()
    assert 0 < np.std(local[0] - whole[0]) < 0.03
    assert local[1] == pytest.approx(whole[1], rel=0.03)


@pytest.mark.slow
def test_the_likelihood_recovers_the_range_and_the_effect_of_area():
    fits = []
    for seed in range(5):
        _, _, points, values = field(200, seed)
        log_area = np.random.default_rng(100 + seed).normal(5, 1.5, (200, 1))
        fits.append(Kriging.fit(points, values + 0.8 * log_area[:, 0], log_area))
    assert 100 < np.median([fit.variogram.range_km for fit in fits]) < 220
    assert np.mean([fit.slopes[0] for fit in fits]) == pytest.approx(0.8, abs=0.04)


@pytest.mark.slow
def test_noise_is_seen_to_have_no_spatial_pattern():
    points = field(80)[2]
    fits = [Kriging.fit(points, np.random.default_rng(seed).normal(size=80), NO_TREND[:80]) for seed in range(20)]
    assert sum(fit.variogram.partial_sill == 0 for fit in fits) >= 17


def test_two_values_at_one_point_are_averaged():
    _, _, points, values = field(60, nugget=0)
    points, values = np.vstack([points, points[0]]), np.append(values, values[0] + 1)
    value, variance = Kriging.fit(points, values, NO_TREND[:61]).predict(points[:1], NO_TREND[:1])
    assert values[0] < value[0] < values[-1]
    assert variance[0] > 0


def test_distances_are_in_km_also_across_180_degrees():
    assert np.linalg.norm(to_km(179.5, 0) - to_km(-179.5, 0)) == pytest.approx(111.2, abs=0.1)
    assert np.linalg.norm(to_km(0, 60) - to_km(1, 60)) == pytest.approx(55.6, abs=0.1)
    assert np.ptp(unwrapped([179, -179, 178])) == 3
