"""The turns, crossings and changes of track of a timetable that rest on what nobody has confirmed."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import combinations
from typing import NamedTuple

from cpsched.domain.case import Case
from cpsched.domain.network import ASSUMED_LOOP, PERHAPS_SINGLE, Segment, Station
from cpsched.domain.orders import Order
from cpsched.domain.passages import legs, passages
from cpsched.domain.problem import Problem
from cpsched.domain.trains import Timetable

_Meeting = tuple[tuple[str, ...], frozenset[str]]
"""A place, and two trains."""


class Unconfirmed(NamedTuple):
    """`time` is when the first of the `trains` needs it to be so."""

    time: int
    place: tuple[str, ...]
    assumption: str
    trains: tuple[str, ...]
    evidence: str


def unconfirmed(problem: Problem, timetable: Timetable, orders: Sequence[Order]) -> list[Unconfirmed]:
    """What is needed soonest comes first. What the plan does too is left out."""
    case, needs = problem.case, defaultdict[tuple[tuple[str, ...], str], list[tuple[int, str]]](list)
    for time, place, assumption, trains in (
        *_at_points(case, timetable, orders),
        *_crossings(case, timetable),
    ):
        if time >= problem.now:
            needs[place, assumption] += [(time, train) for train in trains]
    return sorted(
        Unconfirmed(
            min(own)[0],
            place,
            assumption,
            tuple(dict.fromkeys(train for _, train in sorted(own))),
            case.stations[place[0]].extra.get("evidence", "") if len(place) == 1 else "",
        )
        for (place, assumption), own in needs.items()
    )


_Need = tuple[int, tuple[str, ...], str, Sequence[str]]


def _at_points(case: Case, timetable: Timetable, orders: Sequence[Order]) -> Iterator[_Need]:
    for order in orders:
        if order.kind in ("end", "start"):
            station = case.stations[order.station]
            if not station.extra.get("turn") and not station.crossover:
                yield order.time, (station.id,), "Trains can turn there.", [order.train]
        elif order.kind == "wrong_line":
            for call in timetable[order.train]:
                is_end = (call.station, call.departure) == (
                    order.station,
                    order.time,
                ) or call.arrival == order.until
                if is_end and case.stations[call.station].crossover is None:
                    time = order.time if call.station == order.station else call.arrives
                    yield time, (call.station,), "It has a crossover.", [order.train]


def _crossings(case: Case, timetable: Timetable) -> Iterator[_Need]:
    planned = case.derived(_planned_meetings)
    for (place, trains), time in _meetings(case, timetable).items():
        if (place, trains) not in planned:
            yield (
                time,
                place,
                "It has a passing loop." if len(place) == 1 else "It is double track.",
                sorted(trains),
            )


def _planned_meetings(case: Case) -> dict[_Meeting, int]:
    return _meetings(case, case.plan)


def _meetings(case: Case, timetable: Timetable) -> dict[_Meeting, int]:
    """When two trains are at once at a loop that is only assumed, or meet on what may be single track."""
    double = {end for s in case.segments if s.tracks > 1 for end in (s.start, s.end)}
    there: dict[tuple[str, ...], list[tuple[int, int, str, object]]] = {
        (name,): [] for name, s in case.stations.items() if name not in double and _may_lack_a_loop(s)
    }
    for leg in legs(case, timetable) if there else ():
        for call in leg.calls[1:-1]:
            there.get((call.station,), []).append(
                (call.arrives, call.departs + 1, leg.train.id, leg.train.id)
            )
    doubtful = [(s.start, s.end) for s in case.segments if _is_assumed(s, PERHAPS_SINGLE) and s.tracks > 1]
    runs = passages(timetable) if doubtful else {}
    for link in doubtful:
        there[link] = [(*run[:3], way) for way in (link, link[::-1]) for run in runs.get(way, ())]
    return {
        (place, frozenset((one[2], other[2]))): max(one[0], other[0])
        for place, own in there.items()
        for one, other in combinations(own, 2)
        if one[0] < other[1] and other[0] < one[1] and one[3] != other[3]
    }


def _may_lack_a_loop(station: Station) -> bool:
    return (station.tracks is None and not station.named_tracks) or _is_assumed(station, ASSUMED_LOOP)


def _is_assumed(part: Station | Segment, what: str) -> bool:
    return what in part.extra.get("assumed", "").split("; ")
