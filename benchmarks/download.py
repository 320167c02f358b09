"""A new user's time to a first report, and the peak memory of the largest download.

The services are the tests' stand-in, on loopback, so no time is spent on a network.
"""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.shared import DATA
from hydro.download.areas import AREAS
from hydro.download.box import Box
from hydro.download.choices import MOST_GAUGES, Choices
from hydro.download.services import SERVICES
from tests import browser
from tests.download import services

BOX = Box(6.2, 47.2, 9.5, 50.55)  # Just under the limit on cells, in the middle of the Rhine's terrain.
ELEVATION = DATA / "rhine_terrain" / "elevation.tif"
EMME = 7.7 + services.MOVED_EAST, 47.0  # A river between its gauges.
FIT_TIMEOUT_MS = 1_200_000


def download_and_fit(folder: Path) -> None:
    """Fetch, read and fit in one process, as the dashboard does. Print the CPU time and peak memory at each step."""
    import resource

    from hydro.readers import read_network
    from hydro.study import downloading, widening
    from hydro.ui.gauges.fitting import fit_network

    def say(step: str) -> None:
        peak_gb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024 / 1e9
        print(f"{step}: {time.process_time():.0f} s of CPU so far, peak {peak_gb:.2f} GB", flush=True)

    if not all(service.url.host == "127.0.0.1" for service in SERVICES):
        sys.exit("Run this with no argument, so that it starts its own stand-in for the services.")
    widening.MOST_ROUNDS = 1  # A wider terrain would be coarsened, and so be smaller.
    choices = Choices(agencies=("usgs",))
    downloading.download_area(downloading.plan_download(BOX, choices), choices, folder)
    say(f"Downloaded {sum(path.stat().st_size for path in folder.rglob('*')) / 1e6:.0f} MB")
    network = read_network(folder)
    say(f"Read {len(network.stations)} gauges, {len(network.daily):,} days and {len(network.rasters)} rasters")
    fit_network("Largest", network, lambda *_: None)
    say("Fitted")


@contextmanager
def standing_in(stand_in: services.Services) -> Iterator[tuple[str, dict[str, str]]]:
    """Start the stand-in. Gives an empty folder, and the environment that uses it as the cache of that stand-in."""
    with services.serving(stand_in), tempfile.TemporaryDirectory() as scratch:
        yield scratch, os.environ | stand_in.variables | {"XDG_CACHE_HOME": scratch, "no_proxy": "127.0.0.1"}


def largest_download() -> None:
    """Serve the US records at random places on the Rhine's terrain, and run the download in a process of its own."""
    stations, flows = services.network_in(DATA / "united_states")
    stations = stations.iloc[np.arange(MOST_GAUGES) % len(stations)]
    random = np.random.default_rng(0)
    stations = stations.assign(
        station_id=[f"{number:03}{station_id}" for number, station_id in enumerate(stations.station_id)],
        lon=random.uniform(BOX.west + 0.2, BOX.east - 0.2, MOST_GAUGES),
        lat=random.uniform(BOX.south + 0.2, BOX.north - 0.2, MOST_GAUGES),
    )
    tiles = services.tiles_cut_from(ELEVATION)
    stand_in = services.Services(stations, lambda name: flows(name[3:]), tiles, services.climate_over((5, 46, 11, 52)))
    with standing_in(stand_in) as (scratch, environment):
        subprocess.run([sys.executable, "-m", "benchmarks.download", f"{scratch}/area"], env=environment, check=True)


def first_report(visitor: browser.Visitor, address: str) -> Iterator[str]:
    """A new user's clicks, from the first page to a saved report. Yields the name of each step as it ends."""
    page = visitor.page
    visitor.open(address)
    page.get_by_role("button", name="Try it on real rivers").click()
    yield "First page"
    page.get_by_role("button", name=AREAS["idaho"].title).click()
    page.get_by_role("button", name="Download and fit").wait_for()
    visitor.type("Name of the study", "My rivers")
    yield page.get_by_text("gauges in the box.").inner_text()
    page.get_by_role("button", name="Download and fit").click()
    page.get_by_role("heading", name="What flows here?").wait_for(timeout=FIT_TIMEOUT_MS)
    visitor.settle()
    yield "Downloaded and fitted"
    visitor.click_map(*EMME)
    page.get_by_role("tab", name="Report and downloads").click()
    with page.expect_download() as saved:
        page.get_by_role("button", name="Site report").click()
    assert "Copernicus" in Path(saved.value.path()).read_text("utf-8")
    yield "Report saved"


def journey() -> None:
    """Time a new user in Chromium, on the Swiss Rhine's records and terrain, moved to a named area."""
    stations, flows = services.network_in(DATA / "switzerland")
    outlets = pd.read_csv(DATA / "rhine_terrain" / "outlets.csv", dtype={"station_id": str})
    stations = stations[stations.station_id.isin(outlets.station_id)]
    stand_in = services.Services(
        stations.assign(lon=stations.lon + services.MOVED_EAST),
        flows,
        services.tiles_cut_from(ELEVATION, moved_east=services.MOVED_EAST),
        services.climate_over((-120, 43, -110, 50)),
    )
    port = browser.free_port()
    start = os.times()
    with standing_in(stand_in) as (scratch, environment), browser.chromium() as chromium:
        tiles = f"{stand_in.address}/tiles/{{z}}/{{x}}/{{y}}.png"
        command = [sys.executable, "-m", "hydro", "serve", "--no-browser", "--tiles", tiles, "--port", str(port)]
        with browser.running(command, port, cwd=scratch, env=environment) as server:
            for step in first_report(browser.Visitor(chromium, (1366, 768)), server.address):
                print(f"{os.times().elapsed - start.elapsed:.0f} s: {step}", flush=True)
    cpu_s = sum(os.times()[:4]) - sum(start[:4])
    print(f"The dashboard, the browser and the stand-in took {cpu_s:.0f} s of CPU in all.")


def main() -> None:
    """Run both measurements."""
    journey()
    largest_download()


if __name__ == "__main__":
    if sys.argv[1:]:
        download_and_fit(Path(sys.argv[1]))
    else:
        main()
