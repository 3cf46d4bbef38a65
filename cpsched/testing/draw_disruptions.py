"""Generated disruptions, each aimed at something that a train was to do."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Literal

from hypothesis import strategies as st

from cpsched.domain.case import Case
from cpsched.domain.clock import MINUTE
from cpsched.domain.disruption import Blockage, Delay, Disruption
from cpsched.domain.network import Link
from cpsched.domain.problem import EventKind, Problem
from cpsched.rules.ruleset import RuleSet
from cpsched.testing.draws import one_in, pick, sometimes

Kind = Literal["segment", "station", "one_track", "station_track", "delay"]
KINDS: tuple[Kind, ...] = ("segment", "delay", "station", "one_track", "station_track")


def kinds_for(rules: RuleSet) -> list[Kind]:
    """The kinds of disruption that some rule enforces."""
    handled = {incident for plugin in rules for incident in plugin.handles}
    needs = {"delay": "delay", "station_track": "closed_track"}
    return [kind for kind in KINDS if needs.get(kind, "blockage") in handled]


def draw_disruption(
    draw: st.DrawFn, case: Case, kinds: Sequence[Kind], most: int, now: bool | None, *, turning: bool = False
) -> Disruption:
    if unknown := set(kinds) - set(KINDS):
        raise ValueError(f"{sorted(unknown)} are not among the kinds of disruption, {KINDS}")
    if turning and "segment" in kinds and (inner := _inner_runs(case)) and one_in(draw, 2):
        link, due = pick(draw, inner)
        start, end = _period(draw, due)
        return Disruption((Blockage(start, end + 30 * MINUTE, between=link),))
    possible = [kind for kind in kinds if kind != "station_track" or _closable_tracks(case)]
    if not possible or not case.trains:
        return Disruption()
    possible += [kind for kind in possible if kind == "segment"] * 2
    count = min(most, pick(draw, [1, 1, 1, 2, 2, most]))
    entries = dict.fromkeys(_entry(draw, case, pick(draw, possible)) for _ in range(count))
    blockages = tuple(entry for entry in entries if isinstance(entry, Blockage))
    delays = tuple(entry for entry in entries if isinstance(entry, Delay))
    if not sometimes(draw, now, 4):
        return Disruption(blockages, delays)
    # Known ahead, or only once it has begun.
    first = Problem(case, Disruption(blockages, delays)).now
    return Disruption(blockages, delays, now=max(0, first + pick(draw, [-5, -20, -1, 0, 2]) * MINUTE))


def _entry(draw: st.DrawFn, case: Case, kind: Kind) -> Blockage | Delay:
    if kind == "station_track":
        station, track, time = pick(draw, _closable_tracks(case))
        return Blockage(*_period(draw, time), station=station, track=track)
    train = pick(draw, list(case.trains.values()))
    left, reached = pick(draw, list(pairwise(train.calls)))
    link = (left.station, reached.station)
    if kind == "delay":
        seconds = pick(draw, [5, 1, 2, 3, 8, 13]) * MINUTE
        event: EventKind | None = "arrival" if one_in(draw, 3) else None
        return Delay(train.id, link[event is not None], seconds, event=event)
    period = _period(draw, left.departure or 0)
    if kind == "station":
        return Blockage(*period, station=pick(draw, link))
    return Blockage(*period, between=link, only=case.direction(link) if kind == "one_track" else None)


def _period(draw: st.DrawFn, due: int) -> tuple[int, int]:
    """Mostly over the time when the train is due; now and then just after, which catches it inside."""
    due -= due % MINUTE
    start = max(0, due - pick(draw, [0, 1, 3, 6, 10, -1]) * MINUTE)
    return start, max(start, due) + pick(draw, [10, 5, 15, 20, 30, 2, 1]) * MINUTE


def _inner_runs(case: Case) -> list[tuple[Link, int]]:
    """Those with a stop to turn at on either side, and when they are due."""
    return [
        ((left.station, reached.station), left.departs)
        for train in case.trains.values()
        for left, reached in pairwise(train.calls[1:-1])
        if left.stop and reached.stop
    ]


def _closable_tracks(case: Case) -> list[tuple[str, str, int]]:
    found = []
    for train in case.trains.values():
        for call in train.calls[1:-1]:
            station = case.stations[call.station]
            tracks = [track.name for track in station.named_tracks] or ["1"] * bool(station.tracks)
            found += [
                (call.station, track, call.arrival or 0) for track in tracks if call.track in (None, track)
            ]
    return found
