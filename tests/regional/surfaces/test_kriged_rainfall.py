"""Design rainfall at a point."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from hydro.core.errors import CannotEstimateError
from hydro.core.network import Network
from hydro.estimate.rainfall import kriged_rainfall, rainfall_at
from hydro.rainfall.idf import PERIODS
from hydro.regional.surfaces.rainfall import RainfallSurface
from hydro.settings.rainfall import RainfallChoices
from hydro.settings.settings import Settings
from hydro.stats.kriging import Kriging
from hydro.study.study import Study

GROWTH = stats.genextreme(-0.1, 1, 0.3)


def location_mm(lon, lat, minutes):
    return 5 * minutes**0.35 * np.exp(0.15 * (lon % 360 - 180) + 0.2 * (lat + 17))


def rain_study(count=80):
    """Across the 180° meridian. Only the western stations record 5 minutes."""
    rng = np.random.default_rng(0)
    lon, lat = rng.uniform([176, -19], [184, -15], (count, 2)).T
    ids = [f"R{place:02}" for place in range(count)]
    stations = pd.DataFrame({"station_id": ids, "name": ids, "lon": (lon + 180) % 360 - 180, "lat": lat})
    rows = [
        (name, year, float(minutes), growth * location_mm(east, north, minutes))
        for name, east, north in zip(ids, lon, lat, strict=True)
        for year, growth in enumerate(GROWTH.rvs(50, random_state=rng), 1970)
        for minutes in (5, 60, 1440)[int(east > 179) :]
    ]
    rainfall = pd.DataFrame(rows, columns=["station_id", "year", "duration_min", "depth_mm"])
    network = Network(stations.assign(area_km2=np.nan), rainfall=rainfall)
    return Study.build("Rain", network, Settings(rainfall=RainfallChoices("GEV")))


@pytest.fixture(scope="module")
def study():
    return rain_study()


@pytest.mark.parametrize(("lon", "lat"), [(177.5, -18), (179.99, -17), (-177, -16)])
def test_a_known_field_is_recovered_within_its_range(study, lon, lat):
    design = rainfall_at(study, lon, lat)
    idf = design.idf
    truth = np.outer(location_mm(lon, lat, idf.minutes), GROWTH.ppf(1 - 1 / PERIODS))
    surrounded = (idf.minutes > 5) | (0 < lon < 179)
    assert idf.depth[surrounded] == pytest.approx(truth[surrounded], rel=0.08)
    assert ((idf.lower < truth) & (truth < idf.upper) & (idf.upper < 1.5 * truth))[surrounded].all()
    assert surrounded.all() or any("for 5 min is" in warning for warning in design.warnings)


def test_the_leave_one_out_error_is_that_of_really_leaving_one_out(study):
    kriged = kriged_rainfall(study)
    field, none = kriged.fields[60], np.empty((79, 0))
    index = Kriging(field.index.points[1:], field.index.values[1:], none, field.index.variogram)
    growth = Kriging(index.points, field.growth.values[1:, -1], none, field.growth.variogram)
    logs = sum(kriging.predict(field.index.points[:1], none[:1])[0][0] for kriging in (index, growth))
    assert field.errors[0, -1] == pytest.approx(field.observed[0, -1] - logs)
    assert (kriged.accuracy.rmse_ln < kriged.accuracy.nearest_rmse_ln).all()


def test_far_points_are_refused_and_far_durations_dropped(study):
    with pytest.raises(CannotEstimateError, match="nearest rain station is"):
        rainfall_at(study, 160, -17)
    with pytest.raises(CannotEstimateError, match="no place on Earth"):
        rainfall_at(study, np.nan, 0)
    east = rainfall_at(study, -175, -17)
    assert east.idf.minutes.tolist() == [60, 1440]
    assert "give depths for 5 min" in east.warnings[0]
    assert "unusually far" in east.warnings[1]
    with pytest.raises(CannotEstimateError, match="needs 6 rain stations"):
        rainfall_at(rain_study(5), 180, -17)


def test_the_fit_is_shared_until_a_choice_changes(study):
    def choosing(*choices, **more):
        return kriged_rainfall(study.with_settings(replace(study.settings, rainfall=RainfallChoices(*choices, **more))))

    assert choosing("GEV") is kriged_rainfall(study)
    assert choosing("GUM").fields[60].observed[:, -1].mean() < choosing("GEV").fields[60].observed[:, -1].mean()
    assert "R00" not in choosing("GEV", excluded=("R00",)).fields[60].sites.index


def test_the_surface_has_the_depths_that_a_click_gives(study):
    grid = RainfallSurface.of(kriged_rainfall(study), 60, 100).grid(30)
    cell = grid.value.shape[0] // 2, 20
    idf = rainfall_at(study, grid.lon[cell], grid.lat[cell]).idf
    assert grid.value[cell] == pytest.approx(idf.depth[idf.minutes == 60, -1].item())
