"""Peak memory of the largest download: 300 gauges and the largest terrain, fetched, read and fitted in one process.

That is what the dashboard does. The services are the tests' stand-in, on loopback, in this process.
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from benchmarks.shared import DATA
from hydro.download.box import Box
from hydro.download.choices import MOST_GAUGES, Choices
from hydro.download.services import SERVICES

BOX = Box(6.2, 47.2, 9.5, 50.55)  # Just under the limit on cells, in the middle of the Rhine's terrain.


def download_and_fit(folder: Path) -> None:
    """Print the CPU time and the peak memory so far, after each step."""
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


def main() -> None:
    """Serve the US records at random places on the Rhine's terrain, and run the download in a process of its own."""
    from tests.download import services

    stations, flows = services.network_in(DATA / "united_states")
    stations = stations.iloc[np.arange(MOST_GAUGES) % len(stations)]
    random = np.random.default_rng(0)
    stations = stations.assign(
        station_id=[f"{number:03}{station_id}" for number, station_id in enumerate(stations.station_id)],
        lon=random.uniform(BOX.west + 0.2, BOX.east - 0.2, MOST_GAUGES),
        lat=random.uniform(BOX.south + 0.2, BOX.north - 0.2, MOST_GAUGES),
    )
    tiles = services.tiles_cut_from(DATA / "rhine_terrain" / "elevation.tif")
    stand_in = services.Services(stations, lambda name: flows(name[3:]), tiles, services.climate_over((5, 46, 11, 52)))
    with services.serving(stand_in), tempfile.TemporaryDirectory() as scratch:
        environment = os.environ | stand_in.variables | {"XDG_CACHE_HOME": scratch, "no_proxy": "127.0.0.1"}
        subprocess.run([sys.executable, "-m", "benchmarks.download", f"{scratch}/area"], env=environment, check=True)


if __name__ == "__main__":
    if sys.argv[1:]:
        download_and_fit(Path(sys.argv[1]))
    else:
        main()
