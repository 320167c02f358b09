import numpy as np
import pandas as pd
import pytest
import shapely
from affine import Affine
from pyproj import Geod

from hydro.core.basins import BASIN, basin_table, lies_within
from hydro.core.errors import CannotEstimateError
from hydro.terrain import build_terrain, catchments_table
from hydro.terrain.polygons import polygon_area_km2
from tests.terrain.landscapes import EAST, SOUTH, WEST, centre, geotiff, herringbone, hills, valley


@pytest.fixture(scope="module")
def river():
    rain = (500 + 10 * np.indices((60, 41))[0]).astype(np.float32)
    return build_terrain({"d8.tif": geotiff(herringbone()), "dem.tif": geotiff(valley()), "Rain mm.tif": geotiff(rain)})


@pytest.fixture(scope="module")
def fork():
    """Two rivers, down columns 18 and 20. The first, of 19 columns, joins the second, of 22, in row 40."""
    codes = herringbone()
    codes[:40, 18], codes[:40, 19] = SOUTH, EAST
    return build_terrain({"d8.tif": geotiff(codes)})


def test_descriptors_of_a_known_valley(river):
    found = river.catchment(*centre(29, 20))
    assert found.area_km2 == pytest.approx(41 * 30, rel=1e-4)
    assert found.centroid == pytest.approx(centre(14.5, 20), abs=1e-5)
    assert found.descriptors == pytest.approx(
        {
            "terrain_elev_mean_m": valley()[:30].mean(),
            "terrain_elev_max_m": 2000,
            "terrain_slope_pct": (40 * np.hypot(5, 1) + 1) / 41,
            "terrain_northness": -(40 / np.hypot(5, 1) + 1) / 41,
            "terrain_eastness": 0,
            "terrain_stream_length_km": 20 + 29 + 0.5,
            "terrain_rain_mm": 645,
            "terrain_flat_pct": 100 / 41,  # The valley's floor falls by 1%.
            "terrain_level_pct": 0,
        },
        rel=1e-4,
        abs=3e-3,  # Away from 8°E, true north is not quite up the grid.
    )


def test_a_slope_that_falls_to_the_east_faces_east(river):
    hillside = river.catchment(*centre(29, 10), snap=False)
    assert hillside.descriptors["terrain_eastness"] == pytest.approx(5 / np.hypot(5, 1), abs=1e-3)


@pytest.mark.parametrize(
    ("crs", "transform"),
    [
        ("EPSG:4326", Affine(0.01, 0, 10, 0, -0.01, 65)),
        ("EPSG:4326", Affine(0.01, 0, 179.8, 0, -0.01, -17)),  # Across 180°.
        ("EPSG:4326", Affine(0.01, 0, 285, 0, -0.01, 40)),  # Longitudes from 0 to 360.
        ("EPSG:3857", Affine(1000, 0, 1e6, 0, -1000, 8.4e6)),  # Map areas are four times too large.
        ("EPSG:2263", Affine(3000, 0, 9e5, 0, -3000, 3e5)),  # Feet.
        ("EPSG:32760", Affine(1000, 0, 8e5, 0, -1000, 8.1e6)),  # Projected, across 180°.
        ("ESRI:54008", Affine(1000, 0, 7e6, 0, -1000, 5e6)),  # Sheared.
        ("EPSG:32632", Affine(866, 500, 5e5, 500, -866, 5e6)),  # Rotated.
    ],
)
def test_areas_and_lengths_are_those_on_the_ground_in_any_crs(crs, transform):
    data = geotiff(herringbone(), transform, crs)
    terrain = build_terrain({"d8.tif": data})
    found = terrain.catchment(*centre(29, 20, data))
    earth = Geod(ellps="WGS84")
    corners = [centre(row - 0.5, col - 0.5, data) for row, col in [(0, 0), (30, 0), (30, 41), (0, 41)]]
    longest = max(
        earth.line_length(*zip(*[centre(*at, data) for at in [(0, col), (0, 20), (29, 20)]], strict=True))
        for col in (0, 40)
    )
    assert found.area_km2 == pytest.approx(earth.polygon_area_perimeter(*zip(*corners, strict=True))[0] / 1e6, rel=1e-3)
    assert found.descriptors["terrain_stream_length_km"] == pytest.approx(longest / 1000, rel=0.02)
    assert polygon_area_km2(found.outline) == pytest.approx(found.area_km2, rel=1e-3)
    assert found.moved_m < 0.01
    assert -180 <= found.lon <= 180
    assert terrain.catchment_of_polygon(found.outline).descriptors == pytest.approx(found.descriptors)


def test_a_click_beside_the_river_snaps_to_it_and_says_how_far(river):
    found = river.catchment(*centre(50, 21))
    assert (found.lon, found.lat) == pytest.approx(centre(50, 20))
    assert found.moved_m == pytest.approx(1000, rel=1e-3)


def test_without_snapping_the_cell_is_taken_as_it_is_and_few_cells_are_flagged(river):
    found = river.catchment(*centre(50, 21), snap=False)
    assert found.area_km2 == pytest.approx(20, rel=1e-3)
    assert any("too few cells (20)" in warning for warning in found.warnings)


def test_a_click_on_a_tributary_stays_there_and_is_offered_the_main_river():
    codes = np.full((60, 80), WEST, np.uint8)
    codes[:, 0] = SOUTH
    data = geotiff(codes)
    found = build_terrain({"d8.tif": data}).catchment(*centre(50, 1, data))
    assert found.area_km2 == pytest.approx(79, rel=1e-3)
    assert found.other_branch == pytest.approx((*centre(49, 0, data), 80 * 50), rel=1e-4)


