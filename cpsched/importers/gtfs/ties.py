"""Trips that are one train, or are worked by one unit: rows of connections.csv."""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from itertools import combinations, pairwise, product
from typing import NamedTuple

from cpsched.domain.case import Row
from cpsched.domain.clock import MINUTE, clock
from cpsched.domain.trains import Train
from cpsched.importers.gtfs.empty_runs import TURNAROUND, EmptyRuns
from cpsched.importers.gtfs.stations import Stations
from cpsched.importers.gtfs.transfers import IN_SEAT, NOT_IN_SEAT, Event, Transfer, tie_row
from cpsched.importers.gtfs.trip_ids import trip_key
from cpsched.importers.gtfs.trips import Trip
from cpsched.importers.questions import Question

_LONGEST_STOP = 90 * MINUTE
_BLOCK_STOP = 20 * MINUTE
"""The longest stop of a block that goes straight on, for it to be one train."""

_LONGEST_LINK = 12 * 3600
"""Linked trips that are further apart are the runs of different days."""

_WITHOUT_PORTION = 500
"""The cost of leaving without a portion that was to join."""

_VERSIONS_APART = 15 * MINUTE


class Working(NamedTuple):
    """A train, and a trip that it runs. Twin trips give one train several."""

    train: Train
    trip: Trip
    date: str

    @property
    def leaves(self) -> int:
        return self.train.calls[0].departure or 0

    def arrival(self, position: int = -1) -> Event:
        position %= len(self.train.calls)
        return Event(self.train.calls[position].arrives, self.train, position, self.trip)

    def departure(self, position: int = 0) -> Event:
        return Event(self.train.calls[position].departs, self.train, position, self.trip)


class _Tie(NamedTuple):
    """The unit of an arrival makes a departure."""

    arrival: Event
    departure: Event
    stays_aboard: bool

    @property
    def gap(self) -> int:
        return self.departure.time - self.arrival.time

    @property
    def trains(self) -> tuple[str, str]:
        return self.arrival.train.id, self.departure.train.id

    def row(self, seconds: int | None = None) -> Row:
        return tie_row(self.arrival, self.departure, "through" if self.stays_aboard else "stock", seconds)

    @property
    def is_at_one_station(self) -> bool:
        return self.arrival.station == self.departure.station

    @property
    def is_overnight(self) -> bool:
        """Whether the departure is before the feeder even sets out. A link then means that of the next day."""
        return self.departure.time < self.arrival.train.calls[0].departs

    @property
    def is_at_stops(self) -> bool:
        return all(event.train.calls[event.position].stop for event in (self.arrival, self.departure))

    @property
    def is_in_case(self) -> bool:
        """False where the area or midnight has taken away the stop that is meant."""
        arrival, departure = self.arrival, self.departure
        is_whole = (
            arrival.train.route[-1] == arrival.trip.halts[-1].station
            and departure.train.route[0] == departure.trip.halts[0].station
        )
        return is_whole or (self.is_at_one_station and self.is_at_stops)

    def __str__(self) -> str:
        one, then = self.arrival, self.departure
        return (
            f"{one.train.id} ({one.station} {clock(one.time)}) "
            f"to {then.train.id} ({then.station} {clock(then.time)})"
        )


def unit_ties(
    workings: Sequence[Working], transfers: Iterable[Transfer], stations: Stations, empty_runs: EmptyRuns
) -> tuple[list[Row], list[str]]:
    """`through` for one train under two trips, and `stock` for a unit's next train; and what cannot be tied.

    The parts of one trip come first, then linked trips, a shared number, and the block. The first that speaks of
    the end or the start of a train settles it. A unit that changes station gets a train in `empty_runs`.
    """
    links = list(_by_link(workings, transfers, stations.by_stop))
    settled: set[tuple[str, int]] = set()
    found: dict[tuple[str, str], list[Row]] = {}
    untied = []
    for tie in _by_trip(workings):
        found[tie.trains] = [tie.row(tie.gap)]
        settled.update(_calls(tie))
    # Each link or number may tie several portions, but a unit goes on once, whatever its twin trips' blocks say.
    for ties in (links, _by_shared_number(workings), *([tie] for tie in _by_block(workings))):
        for tie in [tie for tie in ties if settled.isdisjoint(_calls(tie))]:
            if tie.arrival.train is tie.departure.train or not tie.is_in_case:
                continue
            if not (tie.gap >= 0 and tie.is_at_stops):
                untied += [str(tie)] * (not (ties is links and tie.is_overnight))
            elif tie.trains not in found:
                found[tie.trains] = _rows(tie, empty_runs)
                untied += [str(tie)] * (not found[tie.trains])
            settled.update(_calls(tie))
    for trains in _joining(tie for tie in links if tie.gap >= 0):
        if own := found.get(trains):
            own[-1] = {**own[-1], "penalty": str(_WITHOUT_PORTION)}
    return [row for own in found.values() for row in own], untied


