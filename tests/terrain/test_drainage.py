import re

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import array_shapes, arrays

from hydro.core.errors import CannotEstimateError, InputError
from hydro.terrain import Terrain, as_geotiff, build_terrain, routing
from hydro.terrain.directions import NO_DATA, OUTLET, STEPS, decode, encode
from hydro.terrain.drainage import Drainage, looped_cells
from hydro.terrain.rasters import read_raster
from tests.terrain.landscapes import NORTH, SOUTH, centre, geotiff, herringbone, hills, valley


def grid_of(values):
    return read_raster("", geotiff(values)).grid


def messages(terrain, name):
    return [check.message for check in terrain.checks if check.check == name]


@pytest.mark.slow
@given(arrays(np.uint8, array_shapes(min_dims=2, max_dims=2, min_side=3, max_side=9), elements=st.integers(0, NO_DATA)))
def test_each_run_of_numbers_is_the_catchment_that_walking_downstream_finds(direction):
    direction[0, 0] = OUTLET
    direction.ravel()[looped_cells(direction)] = OUTLET
    drainage = Drainage(grid_of(direction), direction)
    number = {cell: n for cell, n in np.ndenumerate(drainage.number) if direction[cell] != NO_DATA}
    upstream = {cell: set() for cell in number}
    for start in number:
        cell = start
        while cell in number:
            upstream[cell].add(number[start])
            heading = drainage.direction[cell]
            cell = None if heading == OUTLET else tuple(np.add(cell, STEPS[heading]))
    for cell, n in number.items():
        assert upstream[cell] == set(range(n, n + drainage.cell_count[n]))


def test_areas_and_flow_lengths_equal_pyflwdirs():
    import pyflwdir

    grid = grid_of(hills())
    drainage = Drainage(grid, routing.least_cost(hills(), grid))
    peer = pyflwdir.from_array(encode(drainage.direction), "d8", transform=grid.transform)
    np.testing.assert_allclose(drainage.area_km2[drainage.number], peer.upstream_area("km2"), rtol=1e-4)
    np.testing.assert_allclose(drainage.to_mouth_m[drainage.number], peer.stream_distance(unit="m"), rtol=1e-4)


@pytest.mark.parametrize("route", [routing.least_cost, routing.fill_depressions])
def test_conditioning_drains_every_cell_to_the_edge(route):
    grid = grid_of(hills())
    drainage = Drainage(grid, route(hills(), grid))
    assert len(drainage.cells) == hills().size
    assert not len(looped_cells(drainage.direction))
    assert not (drainage.direction[1:-1, 1:-1] == OUTLET).any()


def dammed_meander():
    """A winding valley floor, dammed near its foot by a gorge that the grid cannot see."""
    row, col = np.indices((60, 41))
    floor = np.rint(20 + 8 * np.sin(row / 9))
    elevation = 500 - 3 * row + 12 * np.abs(col - floor)
    elevation[54:56] += 100
    return elevation.astype(np.float32), floor[:, 0].astype(int)


@pytest.mark.slow
def test_behind_a_dam_the_river_keeps_to_its_valley_and_a_check_says_where():
    elevation, floor = dammed_meander()
    terrain = build_terrain({"dem.tif": geotiff(elevation)})
    for row in range(20, 54):
        assert terrain.catchment(*centre(row, floor[row]), snap=False).area_km2 > 41 * row / 2
    lon, lat = centre(53, floor[53])
    assert "up to 97 m" in messages(terrain, "Depression")[0]
    assert f"longitude {lon:.3f}, latitude {lat:.3f}" in messages(terrain, "Depression")[0]
    assert not messages(build_terrain({"dem.tif": geotiff(valley())}), "Depression")


@pytest.mark.parametrize(
    ("route", "method"), [(routing.least_cost, "least-cost"), (routing.fill_depressions, "filling")]
)
def test_official_areas_choose_the_conditioning(route, method):
    elevation, _ = dammed_meander()
    truth = Drainage(grid_of(elevation), route(elevation, grid_of(elevation)))
    gauges = np.flatnonzero(truth.cell_count > 100)
    outlets = pd.DataFrame(
        [(*truth.position(n), truth.area_km2[n]) for n in gauges], columns=["lon", "lat", "area_km2"]
    )
    terrain = build_terrain({"dem.tif": geotiff(elevation)}, outlets)
    assert f"traced by {method}" in messages(terrain, "Conditioning")[0]
    assert np.array_equal(decode(read_raster("", terrain.to_files()["flow_direction.tif"]).values), truth.direction)