def test_on_a_fine_grid_the_snap_reaches_as_far_as_a_click_errs():
    codes = np.full((400, 41), SOUTH, np.uint8)
    codes[:, :20], codes[:, 21:] = EAST, WEST
    data = geotiff(codes, Affine(10, 0, 0, 0, -10, 0))
    found = build_terrain({"d8.tif": data}).catchment(*centre(300, 35, data))
    assert found.moved_m == pytest.approx(150, abs=5)
    assert found.area_km2 == pytest.approx(41 * 300 / 1e4, rel=0.02)


def test_the_other_branch_is_offered_at_a_confluence_only(fork, river):
    found = fork.catchment(*centre(39, 20))
    lon, lat, area_km2 = found.other_branch
    assert (found.area_km2, area_km2) == pytest.approx((22 * 40, 19 * 41 + 1), rel=1e-4)
    assert fork.catchment(lon, lat, snap=False).area_km2 == area_km2
    assert river.catchment(*centre(39, 20)).other_branch is None


@pytest.mark.parametrize(("given", "delineated"), [(590, 19 * 31), (675, 22 * 31)])
def test_a_known_area_picks_the_branch_but_is_not_reported(fork, given, delineated):
    assert fork.catchment(*centre(30, 19), given).area_km2 == pytest.approx(delineated, rel=1e-4)


def test_an_area_that_no_stream_has_gets_a_warning(river):
    found = river.catchment(*centre(29, 20), 50_000)
    assert found.area_km2 == pytest.approx(41 * 30, rel=1e-4)
    assert any("from the one given" in warning for warning in found.warnings)


@pytest.mark.parametrize(
    ("lon", "lat", "reason"), [(20, 46, "outside"), (-172, -46, "outside"), (np.nan, 46, "valid"), (8, 95, "valid")]
)
def test_a_point_off_the_raster_is_refused(river, lon, lat, reason):
    with pytest.raises(CannotEstimateError, match=reason):
        river.catchment(lon, lat)


def test_a_basin_lies_within_those_below_it_and_no_other(fork):
    places = [(10, 18), (30, 18), (55, 20), (30, 20)]
    basins = basin_table([*(fork.catchment(*centre(*place), snap=False).basin for place in places), None])
    assert lies_within(basins[1:2], basins).tolist() == [[False, True, True, False, False]]
    assert lies_within(basins, basins[1:2]).ravel().tolist() == [True, True, False, False, False]


def test_many_cells_at_once_are_described_as_a_click_describes_each():
    terrain = build_terrain({"dem.tif": geotiff(hills())})
    sites = terrain.sites(terrain.reaches(25).last)
    assert len(sites) > 20
    for _, site in sites.iterrows():
        clicked = terrain.catchment(site.lon, site.lat)
        assert clicked.basin == pytest.approx(site[BASIN])
        assert clicked.descriptors == pytest.approx(site[terrain.descriptor_names].to_dict(), abs=1e-4)


def test_gauges_that_cannot_be_trusted_get_a_check_and_no_descriptors(river):
    lon, lat = centre(29, 20)
    stations = pd.DataFrame(
        [("007", lon, lat, 1250), ("wrong", lon, lat, 9000), ("cut", lon, lat, np.nan), ("away", 0, 0, 10)],
        columns=["station_id", "lon", "lat", "area_km2"],
    )
    table, checks = river.gauge_catchments(stations)
    clicked = river.catchment(lon, lat)
    assert table.loc["007", list(clicked.descriptors)].to_dict() == clicked.descriptors
    assert [check.station_id for check in checks] == ["wrong", "cut", "away"]
    assert "9,000 km²" in checks[0].message
    assert table.drop(index="007", columns="area_km2").isna().all(axis=None)


def test_a_failing_site_keeps_its_row(river):
    sites = pd.DataFrame([("away", 0, 0), ("here", *centre(29, 20))], columns=["site_id", "lon", "lat"])
    table, outlines = catchments_table(river, sites)
    assert list(table.columns[:5]) == ["site_id", "lon", "lat", "area_km2", "moved_m"]
    assert table.area_km2.tolist() == pytest.approx([np.nan, 1230], rel=1e-4, nan_ok=True)
    assert "outside" in table.warnings[0]
    assert outlines[0] is None
    assert outlines[1].contains(shapely.Point(centre(0, 0)))


def test_a_polygon_is_described_like_a_click_on_its_outlet(river):
    clicked = river.catchment(*centre(29, 20))
    drawn = river.catchment_of_polygon(clicked.outline)
    assert drawn.descriptors == pytest.approx(clicked.descriptors)
    assert (drawn.lon, drawn.lat, drawn.warnings) == (clicked.lon, clicked.lat, ())


def test_a_polygon_that_is_no_catchment_keeps_its_area_with_a_warning(river):
    patch = shapely.Point(centre(45, 20)).buffer(0.05)
    drawn = river.catchment_of_polygon(patch)
    assert drawn.area_km2 == pytest.approx(np.pi * 0.05**2 * 111.1 * 77.7, rel=0.01)
    assert "the terrain drains" in drawn.warnings[0]


@pytest.mark.parametrize("col", [0, -30])
def test_a_polygon_beyond_the_terrain_is_refused(river, col):
    with pytest.raises(CannotEstimateError, match="of the polygon"):
        river.catchment_of_polygon(shapely.Point(centre(30, col)).buffer(0.1))


def test_the_outline_of_a_catchment_thousands_of_cells_long_keeps_its_area():
    codes = np.full((2500, 101), SOUTH, np.uint8)
    codes[:, :50], codes[:, 51:] = EAST, WEST
    data = geotiff(codes, Affine(100, 0, 0, 0, -100, 0))
    found = build_terrain({"d8.tif": data}).catchment(*centre(2400, 50, data))
    assert polygon_area_km2(found.outline) == pytest.approx(found.area_km2, rel=0.02)