def _rows(tie: _Tie, empty_runs: EmptyRuns) -> list[Row]:
    """The tie, or the two on either side of the run that it needs. There is none if that cannot be made."""
    if tie.is_at_one_station:
        return [tie.row()]
    if (run := empty_runs.between(tie.arrival, tie.departure, is_empty=not tie.stays_aboard)) is None:
        return []
    own = Working(run, tie.arrival.trip, "")
    halves = tie._replace(departure=own.departure()), tie._replace(arrival=own.arrival())
    return [half.row(min(half.gap, TURNAROUND)) for half in halves]


def _calls(tie: _Tie) -> list[tuple[str, int]]:
    """The end and the start of a train that it speaks of. A portion that is detached on the way leaves the end open."""
    ends = tie.arrival.position == len(tie.arrival.train.calls) - 1, tie.departure.position == 0
    return [(event.train.id, event.position) for event, is_end in zip(tie[:2], ends, strict=True) if is_end]


def _joining(links: Iterable[_Tie]) -> set[tuple[str, str]]:
    """The feeder and train of each portion that joins another. Of those that merge, one keeps its number or route."""
    merging = defaultdict(list)
    for tie in links:
        merging[tie.departure.train.id, tie.departure.position].append(tie)

    def rank(tie: _Tie) -> tuple[bool, bool, int]:
        one, then = tie.arrival.trip, tie.departure.trip
        return bool(one.number) and one.number == then.number, one.route == then.route, tie.gap

    found = set()
    for (train, position), own in merging.items():
        main = None if position else max(own, key=rank).arrival.train
        found |= {(tie.arrival.train.id, train) for tie in own if tie.arrival.train is not main}
    return found


def _by_trip(workings: Iterable[Working]) -> Iterator[_Tie]:
    """The trains of a trip that leaves the area and returns."""
    for parts in _grouped(((w.trip.id, trip_key(w.train.extra)), w) for w in workings).values():
        yield from (_Tie(one.arrival(), then.departure(), True) for one, then in pairwise(parts))


def _by_link(
    workings: Iterable[Working], transfers: Iterable[Transfer], station_of: Mapping[str, str]
) -> Iterator[_Tie]:
    by_trip = _grouped((working.trip.id, working) for working in workings)
    for link in transfers:
        feeders, onward = by_trip.get(link.start.trip), by_trip.get(link.end.trip)
        if link.type not in (IN_SEAT, NOT_IN_SEAT) or not feeders or not onward:
            continue
        into, out = _where(feeders[0].trip, onward[0].trip, *(station_of.get(s.stop) for s in link[:2]))
        arrivals = [w.arrival(at) for w in feeders for at in _positions(w, into, -1)]
        departures = [w.departure(at) for w in onward for at in _positions(w, out, 0)]
        pairs = _in_order(arrivals, departures)
        if not pairs and link.start.trip != link.end.trip:  # They still override the block.
            pairs = [(a, d) for a, d in product(arrivals[:1], departures) if d.time < a.time]
        yield from (_Tie(one, then, link.type == IN_SEAT) for one, then in pairs)


