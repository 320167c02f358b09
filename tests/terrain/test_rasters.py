import json

import numpy as np
import pytest
import rasterio
from affine import Affine

from hydro.core.errors import InputError
from hydro.terrain import Terrain, build_terrain, check_raster_size, routing
from hydro.terrain.directions import encode
from hydro.terrain.rasters import read_raster
from tests.terrain.landscapes import EQUAL_AREA, KILOMETRE_CELLS, centre, geotiff, herringbone, hills, valley

SOUTH_UP = Affine(1000, 0, -20_500, 0, 1000, -40_000)  # The ground that `hills` covers, last row first.
COMPASS_CODES = {  # Each program's codes, laid out as the neighbours that they point to.
    "ESRI": [[32, 64, 128], [16, 0, 1], [8, 4, 2]],
    "WhiteboxTools": [[64, 128, 1], [32, 0, 2], [16, 8, 4]],
    "PCRaster": [[7, 8, 9], [4, 5, 6], [1, 2, 3]],
    "TauDEM": [[4, 3, 2], [5, 0, 1], [6, 7, 8]],
    "GRASS": [[3, 2, 1], [4, 0, 8], [5, 6, 7]],
    "SAGA": [[7, 0, 1], [6, -1, 2], [5, 4, 3]],
}


@pytest.fixture(scope="module")
def esri():
    return encode(routing.least_cost(hills(), read_raster("", geotiff(hills())).grid))


def recoded(esri, layout):
    table = np.zeros(256, np.int16)
    table[np.ravel(COMPASS_CODES["ESRI"])] = np.ravel(layout)
    return table[esri]


def probe(rasters):
    return build_terrain(rasters).catchment(*centre(60, 25, geotiff(hills())))


@pytest.mark.parametrize("scheme", COMPASS_CODES)
@pytest.mark.parametrize("with_elevation", [False, True])
def test_direction_codes_are_recognised_from_the_values_alone(esri, scheme, with_elevation):
    extra = {"a.tif": geotiff(hills())} if with_elevation else {}
    rasters = {"b.tif": geotiff(recoded(esri, COMPASS_CODES[scheme]))} | extra
    assert f"codes of {scheme}." in build_terrain(rasters).checks[0].message
    assert probe(rasters) == probe({"d8.tif": geotiff(esri)} | extra)


@pytest.mark.parametrize("background", [0, 247, 255, -9999])
@pytest.mark.parametrize("scheme", ["ESRI", "TauDEM", "PCRaster"])
def test_an_undeclared_background_is_no_data(esri, scheme, background):
    padded = np.pad(recoded(esri, COMPASS_CODES[scheme]), ((0, 100), (0, 100)), constant_values=background)
    assert probe({"b.tif": geotiff(padded)}).area_km2 == pytest.approx(probe({"d8.tif": geotiff(esri)}).area_km2, 1e-4)


def test_a_south_up_raster_gives_the_same_catchment(esri):
    expected = probe({"dem.tif": geotiff(hills())})
    by_rows = recoded(esri, COMPASS_CODES["ESRI"][::-1])
    assert probe({"dem.tif": geotiff(hills()[::-1], SOUTH_UP)}) == expected
    for codes in (esri, by_rows):
        assert probe({"d8.tif": geotiff(codes[::-1], SOUTH_UP), "dem.tif": geotiff(hills())}) == expected


def test_unnamed_rasters_are_told_apart_by_the_flow(esri):
    unrelated = np.random.default_rng(1).uniform(500, 1500, esri.shape)
    found = probe({"a.tif": geotiff(unrelated), "b.tif": geotiff(hills()), "c.tif": geotiff(esri)})
    assert (
        found.descriptors["terrain_elev_mean_m"]
        == probe({"dem.tif": geotiff(hills())}).descriptors["terrain_elev_mean_m"]
    )
    assert found.descriptors["terrain_a"] == pytest.approx(1000, rel=0.15)


def test_a_map_of_classes_is_not_taken_for_directions():
    classes = np.digitize(hills(seed=5), np.quantile(hills(seed=5), np.arange(8) / 8)).astype(np.uint8)
    terrain = build_terrain({"dem.tif": geotiff(hills()), "geology.tif": geotiff(classes)})
    assert "terrain_geology" in terrain.descriptor_names
    assert "Class codes" in [check.check for check in terrain.checks]


def test_feet_and_scaled_integers_become_metres():
    stored = np.rint(valley() / 0.3048 * 2).astype(np.int16)
    terrain = build_terrain({"dem.tif": geotiff(stored, units=["ft"], scales=[0.5])})
    assert terrain.catchment(*centre(29, 20)).descriptors["terrain_elev_max_m"] == pytest.approx(2000, abs=0.1)


