import re
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
import shapely

from hydro.core.basins import basin_table, lies_within
from hydro.core.paths import APP_ROOT
from hydro.study.examples import EXAMPLES
from hydro.terrain import as_geotiff, build_terrain, catchments_table
from hydro.terrain.polygons import polygon_area_km2
from hydro.terrain.rasters import read_raster, write_raster

INDUS = EXAMPLES["indus"].folder
NOWSHERA = (71.98, 34.0)


def rasters_in(folder):
    return {path.name: path.read_bytes() for path in folder.glob("*.tif")}


@pytest.fixture(scope="module")
def rhine(shared):
    folder = shared / "data" / "rhine_terrain"
    return rasters_in(folder), pd.read_csv(folder / "outlets.csv").rename(columns={"station_id": "site_id"})


@pytest.fixture(scope="module")
def indus():
    return build_terrain(rasters_in(INDUS))


@pytest.mark.parametrize(("hidden", "needed"), [([], 155), (["area_km2"], 125)])
def test_swiss_gauges_get_their_official_areas(rhine, hidden, needed):
    rasters, outlets = rhine
    table, outlines = catchments_table(build_terrain(rasters), outlets.drop(columns=hidden))
    assert (abs(table.area_km2 / outlets.area_km2 - 1) <= 0.1).sum() >= needed
    assert not (table.area_km2 == outlets.area_km2).any()
    assert shapely.is_valid(outlines).all()
    np.testing.assert_allclose([polygon_area_km2(outline) for outline in outlines], table.area_km2, rtol=0.01)


@pytest.mark.parametrize("name", ["flow_direction.tif", "elevation.tif"])
def test_a_basin_clipped_to_its_divide_is_not_cut_but_one_clipped_to_a_circle_is(rhine, name):
    basel = (7.6167, 47.5594, 35_900)
    raster = read_raster(name, rhine[0][name])
    whole = build_terrain({name: rhine[0][name]}).catchment(*basel)
    assert whole.area_km2 == pytest.approx(35_900, rel=0.03)
    assert not whole.cut_by_edge

    row, col = np.indices(raster.grid.shape)
    clipped = np.where(np.hypot(row - 440, col - 480) < 150, raster.values, np.float32(np.nan))
    assert build_terrain({name: write_raster(clipped, raster.grid)}).catchment(*basel[:2]).cut_by_edge


@pytest.mark.slow
def test_the_kabul_passes_nowshera_and_meets_the_indus_at_attock(indus):
    kabul = indus.catchment(*NOWSHERA)
    assert kabul.area_km2 == pytest.approx(90_000, rel=0.03)
    assert kabul.moved_m < 1000
    assert ["filled depression" in text for text in kabul.warnings] == [True]  # The plain above the gorge at Sarobi.
    above = indus.catchment(72.28, 33.93, 220_000)
    below = indus.catchment(72.24, 33.88, 315_000)
    assert lies_within(basin_table([kabul.basin]), basin_table([above.basin, below.basin])).tolist() == [[False, True]]
    assert below.area_km2 == pytest.approx(kabul.area_km2 + above.area_km2, rel=0.02)


def longest_straight_km(terrain):
    """The longest stretch of a mapped river that keeps within half a cell of a ruled line."""
    lines = shapely.get_parts([shapely.geometry.shape(each["geometry"]) for each in terrain.stream_lines()["features"]])
    return max(np.hypot(*(np.diff(line.coords, axis=0) * (92, 111)).T).max() for line in lines)


def test_no_river_crosses_a_basin_in_a_ruled_line(indus):
    assert longest_straight_km(indus) < 30


@pytest.mark.slow
def test_the_bundled_directions_are_those_that_the_elevations_give(indus):
    script = (INDUS.parent / "build" / "indus.py").read_text("utf-8")
    points = ";".join(re.findall(r"\(([\d.]+, [\d.]+)\)", re.search(r"CLOSED_BASINS = \[.*?\n\]", script, re.S)[0]))
    elevation = as_geotiff("elevation.tif", (INDUS / "elevation.tif").read_bytes(), closed_basins=points)
    conditioned = build_terrain({"elevation.tif": elevation})
    for point in (NOWSHERA, (72.88, 34.92), EXAMPLES["indus"].start):
        assert conditioned.catchment(*point).area_km2 == pytest.approx(indus.catchment(*point).area_km2, rel=1e-3)


@pytest.mark.slow
def test_every_indus_gauge_has_its_catchment(indus):
    stations = pd.read_csv(INDUS / "stations.csv")
    table, checks = indus.gauge_catchments(stations)
    assert not checks
    assert table.notna().all(axis=None)
    assert not any(indus.catchment(row.lon, row.lat).cut_by_edge for row in table.itertuples())


@pytest.mark.slow
def test_opening_and_clicking_never_load_the_compiler():
    script = """
import sys
from hydro.study.examples import EXAMPLES
from hydro.terrain import Terrain, build_terrain
example = EXAMPLES["indus"]
built = build_terrain({path.name: path.read_bytes() for path in example.folder.glob("*.tif")})
assert Terrain.from_files(built.to_files()).catchment(*example.start).outline.area
assert "numba" not in sys.modules
"""
    subprocess.run([sys.executable, "-c", script], check=True, cwd=APP_ROOT)


@pytest.mark.parametrize(("place", "official_km2"), [((76.10, 35.18), 33_670), ((72.70, 34.09), 169_600)])
def test_the_closed_basins_of_tibet_stay_out_of_the_shyok_at_yogo_and_the_indus_at_tarbela(indus, place, official_km2):
    assert indus.catchment(*indus.largest_river_near(*place, 5)).area_km2 == pytest.approx(official_km2, rel=0.05)
