"""Time the dashboard on loopback: in a real browser beside a bare page, during a fit, and under thirty visitors."""

import asyncio
import json
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager
from itertools import count, takewhile
from pathlib import Path
from threading import Event

import numpy as np
import psutil
import websockets
from streamlit.proto.BackMsg_pb2 import BackMsg
from streamlit.proto.ForwardMsg_pb2 import ForwardMsg

import hydro
from benchmarks.shared import seconds as best_seconds
from hydro.ui.shared.navigation import PAGES
from tests import browser, simulated

GAUGES, CLICKS, STARTS = 700, 40, 5
FITTED_GAUGES = 300
SIMULATED_BOX, EXAMPLE_BOX = ([8.5, 46], [11.5, 48]), ([70.5, 33.5], [74, 35.5])
VISITORS, CLICKS_EACH, PAUSE_S = 30, 6, 10
CHART_DATA = "JSON.stringify([...document.querySelectorAll('.js-plotly-plot')].map(plot => plot.data?.at(-1)?.y))"
# From the mouse button to the frame after every chart has changed, on the page's own clock.
STOPWATCH = f"""() => {{
    const charts = () => JSON.parse({CHART_DATA}).map(String), before = charts();
    const frame = document.querySelector('iframe').contentWindow;
    window.took = new Promise(done => frame.addEventListener('mouseup', () => {{
        const start = performance.now();
        const look = () => charts().length == before.length && charts().every((y, place) => y != before[place])
            ? requestAnimationFrame(() => done(performance.now() - start)) : requestAnimationFrame(look);
        look();
    }}, {{once: true, capture: true}}));
}}"""
DRAWN = """name => document.title.startsWith(name) && document.querySelector('[data-test-script-state=notRunning]')
    && ![...document.querySelectorAll('[data-testid=stSkeleton]')].some(element => element.offsetParent)"""


def click_seconds(chromium: object, addresses: list[str], box: tuple, clicks: int = CLICKS) -> np.ndarray:
    """The median for each page. They take turns, so that a change in the machine's pace affects all alike."""
    visitors = [browser.Visitor(chromium, size=(1440, 900)).open(address) for address in addresses]

    def click(visitor: browser.Visitor, lon: float, lat: float) -> float:
        visitor.page.evaluate(STOPWATCH)
        visitor.click_map(lon, lat)
        milliseconds = visitor.page.evaluate("window.took")
        visitor.settle()
        return milliseconds / 1000

    for visitor in visitors:
        visitor.click_map(*np.mean(box, axis=0))
        visitor.figures()
        visitor.settle()
    places = np.random.default_rng(0).uniform(*box, (clicks, 2))
    seconds = [[click(visitor, *place) for visitor in visitors] for place in places]
    for visitor in visitors:
        visitor.context.close()
    return np.median(seconds, axis=0)


def bare_page() -> AbstractContextManager:
    port = browser.free_port()
    command = [sys.executable, "-m", "streamlit", "run", str(Path(__file__).with_name("bare_page.py"))]
    flags = [f"--server.port={port}", "--server.address=127.0.0.1", "--server.headless=true"]
    return browser.running([*command, *flags, "--browser.gatherUsageStats=false"], port)


def start_seconds(chromium: object, serving: Callable[[], AbstractContextManager]) -> float:
    """From the command to a drawn map and chart."""
    visitor = browser.Visitor(chromium)
    start = time.perf_counter()
    with serving() as server:
        visitor.page.goto(server.address)
        visitor.figures()
        visitor.map.wait_for_function("Object.values(window.map._layers).some(layer => layer.getRadius)")
        seconds = time.perf_counter() - start
    visitor.context.close()
    return seconds


def first_visit_seconds(visitor: browser.Visitor, name: str) -> float:
    """From a press on the page's link to the end of its script, with every element drawn."""
    page, link = visitor.page, visitor.link_to(name)
    link.hover()
    start = time.perf_counter()
    link.dispatch_event("click")
    page.wait_for_function(DRAWN, arg=name)
    seconds = time.perf_counter() - start
    visitor.settle().page.wait_for_timeout(1000)
    return seconds


