"""Stretches of flows that are all too large or too small by one factor, as after a change of unit.

Such a stretch begins and ends with a jump that the river does not make, and in between it runs at a level that the
river does not hold. The evidence for one is the logarithm of how much likelier the record becomes when it is rescaled.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from hydro.gauge.faults.levels import Departures, log_flows, misfit, spread_from_changes
from hydro.gauge.faults.slips import TRIED_SHIFTS
from hydro.stats.arrays import Array

_LEAST_JUMP = np.log(2.5)  # Daily stretches are sought only between jumps of this size and the ends of the record.
_CALM_DAYS = 2  # A jump is judged against the changes on this many days each side.
_LEAST_CHANGE = 0.01  # The mean daily change, in logarithms, that even the steadiest river is allowed.
_TRUSTED_SHARE = 0.003  # The largest jumps may be faults, so their rarity is extrapolated from this share of days,
_TAIL_POWER = 5.0  # by the rule that the share of larger jumps falls as this power of their size.
_MEMORY_DAYS = 20  # For about this long, a river stays as far from its expected level as it is today.
_SPREAD_LAG_DAYS = 200  # After this long, it has forgotten.
_SHORT_GAP_DAYS = 3  # Across such a gap, the flow is expected to carry on much as from one day to the next.
_GAP_PENALTY = 4.0  # Units often change during a longer gap, so an edge there needs less evidence.


@dataclass(frozen=True)
class Stretch:
    """The first and last positions, the logarithm of the factor with its standard error, and the evidence."""

    first: int
    last: int
    shift: float
    error: float
    evidence: float


@dataclass(frozen=True, eq=False)
class Edges:
    """The places where a stretch could begin or end. The first and the last are the ends of the record."""

    positions: Array  # Of all the flows above zero.
    places: Array  # Among those flows, the first after each edge.
    jumps: Array  # In logarithms.
    errors: Array  # The standard deviation of a natural jump at each edge.
    gains: Array  # The evidence that the record shifts there by each of `TRIED_SHIFTS`, one row a shift.
    memory: int  # The number of successive flows that hold about one independent fact.
    lag: int  # Flows this far apart are independent.

    @classmethod
    def from_daily(cls, flows: Array) -> Self:
        """The large jumps of a daily record. Each is judged by the river's own jumps and by the calm around it."""
        days = np.flatnonzero(flows > 0)
        logs = log_flows(flows[days])
        jumps, apart = np.diff(logs), np.diff(days)
        sizes = np.where(apart == 1, np.abs(jumps), 0)
        usual = max(sizes.mean(), _LEAST_CHANGE)
        around = np.r_[np.ones(_CALM_DAYS), 0, np.ones(_CALM_DAYS)] / (2 * _CALM_DAYS)
        roughness = np.convolve(sizes, around, "same")
        scales = (usual / 2 + roughness) * np.sqrt(apart)
        natural = np.sort(jumps / scales)
        lag = min(_SPREAD_LAG_DAYS, len(days) // 12)

        at = np.flatnonzero(np.abs(jumps) > _LEAST_JUMP)
        dried = (flows[days[at] + 1] == 0) | (flows[days[at + 1] - 1] == 0)
        is_gap = (apart[at] > _SHORT_GAP_DAYS) | dried
        unrelated = np.sqrt(2) * spread_from_changes(logs, lag)
        gap_spreads = np.where(dried, unrelated, np.minimum(2 * usual * np.sqrt(apart[at]), unrelated))
        tried = jumps[at] - np.r_[0, TRIED_SHIFTS][:, None]
        surprise = _rarity(tried / scales[at], natural)
        surprise[:, is_gap] = misfit(tried[:, is_gap] / gap_spreads[is_gap])
        # An edge could have fallen on any day, which counts against each one.
        penalties = np.where(is_gap & ~dried, _GAP_PENALTY, np.log(len(days)))
        gains = surprise[0] - surprise[1:] - penalties
        errors = np.where(is_gap, gap_spreads, (usual / 10 + roughness[at]) * np.sqrt(apart[at]))
        return cls(
            days,
            np.r_[0, at + 1, len(days)],
            np.pad(jumps[at], 1),
            np.pad(errors, 1, constant_values=np.inf),
            np.pad(gains, ((0, 0), (1, 1))),
            _MEMORY_DAYS,
            lag,
        )

    @classmethod
    def from_maxima(cls, flows: Array) -> Self:
        """Every year of a series of annual maxima. A jump from one year to the next tells nothing of itself."""
        years = np.flatnonzero(flows > 0)
        places = np.arange(len(years) + 1)
        gains = np.full((len(TRIED_SHIFTS), len(years) - 1), -np.log(len(years)))
        unknown = np.full(len(places), np.inf)
        return cls(years, places, np.zeros(len(places)), unknown, np.pad(gains, ((0, 0), (1, 1))), memory=1, lag=1)


def likeliest_stretch(edges: Edges, departures: Departures) -> Stretch | None:
    """The stretch that has the most evidence, however little. None if no part of the record could be one."""
    places = edges.places
    levels = _level_evidence(edges, departures)
    opening = edges.gains
    closing = np.roll(edges.gains, len(TRIED_SHIFTS) // 2, axis=0)  # A stretch ends with the opposite shift.
    starts, stops = _best_pairs(opening - levels / edges.memory, closing + levels / edges.memory)

    rows = np.arange(len(TRIED_SHIFTS))
    lengths = places[stops] - places[starts]
    # Wet and dry spells can last for years, so a long stretch holds fewer facts than its length suggests.
    facts = np.sqrt(1 + lengths / edges.memory)
    mean_levels = (levels[rows, stops] - levels[rows, starts]) / lengths
    evidence = opening[rows, starts] + closing[rows, stops] + facts * mean_levels
    evidence[(lengths == places[-1]) | (mean_levels <= 0)] = -np.inf
    best = evidence.argmax()
    if np.isinf(evidence[best]):
        return None

    start, stop = starts[best], stops[best]
    inside = edges.positions[places[start] : places[stop]]
    measures = [edges.jumps[start], -edges.jumps[stop], departures.values[inside].mean()]
    level_error = departures.spreads[inside].mean() / np.sqrt(facts[best])
    weights = np.array([edges.errors[start], edges.errors[stop], level_error]) ** -2
    shift = float(np.average(measures, weights=weights))
    return Stretch(int(inside[0]), int(inside[-1]), shift, weights.sum() ** -0.5, evidence[best])


def _level_evidence(edges: Edges, departures: Departures) -> Array:
    """For each shift, the running total up to each edge of how much better each flow fits when it is rescaled."""
    # For speed, a flow stands for the next few, up to the next edge.
    sampled = np.union1d(edges.places, np.arange(0, edges.places[-1], max(edges.memory // 2, 1)))
    positions = edges.positions[sampled[:-1]]
    values, spreads = departures.values[positions].astype(np.float32), departures.spreads[positions].astype(np.float32)
    rescaled = values - TRIED_SHIFTS[:, None].astype(np.float32)
    gains = (misfit(values / spreads) - misfit(rescaled / spreads)) * np.diff(sampled).astype(np.float32)
    totals = np.add.reduceat(gains, np.searchsorted(sampled, edges.places[:-1]), axis=1)
    return np.cumulative_sum(totals, axis=1, dtype=float, include_initial=True)


def _best_pairs(opening: Array, closing: Array) -> tuple[Array, Array]:
    """For each row, the start and the later stop for which `opening[start] + closing[stop]` is greatest."""
    stops = np.argmax(closing[:, 1:] + np.maximum.accumulate(opening, axis=1)[:, :-1], axis=1) + 1
    earlier = np.arange(opening.shape[1]) < stops[:, None]
    return np.where(earlier, opening, -np.inf).argmax(axis=1), stops


def _rarity(jumps: Array, natural: Array) -> Array:
    """Minus the logarithm of the share of the sorted `natural` jumps that go as far in the same direction."""
    rank = max(int(_TRUSTED_SHARE * len(natural)), 4)
    ranks = np.geomspace(rank, len(natural) / 2, 12).astype(int)
    knots = np.r_[natural[ranks], natural[-1 - ranks[::-1]]]
    rarities = np.log(len(natural) / np.r_[ranks, ranks[::-1]])
    # A river that hardly moves is allowed jumps of half their scale, like any other.
    knots[[0, -1]] = min(knots[0], -0.5), max(knots[-1], 0.5)
    beyond = np.maximum(np.maximum(jumps / knots[0], jumps / knots[-1]), 1)
    return np.interp(jumps, knots, rarities) + _TAIL_POWER * np.log(beyond)
