"""How many planted faults the checks find in real records, and how many untouched gauges they alarm.

The searches were developed on every second gauge, in the order of their identifiers. The figures are for the others,
unless `--development` is given. In each round a third of all the gauges get a fault, so neighbours have faults too.
"""

import sys
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from benchmarks.shared import DATA
from hydro.core.network import Network
from hydro.gauge.faults.fault import Fault, FaultKind
from hydro.gauge.faults.search import NEIGHBOURS_TRIED, FaultSearch, Neighbour
from hydro.readers import read_network
from hydro.stats.arrays import Array
from hydro.stats.geodesy import to_km

ROUNDS = 12
UNIT_FACTORS = (35.3147, 35.3147, 1000, 1000, 86.4, 10, 100)  # Each is planted as often inverted.
SPIKE_FACTORS = (10, 100, 1000)
CODES = (8888, 7777.7, 6999, 32767, 99998, 888.88, 1e6, 0.001, 0.0001)
DAYS_OFF = 2  # A fault is dated if both its ends are found within this many days. Years must be exact.


@dataclass(frozen=True, eq=False)
class Gauges:
    """A network as a table of flows, with a row for each gauge and a column for each day or year."""

    ids: list[str]
    flows: Array
    areas_km2: Array
    nearest: Array
    annual: bool

    @classmethod
    def from_table(cls, network: Network, table: pd.DataFrame, *, annual: bool) -> Self:
        """`table` has a column for each gauge."""
        table = table.rename(columns=str).sort_index(axis=1)
        stations = network.stations.set_index("station_id").loc[table.columns]
        points = to_km(stations.lon, stations.lat)
        nearest = KDTree(points).query(points, NEIGHBOURS_TRIED + 1)[1]
        return cls(list(table), table.to_numpy().T.copy(), stations.area_km2.to_numpy(), nearest, annual)

    def search(self, flows: Array, row: int, *, alone: bool) -> list[Fault]:
        """The faults of one gauge, when the network's flows are `flows`. Alone, it has no area either."""
        if alone:
            return FaultSearch(flows[row], self.annual).faults()
        others = [Neighbour(self.ids[at], flows[at], self.areas_km2[at]) for at in self.nearest[row] if at != row]
        return FaultSearch(flows[row], self.annual, self.areas_km2[row], lambda: others).faults()


def networks() -> Iterator[Gauges]:
    """The two networks of daily flows, their annual maxima, and a network of instantaneous annual peaks."""
    for name in ("switzerland", "united_states"):
        network = read_network([DATA / name])
        daily = network.daily.pivot(index="date", columns="station_id", values="flow_m3s").asfreq("D")
        yield Gauges.from_table(network, daily, annual=False)
        years = daily.groupby(daily.index.year)
        maxima = years.max().where(years.count() >= 350)
        yield Gauges.from_table(network, maxima.loc[:, maxima.count() >= 15], annual=True)
    network = read_network([DATA / "canada_atlantic"])
    peaks = network.annual_maxima.pivot(index="year", columns="station_id", values="flow_m3s")
    yield Gauges.from_table(network, peaks.reindex(range(peaks.index[0], peaks.index[-1] + 1)), annual=True)


