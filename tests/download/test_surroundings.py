"""Terrain and climate: the right cells in the right places, whole catchments, and credits that reach the report."""

import json

import numpy as np
import pandas as pd
import pytest
import rasterio

import hydro
from hydro.download import chelsa
from hydro.download.box import Box
from hydro.download.client import Client
from hydro.download.copernicus import join_tiles, tile_name
from hydro.download.services import CHELSA, ServiceError
from hydro.estimate.site import Request
from hydro.exports.report import site_report
from hydro.readers import read_network
from hydro.terrain import build_terrain
from hydro.views.shared.units import DEFAULT_UNIT, UNITS
from tests.download import services as stand_in
from tests.download.services import HTML, MOVED_EAST, Answer, evaporation_mm, precipitation_mm

VIRGINIA = Box(-80, 38, -79, 39)


def plane(lon, lat):
    return 3000 + 400 * lon + 900 * (lat - 50)


def centres(transform, shape):
    rows, columns = np.indices(shape) + 0.5
    return transform.c + columns * transform.a, transform.f + rows * transform.e


def plane_tiles(folder, squares):
    paths = {square: folder / f"{tile_name(*square)}.tif" for square in squares}
    for square, path in paths.items():
        transform, shape = stand_in.tile_grid(*square, rows=120)
        path.write_bytes(stand_in.tile_bytes(plane(*centres(transform, shape)), transform))
    return paths


@pytest.fixture
def own_gauges(tmp_path):
    """Write a user's own station table, and give its path."""

    def write(stations):
        stations.to_csv(tmp_path / "mine.csv", index=False)
        return tmp_path / "mine.csv"

    return write


def test_tiles_are_named_by_their_south_west_corner():
    assert [tile_name(*square) for square in Box(-5.5, 54.2, -5.1, 54.9).degree_squares] == [
        "Copernicus_DSM_COG_30_N54_00_W006_00_DEM"
    ]
    assert tile_name(34, -1) == "Copernicus_DSM_COG_30_S01_00_E034_00_DEM"


@pytest.mark.parametrize(("most_cells", "coarsening"), [(10**6, 1), (3000, 4)])
def test_tiles_either_side_of_50_degrees_join_without_a_seam_or_a_shift(tmp_path, most_cells, coarsening):
    box = Box(-0.83, 49.2, 0.9, 50.77)
    mosaic = join_tiles(plane_tiles(tmp_path, box.degree_squares), box, most_cells)
    assert mosaic.coarsening == coarsening
    assert mosaic.values.size <= most_cells
    lon, lat = centres(mosaic.transform, mosaic.values.shape)
    error = np.abs(mosaic.values - plane(lon, lat))
    assert error[lat < 50].max() < 0.01
    assert error.max() < 400 / 80 / 2  # The wider cells beyond 50° lie within half a cell of their place.


def test_a_square_with_no_tile_is_sea_at_zero(tmp_path):
    mosaic = join_tiles(plane_tiles(tmp_path, [(0, 48)]), Box(-1, 48, 1, 49), 10**6)
    assert mosaic.values.shape == (120, 240)
    assert (mosaic.values[:, :120] == 0).all()
    assert (mosaic.values[:, 120:] > 1000).all()


def test_a_recorded_crop_keeps_its_heights_and_its_place(shared):
    path = shared / "services" / "replies" / "copernicus" / "glo90_crop_N40_E043.tif"
    with rasterio.open(path) as crop:
        mosaic = join_tiles({(43, 40): path}, Box(43, 40, 44, 41), 10**7)
        lon, lat = crop.xy(20, 30)
        row, column = rasterio.transform.rowcol(mosaic.transform, lon, lat)
        assert mosaic.values[row, column] == crop.read(1)[20, 30]
        assert rasterio.transform.xy(mosaic.transform, row, column) == pytest.approx((lon, lat), abs=1e-7)