def _where(feeder: Trip, onward: Trip, into: str | None, out: str | None) -> tuple[str, str]:
    """The stations of a link: those that it gives, or where one trip starts or ends on the other, or their ends."""
    reached, left = [halt.station for halt in feeder.halts[1:]], [halt.station for halt in onward.halts[:-1]]
    candidates = [(into or out or "", out or into or "")]
    # A trip that sets out only after the other has ended is no portion of it.
    if not feeder.starts and (onward.halts[0].departure or 0) < (feeder.halts[-1].arrival or 0):
        candidates += [(reached[-1], reached[-1]), (left[0], left[0])]
    return next(((a, b) for a, b in candidates if a in reached and b in left), (reached[-1], left[0]))


def _positions(working: Working, station: str, end: int) -> list[int]:
    """The call at the station that is nearest to this end of the train (0 or -1), if it has one."""
    route = working.train.route
    numbers = range(len(route) - 1, 0, -1) if end else range(len(route) - 1)
    return [number for number in numbers if route[number] == station][:1]


def _in_order(arrivals: Sequence[Event], departures: Sequence[Event]) -> list[tuple[Event, Event]]:
    """The runs of two linked trips, one to one: as many as can be, and each with the shortest wait."""
    times, taken = [event.time for event in departures], list[int]()
    for arrival in arrivals:
        first = max(bisect_left(times, arrival.time), taken[-1] + 1 if taken else 0)
        if first < len(times) and times[first] - arrival.time < _LONGEST_LINK:
            taken.append(first)
    times, last, pairs = [event.time for event in arrivals], len(arrivals), []
    for departure in (departures[number] for number in reversed(taken)):
        last = min(last, bisect_right(times, departure.time)) - 1
        pairs.append((arrivals[last], departure))
    return pairs[::-1]


def _by_shared_number(workings: Iterable[Working]) -> Iterator[_Tie]:
    for own in _by_number(workings):
        for one in own:
            ties = (_Tie(one.arrival(), w.departure(), True) for w in own if w.train is not one.train)
            if tie := next((t for t in ties if t.is_at_one_station and 0 <= t.gap <= _LONGEST_STOP), None):
                yield tie


def _by_block(workings: Iterable[Working]) -> Iterator[_Tie]:
    blocks = _grouped(((w.date, w.trip.block), w) for w in workings if w.trip.block and not w.trip.starts)
    for one, then in (pair for block in blocks.values() for pair in pairwise(block)):
        tie = _Tie(one.arrival(), then.departure(), False)
        goes_on = tie.is_at_one_station and one.train.route[-2] != then.train.route[1]
        yield tie._replace(stays_aboard=goes_on and tie.gap <= _BLOCK_STOP)


def listed_twice(workings: Sequence[Working], coupled: Collection[frozenset[str]]) -> list[Question]:
    """Trains of one number that run the same way at nearly the same time: as a rule, two versions of one."""
    found: dict[tuple[str, str], str] = {}
    for own in _by_number(workings):
        for one, other in combinations(own, 2):
            if one.train is other.train or frozenset((one.train.id, other.train.id)) in coupled:
                continue
            leaves = {(a.station, b.station): a.departure or 0 for a, b in pairwise(one.train.calls)}
            for a, b in pairwise(other.train.calls):
                time, then = leaves.get((a.station, b.station)), a.departure or 0
                if time is not None and abs(then - time) <= _VERSIONS_APART:
                    evidence = (
                        f"Trips {one.trip.id} and {other.trip.id} both have the number {one.trip.number}, "
                        f"and leave {a.station} for {b.station} at {clock(time)} and {clock(then)}."
                    )
                    found.setdefault((one.trip.id, other.trip.id), evidence)
                    break
    return [Question("listed twice", *trips, evidence) for trips, evidence in found.items()]


def _by_number(workings: Iterable[Working]) -> Iterator[list[Working]]:
    numbered = (((w.date, w.trip.number), w) for w in workings if w.trip.number and not w.trip.starts)
    return (own for own in _grouped(numbered).values() if len(own) > 1)


def _grouped(keyed: Iterable[tuple[object, Working]]) -> Mapping[object, list[Working]]:
    """Each group is in the order of leaving."""
    groups = defaultdict(list)
    for key, working in sorted(keyed, key=lambda pair: pair[1].leaves):
        groups[key].append(working)
    return groups
