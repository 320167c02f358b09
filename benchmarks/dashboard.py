"""Time the dashboard in a real browser, beside a bare page; and under thirty visitors. All on loopback."""

import asyncio
import json
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import psutil
import websockets
from streamlit.proto.BackMsg_pb2 import BackMsg
from streamlit.proto.ForwardMsg_pb2 import ForwardMsg

import hydro
from tests import browser, simulated

GAUGES, CLICKS = 700, 40
VISITORS, CLICKS_EACH, PAUSE_S = 30, 6, 10
CHART_DATA = "JSON.stringify([...document.querySelectorAll('.js-plotly-plot')].map(plot => plot.data?.at(-1).y))"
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


def click_seconds(chromium: object, addresses: list[str]) -> np.ndarray:
    """The median for each page. They take turns, so that a change in the machine's pace affects all alike."""
    visitors = [browser.Visitor(chromium, size=(1440, 900)).open(address) for address in addresses]

    def click(visitor: browser.Visitor, lon: float, lat: float) -> float:
        visitor.page.evaluate(STOPWATCH)
        visitor.click_map(lon, lat)
        milliseconds = visitor.page.evaluate("window.took")
        visitor.settle()
        return milliseconds / 1000

    for visitor in visitors:
        visitor.click_map(10, 47)
        visitor.figures()
        visitor.settle()
    places = np.random.default_rng(0).uniform([8.5, 46], [11.5, 48], (CLICKS, 2))
    seconds = [[click(visitor, *place) for visitor in visitors] for place in places]
    for visitor in visitors:
        visitor.context.close()
    return np.median(seconds, axis=0)


def start_seconds(chromium: object) -> float:
    visitor, start = browser.Visitor(chromium), time.perf_counter()
    with browser.serving() as server:
        visitor.page.goto(server.address)
        visitor.page.wait_for_selector("[data-testid=stMetricValue]")
        visitor.map.wait_for_selector("path.leaflet-interactive")
        seconds = time.perf_counter() - start
    visitor.context.close()
    return seconds


async def visit(address: str, seed: int) -> list[float]:
    """One visitor, who speaks Streamlit's protocol. Gives the seconds that each click took."""
    random, seconds, map_id = np.random.default_rng(seed), [], ""
    await asyncio.sleep(random.uniform(0, PAUSE_S))
    async with websockets.connect(f"ws{address[4:]}/_stcore/stream", max_size=None, proxy=None) as socket:
        for click in range(CLICKS_EACH + 1):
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
            if click and charts != 4:
                raise RuntimeError(f"A click drew {charts} charts.")
            seconds += [took] * bool(click)
            await asyncio.sleep(max(PAUSE_S - took, 0))
    return seconds


async def crowd(address: str, server: psutil.Process) -> tuple[np.ndarray, float]:
    visits, peak = asyncio.gather(*(visit(address, seed) for seed in range(VISITORS))), 0
    async with asyncio.timeout(4 * PAUSE_S * CLICKS_EACH):
        while not visits.done():
            peak = max(peak, server.memory_info().rss)
            await asyncio.sleep(0.2)
    return np.concatenate(visits.result()), peak / 1e9


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        study = Path(name, "simulated.study")
        hydro.fit(simulated.write_daily_network(Path(name, "network"), GAUGES, descriptors=16)).save(study)
        with browser.chromium() as chromium:
            print(f"From `ungauged` to a map and a first estimate {start_seconds(chromium):6.1f} s")
            port = browser.free_port()
            bare_page = [sys.executable, "-m", "streamlit", "run", str(Path(__file__).with_name("bare_page.py"))]
            flags = [f"--server.port={port}", "--server.address=127.0.0.1", "--server.headless=true"]
            with (
                browser.running([*bare_page, *flags, "--browser.gatherUsageStats=false"], port) as peer,
                browser.serving(study, "--read-only") as server,
            ):
                bare, ours = click_seconds(chromium, [peer.address, server.address])
            print(f"Click to chart, on a bare page                {bare:6.2f} s")
            print(f"Click to four charts, {GAUGES} gauges {ours:18.2f} s, {ours / bare:.2f} times the bare page")
        with browser.serving(study, "--read-only") as server:
            seconds, peak_gb = asyncio.run(crowd(server.address, psutil.Process(server.pid)))
        median, slow = np.quantile(seconds, [0.5, 0.95])
        print(f"{VISITORS} visitors, {len(seconds)} clicks, no errors:", end=" ")
        print(f"median {median:.2f} s, 95% within {slow:.2f} s, {peak_gb:.2f} GB")


if __name__ == "__main__":
    main()
