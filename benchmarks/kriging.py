"""Time a surface and the leave-one-out errors at 700 gauges, beside PyKrige's own calls."""

import time
import tracemalloc
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from hydro.stats.geodesy import to_km
from hydro.stats.kriging import Kriging, Variogram
from hydro.stats.threads import one_thread

GAUGES, SIDE, REFITS = 700, 200, 20


def measured(work: Callable[[], Any]) -> tuple[Any, float, float]:
    """The result, the seconds and the peak MB. Memory is traced in a second run, since tracing is slow."""
    start = time.perf_counter()
    result = np.array(work())
    seconds = time.perf_counter() - start
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1] / 1e6
    tracemalloc.stop()
    return result, seconds, peak


def main() -> None:
    random = np.random.default_rng(0)
    lon, lat = random.uniform([5, 44], [15, 50], (GAUGES, 2)).T
    values = np.sin(lon) + np.cos(lat) + random.normal(0, 0.3, GAUGES)
    model = Kriging(to_km(lon, lat), values, np.empty((GAUGES, 0)), Variogram(0.1, 1, 300))
    across, up = np.linspace(5, 15, SIDE), np.linspace(44, 50, SIDE)
    cells = [axis.ravel() for axis in np.meshgrid(across, up)]
    model.to_pykrige()

    def refit(left: int) -> float:
        rest = np.arange(GAUGES) != left
        peer = Kriging(model.points[rest], values[rest], model.trend[rest], model.variogram).to_pykrige()
        return values[left] - peer.execute("points", lon[[left]], lat[[left]])[0][0]

    with one_thread():
        ours, seconds, peak = measured(lambda: replace(model).predict_map(*cells))
        theirs, peer_seconds, peer_peak = measured(lambda: model.to_pykrige().execute("grid", across, up))
        print(f"{SIDE} by {SIDE} surface with errors: {seconds:.2f} s and {peak:.0f} MB;", end=" ")
        print(
            f"PyKrige {peer_seconds:.2f} s and {peer_peak:.0f} MB; {peer_seconds / seconds:.1f} times as fast;", end=" "
        )
        print(f"largest difference {np.abs(ours - theirs.reshape(2, -1)).max():.0e}")
        ours, seconds, _ = measured(lambda: replace(model).leave_one_out()[0])
        theirs, peer_seconds, _ = measured(lambda: [refit(left) for left in range(REFITS)])
        peer_seconds *= GAUGES / REFITS
        print(f"Leave-one-out: {seconds:.3f} s; PyKrige {peer_seconds:.0f} s, scaled up from {REFITS} refits;", end=" ")
        print(
            f"{peer_seconds / seconds:.0f} times as fast; largest difference {np.abs(ours[:REFITS] - theirs).max():.0e}"
        )


if __name__ == "__main__":
    main()