def test_a_further_raster_in_another_crs_is_averaged_where_it_covers_the_catchment():
    latitudes = np.repeat(46.595 - 0.01 * np.arange(60), 100).reshape(60, 100)  # Only as far south as 46°N.
    layer = geotiff(latitudes, Affine(0.01, 0, 7.5, 0, -0.01, 46.6), "EPSG:4326")
    terrain = build_terrain({"d8.tif": geotiff(herringbone()), "latitude.tif": layer})
    covered, uncovered = (terrain.catchment(*centre(row, 20)) for row in (25, 55))
    assert covered.descriptors["terrain_latitude"] == pytest.approx(covered.centroid[1], abs=1e-3)
    assert np.isnan(uncovered.descriptors["terrain_latitude"])
    assert any("terrain_latitude" in warning for warning in uncovered.warnings)


def test_elevations_that_do_not_fit_the_directions_are_flagged():
    terrain = build_terrain({"d8.tif": geotiff(herringbone()), "dem.tif": geotiff(3000 - valley())})
    assert "Uphill flow" in [check.check for check in terrain.checks]


SCRAMBLED = (2 ** np.random.default_rng(0).integers(8, size=(60, 41))).astype(np.uint8)
VIRTUAL = b'<VRTDataset rasterXSize="9" rasterYSize="9"><VRTRasterBand dataType="Byte" band="1"/></VRTDataset>'
BAD_INPUT = {
    "empty file": ({"dem.tif": b""}, "not a readable GeoTIFF"),
    "other format": ({"dem.tif": VIRTUAL}, "not a readable GeoTIFF"),
    "truncated": ({"dem.tif": geotiff(valley())[:3000]}, "not a readable GeoTIFF"),
    "no CRS": ({"dem.tif": geotiff(valley(), crs=None)}, "no coordinate system"),
    "metres as degrees": ({"dem.tif": geotiff(valley(), crs="EPSG:4326")}, "do not fit its coordinate system"),
    "picture": ({"dem.tif": geotiff(np.ones((3, 9, 9), np.uint8))}, "3 bands"),
    "no values": ({"dem.tif": geotiff(np.full((9, 9), -9999.0))}, "Every cell is empty"),
    "level": ({"dem.tif": geotiff(np.full((9, 9), 5.0))}, "no land with any relief"),
    "centimetres": ({"dem.tif": geotiff(valley() * 100)}, "cannot be metres"),
    "rain alone": ({"rainfall.tif": geotiff(valley())}, "No raster holds elevations"),
    "two tiles": ({"dem_1.tif": geotiff(valley()), "dem_2.tif": geotiff(hills())}, "More than one"),
    "broken directions": ({"flow_direction.tif": geotiff(SCRAMBLED)}, "no D8 network"),
    "broken and unnamed": ({"a.tif": geotiff(SCRAMBLED)}, "No raster holds elevations"),
    "elsewhere": ({"rain.tif": geotiff(valley(), crs="EPSG:3857"), "d8.tif": geotiff(herringbone())}, "not overlap"),
    "name taken": ({"slope_pct.tif": geotiff(valley()), "d8.tif": geotiff(herringbone())}, "named terrain_slope_pct"),
}


@pytest.mark.parametrize(("rasters", "problem"), BAD_INPUT.values(), ids=BAD_INPUT)
def test_bad_rasters_get_a_message_that_names_the_file(rasters, problem):
    with pytest.raises(InputError, match=problem) as caught:
        build_terrain(rasters)
    assert next(iter(rasters)) in caught.value.file


def test_too_large_a_raster_is_refused_from_its_header(tmp_path):
    path = tmp_path / "vast.tif"  # 160 GB of cells, none of them written.
    blocks = {"tiled": True, "blockxsize": 4096, "blockysize": 4096, "sparse_ok": True}
    rasterio.open(path, "w", "GTiff", 200_000, 200_000, 1, EQUAL_AREA, KILOMETRE_CELLS, "float32", **blocks).close()
    with pytest.raises(InputError, match="limit is 25 million"):
        check_raster_size(path, "vast.tif")
    with pytest.raises(InputError, match="limit is 25 million"):
        build_terrain({"vast.tif": path.read_bytes()})


@pytest.mark.parametrize("only_directions", [False, True])
def test_a_saved_terrain_answers_exactly_as_before(esri, only_directions):
    rasters = {"d8.tif": esri} if only_directions else {"dem.tif": hills(), "rain.tif": hills(seed=2)}
    terrain = build_terrain({name: geotiff(values) for name, values in rasters.items()})
    reopened = Terrain.from_files(terrain.to_files())
    point = centre(60, 25, geotiff(hills()))
    assert reopened.catchment(*point) == terrain.catchment(*point)
    assert repr(reopened.checks) == repr(terrain.checks)
    assert reopened.to_files() == terrain.to_files()


def test_a_damaged_or_newer_saved_terrain_is_refused():
    files = build_terrain({"d8.tif": geotiff(herringbone()), "dem.tif": geotiff(valley())}).to_files()
    with pytest.raises(InputError, match="newer version"):
        Terrain.from_files(files | {"terrain.json": json.dumps({"format_version": 2}).encode()})
    del files["elevation.tif"]
    with pytest.raises(InputError, match="incomplete"):
        Terrain.from_files(files)