def test_a_hole_in_the_elevations_does_not_swallow_the_river():
    elevation = valley()
    elevation[20:23, 19:22] = np.nan
    terrain = build_terrain({"dem.tif": geotiff(elevation)})
    assert terrain.catchment(*centre(49, 20)).area_km2 == pytest.approx(41 * 50, rel=1e-3)
    assert "9 empty cells" in messages(terrain, "Holes")[0]


def test_directions_that_loop_are_refused_with_the_place():
    codes = herringbone()
    codes[30, 20] = NORTH
    with pytest.raises(
        InputError, match=r"d8\.tif, longitude 8\.0000, latitude 46\.004\d: .* 2 cells flow round in loops"
    ):
        build_terrain({"d8.tif": geotiff(codes)})


@pytest.mark.parametrize("sea_level", [0, -9999, -500, np.nan])
def test_an_island_is_not_cut_and_a_click_in_its_sea_is_refused(sea_level):
    row, col = np.indices((70, 90))
    elevation = 20 * (30 - np.hypot(row - 35, col - 45)) * hills() / 900
    data = geotiff(np.where(elevation > 0, elevation, sea_level).astype(np.float32))
    terrain = build_terrain({"dem.tif": data})
    assert not terrain.catchment(*centre(60, 45, data)).cut_by_edge
    with pytest.raises(CannotEstimateError, match="in the sea"):
        terrain.catchment(*centre(3, 3, data))


def test_land_below_sea_level_is_kept_with_a_warning():
    found = build_terrain({"dem.tif": geotiff(valley() - 605)}).catchment(*centre(49, 20))
    assert found.area_km2 == pytest.approx(41 * 50, rel=1e-3)
    assert any("below sea level" in warning for warning in found.warnings)


@pytest.mark.parametrize("margin", [0, 3])
def test_a_catchment_that_reaches_the_frame_is_cut_even_within_an_empty_margin(margin):
    codes = herringbone()
    codes[:, 9] = SOUTH  # Now the hillside east of this column reaches no edge.
    data = geotiff(np.pad(codes, margin, constant_values=247))
    terrain = build_terrain({"d8.tif": data})
    assert terrain.catchment(*centre(30 + margin, 20 + margin, data)).cut_by_edge
    assert not terrain.catchment(*centre(30 + margin, 18 + margin, data), snap=False).cut_by_edge


def test_a_river_turned_round_by_a_dam_is_flagged():
    elevation, _ = dammed_meander()
    elevation[54:56] += 100  # Now higher than where the river enters.
    terrain = build_terrain({"dem.tif": geotiff(elevation)})
    assert [check.verdict for check in terrain.checks if "turned round" in check.message] == ["warning"]


def test_a_filled_depression_is_a_warning_below_it_until_it_is_kept_closed():
    row, col = np.indices((60, 41))
    elevation = valley() - 300 * np.exp(-((row - 15) ** 2 + (col - 20) ** 2) / 30).astype(np.float32)
    opened = build_terrain({"dem.tif": geotiff(elevation)})
    below = opened.catchment(*centre(50, 20))
    assert below.area_km2 == pytest.approx(41 * 51, rel=0.01)
    assert any("filled depression" in warning for warning in below.warnings)
    assert Terrain.from_files(opened.to_files()).catchment(*centre(50, 20)).warnings == below.warnings

    point = re.search(r"closed_basins=([\d.]+,[\d.]+)", messages(opened, "Depression")[0])[1]
    closed = build_terrain({"dem.tif": as_geotiff("dem.tif", geotiff(elevation), closed_basins=point)})
    below = closed.catchment(*centre(50, 20))
    assert below.area_km2 < 41 * 32
    assert not any("filled depression" in warning for warning in below.warnings)
