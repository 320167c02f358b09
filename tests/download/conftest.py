import sys
from contextlib import ExitStack

import numpy as np
import pandas as pd
import pytest

from hydro.cli import main
from tests.download import services as stand_in
from tests.download.services import MOVED_EAST


@pytest.fixture(autouse=True)
def own_cache_and_no_pauses(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    monkeypatch.setattr("hydro.download.client.REQUEST_INTERVAL_S", 0)
    monkeypatch.setattr("hydro.download.client.RETRY_WAITS_S", (0, 0, 0))


@pytest.fixture
def serve(monkeypatch):
    """Start a stand-in for the services, and point the product at it."""
    with ExitStack() as stack:

        def start(*arguments, **options):
            services = stack.enter_context(stand_in.serving(stand_in.Services(*arguments, **options)))
            for name, address in services.variables.items():
                monkeypatch.setenv(name, address)
            return services

        yield start


def invented_flows(station_id):
    """A year of flows, in which each day of each gauge differs."""
    days = pd.date_range("2001-01-01", "2001-12-31")
    return pd.Series(int(station_id) + np.arange(len(days)) / 100, days)


@pytest.fixture
def three_gauges(serve):
    """Three invented gauges in Virginia, with one year each."""
    table = {"station_id": ["01", "02", "03"], "name": list("ABC"), "lon": -79.5, "lat": [38.2, 38.4, 38.6]}
    return serve(pd.DataFrame(table | {"area_km2": 100.0}), invented_flows)


@pytest.fixture
def command(monkeypatch, capsys, tmp_path):
    """Run `ungauged download` into the folder `out`. Gives its error, or None, and what it printed."""

    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["ungauged", "download", *map(str, arguments), "-o", str(tmp_path / "out")])
        with pytest.raises(SystemExit) as ending:
            main()
        return ending.value.code or None, capsys.readouterr()

    return run


@pytest.fixture(scope="session")
def alps(shared):
    """Twelve Swiss gauges with twelve years each, their real terrain and an invented climate, all moved to Idaho."""
    stations, flows = stand_in.network_in(shared / "data" / "switzerland", since="2009")
    outlets = pd.read_csv(shared / "data" / "rhine_terrain" / "outlets.csv", dtype={"station_id": str})
    inside = stations.lon.between(7.2, 8.9) & stations.lat.between(46.5, 47.3) & stations.area_km2.between(150, 4000)
    stations = stations[inside & stations.station_id.isin(outlets.station_id)]
    stations = stations[[len(flows(station_id)) > 4000 for station_id in stations.station_id]].head(12)
    return {
        "stations": stations.assign(lon=stations.lon + MOVED_EAST),
        "flows": flows,
        "tiles": stand_in.tiles_cut_from(shared / "data" / "rhine_terrain" / "elevation.tif", 120, MOVED_EAST),
        "climate": stand_in.climate_over((-119, 44, -111, 49)),
    }
