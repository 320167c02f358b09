import io

import numpy as np
import pandas as pd
import pytest
import rasterio
from rasterio.warp import transform

from hydro.exports.writers import surface_geotiff
from hydro.regional.surfaces.flows import Parameter, Surface, gauge_parameters
from hydro.views.shared.units import UNITS
from hydro.views.surfaces import error_colouring
from tests import simulated


@pytest.mark.slow
def test_the_geotiff_holds_a_known_surface_the_right_way_up_with_area_taken_out():
    sites = simulated.stations(150).set_index("station_id")

    def truth(lon, lat, area):
        return area**0.8 * np.exp(0.5 * (lat - 47) + 0.15 * (lon - 10))

    surface = Surface.fit(Parameter("Flow", "m³/s", truth(sites.lon, sites.lat, sites.area_km2), True), sites)
    lon, lat = np.array([8.6, 11.4, 10.0]), np.array([48.0, 46.0, 47.0])
    with rasterio.open(io.BytesIO(surface_geotiff(surface, surface.grid()))) as raster:
        values = np.array(list(raster.sample(zip(*transform("EPSG:4326", raster.crs, lon, lat), strict=True))))
        corner = raster.read(1)[0, 0]
    assert values[:, 0] == pytest.approx(truth(lon, lat, surface.area_km2), rel=0.03)
    assert (values[:, 1] > 0).all()
    assert np.isnan(corner)


def test_a_probability_never_passes_one():
    sites = simulated.stations(60).set_index("station_id")
    dry = np.clip(sites.lon - 9 - 0.3 * np.log(sites.area_km2 / sites.area_km2.median()), 0, 1)
    surface = Surface.fit(Parameter("Probability", "", dry, False), sites)
    assert max(np.nanmax(surface.grid(40).value), surface.at_gauges.max()) == 1


def test_the_standard_error_of_a_flow_that_changes_sign_is_in_the_visitors_unit():
    sites = simulated.stations(30).set_index("station_id")
    surface = Surface.fit(Parameter("Gamma", "m³/s a day", sites.lon - 10, False), sites)
    colouring = error_colouring(surface, surface.grid(20), UNITS["L/s"])
    assert (colouring.title, colouring.factor) == ("Standard error: Gamma (L/s a day)", 1000)


def test_negative_parameters_keep_their_sign_and_zeros_do_not_fail(daily_study):
    sites = daily_study.gauges.sites
    gamma = next(
        one for title, one in gauge_parameters(daily_study.gauges).items() if title.startswith("High-flow gamma")
    )
    assert np.nanmax(Surface.fit(gamma, sites).grid(40).value) < 0
    often_dry = pd.Series(np.where(sites.lon < 10, 0, sites.area_km2 / 100), sites.index)
    grid = Surface.fit(Parameter("Low flow", "m³/s", often_dry, True), sites).grid(40)
    assert 0 <= np.nanmedian(grid.value[grid.lon < 9]) < np.nanmedian(grid.value[grid.lon > 11]) / 5