@pytest.mark.parametrize(
    ("variable", "field", "scale", "tagged"),
    [
        (chelsa.PRECIPITATION, precipitation_mm, 1, False),
        (chelsa.PRECIPITATION, precipitation_mm, 0.1, True),  # The older copy.
        (chelsa.EVAPORATION, evaporation_mm, 0.01, True),
        (chelsa.EVAPORATION, evaporation_mm, 0.01, False),
    ],
)
def test_the_climate_is_read_by_range_in_millimetres_a_year(three_gauges, variable, field, scale, tagged):
    whole = stand_in.global_raster(
        lambda lon, lat: field(lon, lat) / variable.periods_a_year, [(-95, 30, -70, 45)], scale, tagged
    )
    three_gauges.climate[variable.code] = whole
    with Client(CHELSA) as client, rasterio.open(chelsa.fetch_climate(client, variable, VIRGINIA)) as raster:
        np.testing.assert_allclose(raster.read(1), field(*centres(raster.transform, raster.shape)), atol=0.6)
        assert raster.bounds.left < -80 < -79 < raster.bounds.right
    assert len(three_gauges.requests) * 2**18 < len(whole) / 4


@pytest.mark.parametrize(
    ("fault", "expected"),
    [
        (lambda answer: answer, "scale must be wrong"),
        (lambda answer: Answer(status=500) if "bytes 0-" not in answer.headers["Content-Range"] else answer, "failed"),
        (lambda answer: Answer(answer.body[:999], 206, answer.headers), "cut short"),
        (Answer(b"Moved away"), "not a readable GeoTIFF"),
    ],
    ids=["tenths with no tag", "error after the header", "short range", "no raster"],
)
def test_a_wrong_or_partial_climate_is_refused(three_gauges, tmp_path, fault, expected):
    three_gauges.climate["bio12"] = stand_in.global_raster(precipitation_mm, [(-82, 36, -76, 41)], 0.1, tagged=False)
    three_gauges.answer_with("bio12", fault)
    with Client(CHELSA) as client, pytest.raises(ServiceError, match=expected):
        chelsa.fetch_climate(client, chelsa.PRECIPITATION, VIRGINIA)
    assert not list(tmp_path.rglob("*.tif"))


def test_tenths_of_a_millimetre_are_noticed_even_in_a_desert(three_gauges):
    def rain_mm(lon, lat):
        return np.where(lat > 0, 150, 2300) + 0 * lon

    three_gauges.climate["bio12"] = stand_in.global_raster(rain_mm, [VIRGINIA, (-61, -4, -59, -2)], 0.1, tagged=False)
    with Client(CHELSA) as client, pytest.raises(ServiceError, match="23,000 mm a year in the Amazon"):
        chelsa.fetch_climate(client, chelsa.PRECIPITATION, VIRGINIA)


def test_adding_only_climate_keeps_the_terrain_in_the_folder(serve, command, own_gauges, alps, tmp_path):
    serve(**alps)
    mine = own_gauges(alps["stations"].head(1))
    assert command("--around", mine, "--no-climate")[0] is None
    assert command("--around", mine, "--no-terrain")[0] is None
    network = read_network(tmp_path / "out")
    assert len(network.rasters) == 1
    assert network.stations.gauge_precip_mm_yr.notna().all()


def test_with_no_terrain_the_climate_is_given_at_each_gauge(three_gauges, command, tmp_path):
    three_gauges.climate = stand_in.climate_over((-82, 36, -76, 41))
    assert command("--box", *VIRGINIA, "--min-years", 1, "--no-terrain")[0] is None
    network = read_network(tmp_path / "out")
    stations = network.stations
    np.testing.assert_allclose(stations.gauge_precip_mm_yr, precipitation_mm(stations.lon, stations.lat), atol=3)
    np.testing.assert_allclose(stations.gauge_pet_mm_yr, evaporation_mm(stations.lon, stations.lat), atol=1)
    assert not network.rasters
    assert [check for check in network.checks if check.verdict != "note"] == []
    assert any("CHELSA" in check.message for check in network.checks)


