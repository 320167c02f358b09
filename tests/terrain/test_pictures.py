import io

import numpy as np
import pytest
import shapely
from affine import Affine
from PIL import Image

from hydro.terrain import build_terrain
from tests.terrain.landscapes import EAST, centre, geotiff, herringbone, valley


def pixels(png):
    return np.asarray(Image.open(io.BytesIO(png)).convert("RGBA"))


def mercator(lat):
    return np.arcsinh(np.tan(np.radians(lat)))


@pytest.mark.parametrize("west", [0, 165])
def test_pictures_put_each_latitude_where_a_web_map_does(west):
    transform = Affine(0.5, 0, west, 0, -0.5, 70)
    codes, elevation = np.full((60, 41), 247, np.uint8), valley()
    codes[20], elevation[20:] = EAST, np.nan  # A stream along 59.75°N, and land north of 60°N.
    streams, _ = build_terrain({"d8.tif": geotiff(codes, transform, "EPSG:4326")}).streams_png()
    relief, bounds = build_terrain({"dem.tif": geotiff(elevation, transform, "EPSG:4326")}).relief_png()
    assert bounds == pytest.approx((west, 40, west + 20.5, 70))

    def share_down(lat):
        return (mercator(70) - mercator(lat)) / (mercator(70) - mercator(40))

    wet, land = pixels(streams)[:, -1, 3] > 0, pixels(relief)[:, 5, 3] > 0
    assert (np.flatnonzero(wet).mean() + 0.5) / len(wet) == pytest.approx(share_down(59.75), abs=0.01)
    assert land[0]
    assert land.mean() == pytest.approx(share_down(60), abs=0.01)


def test_relief_is_lit_from_the_north_west():
    image = pixels(build_terrain({"d8.tif": geotiff(herringbone()), "dem.tif": geotiff(valley())}).relief_png()[0])
    middle = image[len(image) // 2, :, :3].mean(axis=1)
    assert middle[len(middle) * 3 // 4] > middle[len(middle) // 4] + 20


def test_stream_lines_follow_the_river_and_widen_downstream():
    features = build_terrain({"d8.tif": geotiff(herringbone())}).stream_lines()["features"]
    lines = [shapely.geometry.shape(feature["geometry"]) for feature in features]
    river = shapely.LineString([centre(0, 20), centre(59, 20)])
    assert shapely.hausdorff_distance(shapely.line_merge(shapely.union_all(lines)), river) < 1e-3
    assert [feature["properties"]["width_class"] for feature in features] == [1, 2, 3, 4]
    assert lines[-1].centroid.y < lines[0].centroid.y
