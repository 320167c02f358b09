"""Time the terrain on a 4,000 by 4,000 grid, beside pyflwdir, and on the `indus` example.

    python -m benchmarks.terrain [SIDE]

Each stage runs in a process of its own, so that its peak memory is its own. Needs Linux or macOS.
"""

import multiprocessing
import resource
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from time import perf_counter

import numpy as np
import pandas as pd
import shapely
from affine import Affine
from rasterio.crs import CRS
from scipy import ndimage

from hydro.study.examples import EXAMPLES
from hydro.terrain import Terrain, build_terrain
from hydro.terrain.grid import Grid
from hydro.terrain.rasters import read_raster, write_raster

CELL_M = 90
CLICKS = 40


@contextmanager
def timed(label: str) -> Iterator[None]:
    start = perf_counter()
    yield
    print(f"  {label:<52}{perf_counter() - start:7.2f} s", flush=True)


def make_landscape(folder: Path, side: int) -> None:
    """Hills of every size in one wide valley, so that the largest catchment is nearly the whole grid."""
    rng = np.random.default_rng(0)
    row, col = np.ogrid[:side, :side]
    elevation = (1000 + 0.3 * (side - row) + 0.6 * np.abs(col - side / 2)).astype(np.float32)
    for hills, height_m in ((20, 40), (100, 15), (500, 5)):
        elevation += ndimage.zoom(rng.normal(0, height_m, (hills, hills)).astype(np.float32), side / hills, order=1)
    grid = Grid(Affine(CELL_M, 0, 320_000, 0, -CELL_M, 5_300_000), CRS.from_epsg(32632), (side, side))
    (folder / "input.tif").write_bytes(write_raster(elevation, grid))


def condition(folder: Path, side: int) -> None:
    with timed("Build from elevations alone"):
        terrain = build_terrain({"elevation.tif": (folder / "input.tif").read_bytes()})
    with timed("Save"):
        for name, data in terrain.to_files().items():
            (folder / name).write_bytes(data)


def river_points(terrain: Terrain) -> np.ndarray:
    """Points on rivers of every size, and the lowest point of the largest."""
    rng = np.random.default_rng(0)
    classes = terrain.stream_lines()["features"]
    points = [shapely.get_coordinates(shapely.geometry.shape(feature["geometry"])) for feature in classes]
    chosen = [rng.choice(each, CLICKS // len(points)) for each in points]
    return np.vstack([*chosen, points[-1][np.argmin(points[-1][:, 1])]])


def click(folder: Path, side: int) -> None:
    with timed("Open"):
        terrain = Terrain.from_files(
            {path.name: path.read_bytes() for path in folder.glob("*") if path.stem != "input"}
        )
    with timed("Relief, stream picture and stream lines"):
        terrain.relief_png(), terrain.streams_png(), terrain.stream_lines()
    rows = []
    for lon, lat in river_points(terrain):
        start = perf_counter()
        found = terrain.catchment(lon, lat)
        assert found.outline.area
        rows.append((found.lon, found.lat, found.area_km2, perf_counter() - start))
    clicks = pd.DataFrame(rows, columns=["lon", "lat", "area_km2", "seconds"])
    clicks.to_csv(folder / "clicks.csv")
    report_clicks("snap, descriptors and outline", clicks.seconds)
    print(f"  Largest catchment: {clicks.area_km2.max() / (side * CELL_M / 1000) ** 2:.0%} of the grid")
    print(f"  Numba imported: {'numba' in sys.modules}")


def report_clicks(work: str, seconds: pd.Series) -> None:
    print(f"  Click ({work}): median {seconds.median():.3f} s, slowest {seconds.max():.3f} s")


def peer(folder: Path, side: int) -> None:
    import pyflwdir

    raster = read_raster("input.tif", (folder / "input.tif").read_bytes())
    pyflwdir.from_dem(raster.values[:50, :50].copy()).basins(idxs=np.array([1275]))  # Compile first.
    with timed("from_dem and upstream_area"):
        pyflwdir.from_dem(raster.values, transform=raster.grid.transform).upstream_area()
    codes = np.nan_to_num(read_raster("directions", (folder / "flow_direction.tif").read_bytes()).values, nan=247)
    network = pyflwdir.from_array(codes.astype(np.uint8), "d8")
    clicks = pd.read_csv(folder / "clicks.csv")
    rows, cols = raster.grid.row_col(clicks.lon, clicks.lat)
    cells = rows.astype(int) * side + cols.astype(int)
    network.basins(idxs=cells[:1])
    seconds = []
    for cell in cells:
        start = perf_counter()
        network.basins(idxs=np.array([cell]))
        seconds.append(perf_counter() - start)
    report_clicks("the same outlets, mask only", pd.Series(seconds))


def indus(folder: Path, side: int) -> None:
    example = EXAMPLES["indus"].folder
    stations = pd.read_csv(example / "stations.csv")
    with timed("Build, describe the gauges and draw the map layers"):
        terrain = build_terrain({path.name: path.read_bytes() for path in example.glob("*.tif")}, stations)
        terrain.gauge_catchments(stations), terrain.relief_png(), terrain.streams_png(), terrain.stream_lines()


def run_stage(stage: Callable[[Path, int], None], folder: Path, side: int) -> None:
    stage(folder, side)
    peak_bytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    print(f"  Peak memory: {peak_bytes / 1e9:.2f} GB", flush=True)


def main(side: int = 4000) -> None:
    stages = {
        f"Making a landscape of {side:,} by {side:,} cells": make_landscape,
        "Conditioning": condition,
        "A saved terrain": click,
        "pyflwdir": peer,
        "The indus example": indus,
    }
    with tempfile.TemporaryDirectory() as folder:
        for title, stage in stages.items():
            print(title, flush=True)
            process = multiprocessing.get_context("spawn").Process(target=run_stage, args=(stage, Path(folder), side))
            process.start()
            process.join()
            if process.exitcode:
                sys.exit(process.exitcode)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
