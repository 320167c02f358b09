"""The bundled Natural Earth countries, lakes and rivers, cut to the surroundings of a network."""

from functools import lru_cache

import geopandas as gpd
import pandas as pd
import shapely

from hydro.core.paths import DATA

Bounds = tuple[float, float, float, float]  # West, south, east and north.


@lru_cache(maxsize=8)
def basemap(bounds: Bounds) -> gpd.GeoDataFrame:
    """Shapes in drawing order, each with its `layer`: land, lake or river. Past the 180° meridian the world repeats."""
    world = gpd.read_parquet(DATA / "basemap" / "natural_earth.parquet")
    west, south, east, north = bounds
    margin = max(east - west, north - south, 8)
    window = west - 1.5 * margin, south - margin, east + 1.5 * margin, north + margin
    turns = [turn for turn in (0, -360, 360) if window[0] < turn + 180 and window[2] > turn - 180]
    world = pd.concat([world.set_geometry(world.translate(turn)) for turn in turns])
    world = world.set_geometry(world.clip_by_rect(*window).simplify(margin / 2000))
    world = world[~world.is_empty].explode()
    order = {"land": 0, "lake": 1, "river": 2}
    world = world.set_geometry(shapely.transform(world.geometry.array, lambda xy: xy.round(3)))
    return world.sort_values("layer", key=lambda layers: layers.map(order), kind="stable")
