"""The parts in which the dispatcher has a train run: what `Start` and `TurnAll`, beside `Turn`, leave of its plan."""

from collections.abc import Collection, Iterator, Sequence
from itertools import groupby, pairwise
from typing import NamedTuple

import attrs

from cpsched.domain.case import Case
from cpsched.domain.decisions import Decision, Start, Turn, TurnAll
from cpsched.domain.network import Link
from cpsched.domain.trains import Call, Curtailment, Train, route_of


class Made(NamedTuple):
    """How far a train has come along its plan."""

    begun: int
    """No planned run before this number can be left out any more, unless it has been."""
    told: tuple[Curtailment, ...]
    """What it has been told to leave out, if it has been turned already."""
    has_ended: bool
    """Whether it has ended a leg at the call `begun`."""


def left_out(train: Train, curtailment: Curtailment) -> range:
    """The numbers of the planned runs that it takes away."""
    return range(len(train.calls) - 1)[curtailment.end : curtailment.start]


def curtailments_without(train: Train, runs: Collection[int]) -> tuple[Curtailment, ...]:
    """The stretches that these runs make up. The whole plan is `Curtailment(None, None)`."""
    last = len(train.calls) - 1
    stretches = (list(own) for is_lost, own in groupby(range(last), runs.__contains__) if is_lost)
    return tuple(
        Curtailment(own[0] or None, None if own[-1] + 1 == last else own[-1] + 1) for own in stretches
    )


def curtailed(train: Train, calls: Sequence[Call], runs: Collection[int]) -> tuple[Call, ...]:
    """These calls less the planned runs of these numbers."""
    kept = []
    for leg in train.legs(calls):
        for call, at in zip(leg.calls, leg.positions, strict=True):
            arrival = None if at is not None and at - 1 in runs else call.arrival
            departure = None if at in runs else call.departure
            if (arrival, departure) != (None, None):
                kept.append(attrs.evolve(call, arrival=arrival, departure=departure))
    return tuple(kept)


def is_plain(train: Train, runs: Collection[int]) -> bool:
    """Where a plan passes a station twice, a timetable must show which of the two calls a leg starts at."""
    calls = curtailed(train, train.calls, runs)
    return not calls or train.curtailments(calls) == curtailments_without(train, runs)


def call_meant(train: Train, decision: Start | Turn, after: int = 0) -> int | None:
    """The planned call that a decision names: without `visit`, its first there beyond the call `after`."""
    calls = [at for at, station in enumerate(train.route) if station == decision.station]
    if decision.visit is not None:
        return calls[decision.visit - 1]
    inner = [at for at in calls if 0 < at < len(train.calls) - 1]
    return next((at for at in inner if at > after), inner[0] if inner else None)


def own_stretches(train: Train, decisions: Sequence[Decision]) -> dict[Start | Turn, Curtailment]:
    """What each `Start` takes from a train, back to the `Turn` before it, and each `Turn` up to the next start."""
    turns = {d: at for d in decisions if isinstance(d, Turn) and (at := call_meant(train, d)) is not None}
    first = min(turns.values(), default=0)
    starts = {d: at for d in decisions if isinstance(d, Start) and (at := call_meant(train, d, first))}
    found: dict[Start | Turn, Curtailment] = {}
    for turn, end in turns.items():
        found[turn] = Curtailment(end, min((at for at in starts.values() if at > end), default=None))
    for start, at in starts.items():
        found[start] = Curtailment(max((end for end in turns.values() if end < at), default=None), at)
    return found


def links_between(case: Case, ends: Link) -> frozenset[Link]:
    """The links, either way, over which the plan takes trains from one station to the other. Of a ring, the shorter."""
    links: set[Link] = set()
    for route in {train.route for train in case.trains.values()}:
        calls = [at for at, station in enumerate(route) if station in ends]
        ways = [route[a : b + 1] for a, b in pairwise(calls) if route[a] != route[b]]
        links.update(link for way in sorted(ways, key=len)[:1] for link in pairwise(way))
    return frozenset(links | {link[::-1] for link in links})


def due_between(case: Case, decision: TurnAll) -> dict[str, list[Curtailment]]:
    """By train, each stretch of its plan between the two stations on which it is to begin a run in the period."""
    links, found = case.derived(links_between, decision.stations), dict[str, list[Curtailment]]()
    for train in case.trains.values():
        runs = {run for run, link in enumerate(pairwise(train.route)) if link in links}
        for stretch in curtailments_without(train, runs) if runs else ():
            if any(
                decision.start <= train.calls[run].departs < decision.end for run in left_out(train, stretch)
            ):
                found.setdefault(train.id, []).append(stretch)
    return found


def turned_by(case: Case, decision: TurnAll, train: Train, made: Made) -> Iterator[Curtailment]:
    """Of those, the stretches that the train can still leave out, ending and starting at the two stations."""
    for stretch in case.derived(due_between, decision).get(train.id, ()):
        runs = left_out(train, stretch)
        if (
            all(at is None or train.route[at] in decision.stations for at in stretch)
            and made.begun <= runs[0]
        ):
            # One that has ended sooner does not start again just to be turned.
            ended = [own for own in made.told if made.has_ended and own.end == made.begun]
            if ended and left_out(train, ended[0]).stop >= runs[0]:
                stretch = Curtailment(made.begun, stretch.start)
            if is_plain(train, left_out(train, stretch)):
                yield stretch


def made_by(train: Train, told: Sequence[Call], past: Sequence[Call], *, is_turned: bool) -> Made:
    positions = train.served_positions(route_of(told))
    under_way = bool(past) and past[-1].departure is not None
    # On a detour it is bound for the call at which it rejoins.
    ahead = (at for at in positions[len(past) - 1 + under_way :] if at is not None) if past else iter((0,))
    has_ended = bool(past) and told[len(past) - 1].departure is None
    return Made(next(ahead, len(train.calls)), train.curtailments(told) if is_turned else (), has_ended)