def _place(flows: Array, rng: np.random.Generator, shortest: int, longest: int) -> tuple[int, int]:
    """A random stretch that begins and ends with a flow. Every order of magnitude of its length is as likely."""
    flowing = np.flatnonzero(flows > 0)
    length = min(int(np.exp(rng.uniform(np.log(shortest), np.log(longest + 1)))), len(flowing) // 3)
    start = rng.integers(len(flowing) - length + 1)
    return flowing[start], flowing[start + length - 1]


def _scale(flows: Array, kind: FaultKind, first: int, last: int, factor: float) -> list[Fault]:
    flows[first : last + 1] *= factor
    return [Fault(kind, first, last, factor)]


def plant_spike(flows: Array, rng: np.random.Generator, annual: bool) -> list[Fault]:
    """One day or year, and now and then two days, that is 10 to 1,000 times too large or (one in three) too small."""
    factor = float(rng.choice(SPIKE_FACTORS)) ** rng.choice([1, 1, -1])
    first, _ = _place(flows, rng, 1, 1)
    is_double = not annual and rng.random() < 0.2 and flows[first - 1] > 0
    return _scale(flows, FaultKind.SPIKE, first - 1 if is_double else first, first, factor)


def plant_stretch(flows: Array, rng: np.random.Generator, annual: bool) -> list[Fault]:
    """From 5 days to 3 years, or from 2 to 10 annual maxima, in another unit."""
    ends = _place(flows, rng, 2, 10) if annual else _place(flows, rng, 5, 1095)
    return _scale(flows, FaultKind.UNIT, *ends, float(rng.choice(UNIT_FACTORS)) ** rng.choice([1, -1]))


def plant_step(flows: Array, rng: np.random.Generator, annual: bool) -> list[Fault]:
    """The first or last 10% to 60% of the record in another unit. In a third of daily records, it changes in a gap."""
    flowing = np.flatnonzero(flows > 0)[:: rng.choice([1, -1])]
    change = int(len(flowing) * rng.uniform(0.1, 0.6))
    if not annual and rng.random() < 1 / 3:
        flows[flowing[change + 1 : change + rng.integers(10, 200)]] = np.nan
    first, last = sorted(flowing[[0, change]])
    return _scale(flows, FaultKind.UNIT, first, last, float(rng.choice(UNIT_FACTORS)) ** rng.choice([1, -1]))


def _fill(flows: Array, rng: np.random.Generator, kind: FaultKind, value: float, longest: int) -> list[Fault]:
    faults = []
    for _ in range(rng.integers(1, 4)):
        first, last = _place(flows, rng, 1, longest)
        if not any(first <= other.last + 1 and other.first <= last + 1 for other in faults):
            faults.append(Fault(kind, first, last, value=value))
    for fault in faults:
        flows[fault.first : fault.last + 1] = value
    return faults


def plant_zeros(flows: Array, rng: np.random.Generator, annual: bool) -> list[Fault]:
    """Up to three outages of up to 90 days, or single years, written as zero in a river that never dries up."""
    return [] if (flows == 0).any() else _fill(flows, rng, FaultKind.ZEROS, 0, 1 if annual else 90)


def plant_code(flows: Array, rng: np.random.Generator, annual: bool) -> list[Fault]:
    """Up to three outages of up to 30 days, or single years, written as a code that the readers do not know."""
    return _fill(flows, rng, FaultKind.CODE, rng.choice(CODES), 1 if annual else 30)


PLANTERS: dict[str, Callable[[Array, np.random.Generator, bool], list[Fault]]] = {
    "spike": plant_spike,
    "stretch": plant_stretch,
    "step": plant_step,
    "zeros": plant_zeros,
    "code": plant_code,
}


def judge(kind: str, planted: list[Fault], found: list[Fault], flows: Array, slack: int) -> dict[str, float]:
    """Whether every part of a fault was found and dated; and if so, whether the right factor was named.

    A step is dated whichever side of it is blamed, but its factor is right only for the right side.
    """
    flowing = np.flatnonzero(flows > 0)

    def matches(first: int, last: int) -> list[Fault]:
        return [fault for fault in found if max(abs(fault.first - first), abs(fault.last - last)) <= slack]

    fault = planted[0]
    dated = all(matches(part.first, part.last) for part in planted)
    if kind == "step":
        rest = flowing[(flowing < fault.first) | (flowing > fault.last)]
        dated = dated or bool(matches(rest[0], rest[-1]))
    named = any(np.isclose(match.factor, fault.factor, rtol=0.001) for match in matches(fault.first, fault.last))
    return {"found": dated, "named": named if dated and kind in ("stretch", "step") else np.nan}


def trials(gauges: Gauges, scored: range, rounds: int = ROUNDS) -> Iterator[dict[str, object]]:
    """A row for each scored gauge as it is, and for each fault planted in one, searched alone and in its network."""
    rng = np.random.default_rng(2026)
    series = "annual maxima" if gauges.annual else "daily"
    for turn in range(-1, rounds):
        flows = gauges.flows.copy()
        planted = {}
        for row in range(turn % 3, len(flows), 3) if turn >= 0 else ():
            kind = str(rng.choice(list(PLANTERS)))
            planted[row] = kind, PLANTERS[kind](flows[row], rng, gauges.annual)
        for row in scored:
            kind, faults = planted.get(row, ("untouched", []))
            for alone in (True, False):
                trial = {"series": series, "search": "alone" if alone else "network", "gauge": gauges.ids[row]}
                if faults:
                    found = gauges.search(flows, row, alone=alone)
                    scores = judge(kind, faults, found, flows[row], 0 if gauges.annual else DAYS_OFF)
                    yield (
                        trial
                        | scores
                        | {"fault": kind, "factor": faults[0].factor, "planted": faults, "findings": found}
                    )
                elif turn == -1 or (turn == 0 and not alone):
                    found = gauges.search(flows, row, alone=alone)
                    beside = "untouched" if turn == -1 else "untouched, among faulty gauges"
                    yield trial | {"fault": beside, "alarmed": bool(found), "findings": found}


def summary(results: pd.DataFrame) -> pd.DataFrame:
    """The percentage found and dated, rightly named and falsely alarmed, by series and by kind of fault."""
    planted = results[results.found.notna()]
    tenfold = np.isclose(np.abs(np.log10(planted.factor)), 1)
    groups = [results, planted.assign(fault="all faults"), planted[tenfold].assign(fault="tenfold only")]
    table = pd.concat(groups).astype(dict.fromkeys(["found", "named", "alarmed"], float))
    shares = 100 * table.pivot_table(["found", "named", "alarmed"], ["series", "fault"], "search")
    shares["trials", ""] = table[table.search == "network"].groupby(["series", "fault"]).size()
    return shares.round(1)


def main() -> None:
    """Print the table of `docs/checks.md`."""
    half = 0 if "--development" in sys.argv else 1
    results = []
    for gauges in networks():
        results += trials(gauges, range(half, len(gauges.ids), 2))
        if not gauges.annual:
            start = time.process_time()
            for row in range(len(gauges.ids)):
                gauges.search(gauges.flows, row, alone=False)
            each_ms = 1000 * (time.process_time() - start) / len(gauges.ids)
            print(f"{each_ms:.1f} ms of CPU a gauge, for {gauges.flows.shape[1] / 365.25:.0f} years of daily flows")
    print(summary(pd.DataFrame(results)).to_string(na_rep=""))


if __name__ == "__main__":
    main()