async def visit(address: str, seed: int, pause_s: float, goes_on: Callable[[int], bool]) -> list[float]:
    """One visitor, who speaks Streamlit's protocol. Gives the seconds that each click took."""
    random, seconds, map_id = np.random.default_rng(seed), [], ""
    await asyncio.sleep(random.uniform(0, pause_s))
    async with websockets.connect(f"ws{address[4:]}/_stcore/stream", max_size=None, proxy=None) as socket:
        for click in takewhile(goes_on, count()):
            message, charts = BackMsg(), 0
            message.rerun_script.SetInParent()
            if click:
                point = {"lng": random.uniform(8.5, 11.5), "lat": random.uniform(46, 48)}
                message.rerun_script.widget_states.widgets.add(
                    id=map_id, json_value=json.dumps({"last_clicked": point})
                )
            start = time.perf_counter()
            await socket.send(message.SerializeToString())
            while not (reply := ForwardMsg.FromString(await socket.recv(decode=False))).HasField("script_finished"):
                element = reply.delta.new_element
                map_id, charts = element.component_instance.id or map_id, charts + element.HasField("plotly_chart")
                if element.HasField("exception"):
                    raise RuntimeError(element.exception.type)
            took = time.perf_counter() - start
            if click and not charts:
                raise RuntimeError("A click drew no chart.")
            seconds += [took] * bool(click)
            await asyncio.sleep(max(pause_s - took, 0))
    return seconds


async def crowd(address: str, server: psutil.Process) -> tuple[np.ndarray, float]:
    visits = asyncio.gather(
        *(visit(address, seed, PAUSE_S, lambda click: click <= CLICKS_EACH) for seed in range(VISITORS))
    )
    peak = 0
    async with asyncio.timeout(4 * PAUSE_S * CLICKS_EACH):
        while not visits.done():
            peak = max(peak, server.memory_info().rss)
            await asyncio.sleep(0.2)
    return np.concatenate(visits.result()), peak / 1e9


def time_start(chromium: object) -> None:
    runs = [[start_seconds(chromium, serving) for serving in (bare_page, browser.serving)] for _ in range(STARTS)]
    bare, ours = np.median(runs, axis=0)
    print(f"From the command to a first estimate: {ours:.1f} s, {ours / bare:.2f} times a bare page's {bare:.1f} s")


def time_pages(chromium: object) -> None:
    with browser.serving() as server:
        [click] = click_seconds(chromium, [server.address], EXAMPLE_BOX, CLICKS // 4)
        print(f"A click on the example: {click:.2f} s")
        visitor = browser.Visitor(chromium, size=(1440, 900)).open(server.address)
        for name in PAGES[1:]:
            took = first_visit_seconds(visitor, name.title())
            print(f"  The first visit to {name.title()}: {took:.2f} s, {took / click:.1f} times")
        visitor.context.close()


def time_clicks(chromium: object, study: Path) -> None:
    with bare_page() as peer, browser.serving(study, "--read-only") as server:
        bare, ours = click_seconds(chromium, [peer.address, server.address], SIMULATED_BOX)
    print(f"A click to curves, {GAUGES} gauges: {ours:.2f} s, {ours / bare:.2f} times a bare page's {bare:.2f} s")


def time_fit(chromium: object, study: Path) -> None:
    """One visitor fits a network, while another clicks the hosted study every two seconds."""
    files = simulated.write_daily_network(study.with_name("uploaded"), FITTED_GAUGES, descriptors=16)
    command = [sys.executable, "-m", "hydro", "fit", files, "-o", study.with_name("fitted.study")]
    peer = best_seconds(lambda: subprocess.run(command, check=True, capture_output=True))
    with browser.serving(study) as server, ThreadPoolExecutor(1) as pool:
        visitor = browser.Visitor(chromium).open(f"{server.address}/gauges")
        visitor.page.locator("input[type=file]").first.set_input_files(list(files.iterdir()))
        button = visitor.page.get_by_role("button", name="Load as a new study")
        button.wait_for()
        visitor.settle()
        done = Event()
        clicks = pool.submit(asyncio.run, visit(server.address, 0, 2, lambda _: not done.is_set()))
        start = time.perf_counter()
        button.click()
        try:
            visitor.wait_for_study("My study")
        finally:
            done.set()
        ours = time.perf_counter() - start
        slowest = max(clicks.result())
        visitor.context.close()
    print(f"A fit of {FITTED_GAUGES} gauges: {ours:.1f} s, {ours / peer:.2f} times the command's {peer:.1f} s")
    print(f"  Another visitor's slowest click meanwhile: {slowest:.2f} s")


def time_crowd(study: Path) -> None:
    with browser.serving(study, "--read-only") as server:
        seconds, peak_gb = asyncio.run(crowd(server.address, psutil.Process(server.pid)))
    median, slow = np.quantile(seconds, [0.5, 0.95])
    print(f"{VISITORS} visitors, {len(seconds)} clicks, no errors:", end=" ")
    print(f"median {median:.2f} s, 95% within {slow:.2f} s, {peak_gb:.2f} GB")


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        study = Path(name, "simulated.study")
        hydro.fit(simulated.write_daily_network(Path(name, "network"), GAUGES, descriptors=16)).save(study)
        with browser.chromium() as chromium:
            time_start(chromium)
            time_pages(chromium)
            time_clicks(chromium, study)
            time_fit(chromium, study)
        time_crowd(study)


if __name__ == "__main__":
    main()