def test_the_terrain_widens_until_a_large_catchment_is_whole(serve, command, own_gauges, alps, tmp_path, monkeypatch):
    """The Aare at Brugg drains 11,681 km², nearly all of it beyond the box round the gauge."""
    monkeypatch.setattr("hydro.study.downloading.MOST_CELLS", 40_000)
    serve(**alps)
    brugg = pd.DataFrame({"station_id": ["2016"], "lon": 8.19488 + MOVED_EAST, "lat": 47.48254, "area_km2": 11681.3})
    error, printed = command("--around", own_gauges(brugg), "--no-climate")
    assert error is None
    assert "It was widened" in printed.err
    assert "coarsened 2 times, to cells of about 1,900 m" in printed.err

    monkeypatch.setattr("hydro.study.downloading.MOST_CELLS", 10**6)
    assert "coarsened" not in command("--around", own_gauges(brugg), "--no-climate")[1].err
    terrain = build_terrain(read_network(tmp_path / "out").rasters, brugg)
    catchment = terrain.catchment(*brugg.iloc[0, 1:])
    assert catchment.area_km2 == pytest.approx(11681, rel=0.05)
    assert not catchment.cut_by_edge

    monkeypatch.setattr("hydro.study.widening.MOST_TILES", 2)
    assert (
        "may not hold the whole catchment of 1 gauge" in command("--around", own_gauges(brugg), "--no-climate")[1].err
    )


@pytest.mark.parametrize(
    ("fault", "expected"),
    [
        (Answer(status=404), "is in its list of land"),
        (lambda answer: Answer(answer.body[:-3000]), "cut short or damaged"),
        (Answer(HTML), "web page"),
    ],
)
def test_a_tile_that_fails_is_not_taken_for_sea(serve, command, own_gauges, alps, tmp_path, fault, expected):
    services = serve(**alps)
    services.answer_with("N47_00_W115", fault)
    arguments = "--around", own_gauges(alps["stations"]), "--no-climate"
    error, _ = command(*arguments)
    assert error.startswith("Error: Copernicus DEM GLO-90: ")
    assert expected in error
    assert not (tmp_path / "out").exists()
    assert (
        len(list(tmp_path.glob("cache/*/copernicus*/*.tif")))
        == len(services.asked(".tif")) - len(services.asked("N47_00_W115"))
        > 0
    )


def test_with_no_list_of_tiles_a_missing_one_is_sea_with_a_warning(serve, command, own_gauges, alps):
    services = serve(**alps)
    services.answer_with("tileList", Answer(status=404))
    services.answer_with("N46_00_W115", Answer(status=404))
    error, printed = command("--around", own_gauges(alps["stations"]), "--no-climate")
    assert error is None
    assert "lacks 1 here. They were taken for sea" in printed.err


def test_a_named_area_gives_a_study_whose_saved_file_and_report_carry_the_credits(serve, command, alps, tmp_path):
    services = serve(**alps)
    services.answer_with("petmean", Answer(status=500))
    error, printed = command("--area", "Idaho")
    assert error is None
    assert "Warning: The potential evaporation is missing. CHELSA: " in printed.err
    record = json.loads((tmp_path / "out" / "sources.json").read_bytes())
    for origin in (record[kind]["sources"][0] for kind in ("gauges", "terrain", "climate")):
        assert origin["date"] == str(pd.Timestamp.today().date())

    hydro.fit(tmp_path / "out").save(tmp_path / "area.study")
    study = hydro.open_study(tmp_path / "area.study")
    assert len(study.gauges.modelled) == 12
    assert study.stations.terrain_precip_mm_yr.between(700, 1700).sum() >= 9
    request = Request(*alps["stations"][["lon", "lat"]].iloc[0])
    report = site_report(study.estimate(request), request, "Site", UNITS[DEFAULT_UNIT])
    for credit in ("U.S. Geological Survey", "produced using Copernicus WorldDEM-90 © DLR", "CHELSA 2.1"):
        assert report.count(credit) == 1
