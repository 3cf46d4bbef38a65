"""Which trains take up a track of which station, and when."""

import heapq
from collections import defaultdict
from collections.abc import Container, Iterable, Iterator
from operator import itemgetter
from typing import Literal, NamedTuple

from cpsched import ByClass, Call, Case, Leg, Link, Problem, Resource, Span, Station, Stay, Timetable, legs

from .systems import owner

UNTIL_FURTHER_NOTICE = 10**9
_ANY, _STOPPING = Span(), Span.above(0)
_ARRIVAL = itemgetter(0, 1, 2, 3)

CallKey = tuple[str, int]
"""A train's id, and the number of one of its calls."""


class Policy(NamedTuple):
    """The settings that decide who holds what."""

    shared: bool
    clearance: ByClass
    passing_needs_track: bool
    coupled: frozenset[CallKey] = frozenset()
    """The planned calls that a train makes on the track of one that it is coupled to."""
    parted: frozenset[CallKey] = frozenset()
    """Those that it was to make so, and now makes alone. The plan shows no track for them."""
    single_track: frozenset[str] = frozenset()
    """The stations with no through line beside their tracks."""
    excused: frozenset[CallKey] = frozenset()
    """Of the `coupled` calls, those that take no track only because the past has left none for them."""

    def shares(self, case: Case, station: str) -> bool:
        """Whether both directions may use every track here. With no crossover, neither can reach the other's."""
        return self.shared and station not in case.derived(_two_sided)

    def holds_passing(self, station: Station) -> bool:
        """Whether a train that does not stop takes up a track here. At a junction it never does."""
        needs = self.passing_needs_track or station.id in self.single_track
        return needs and bool(station.named_tracks or station.tracks)

    def hold(
        self,
        stay: Stay,
        station: Station,
        tracks: Resource,
        *,
        has_clearance: bool = True,
        starts: Span = _ANY,
    ) -> None:
        """State that the stay takes one of these tracks, if it needs any and `starts` then."""
        always = (stay.call and stay.call.stop) or self.holds_passing(station)
        terms = (
            stay
            if always and starts is _ANY
            else stay.when(starts=starts, lasts=_ANY if always else _STOPPING)
        )
        terms.hold(tracks, clearance=self.clearance.seconds(stay.train) * has_clearance)


class Use(NamedTuple):
    """A call between the ends of a leg, over [arrival, departure + clearance)."""

    start: int
    end: int
    train: str
    number: int
    """The number of the call in its timetable."""
    position: int | None
    """The number of the planned call that it serves."""
    direction: Literal["down", "up"]
    call: Call
    planned: Call | None
    needs_track: bool
    system: str
    """Whose tracks it may take."""
    wrong_line: bool = False
    """Whether it is on the wrong line. `direction` is then that of the side which it is on."""

    @property
    def key(self) -> CallKey:
        return self.train, self.number

    @property
    def identity(self) -> CallKey:
        """What stays the same from one timetable to another: the planned call, where there is one."""
        return self.train, -self.number if self.position is None else self.position

    @property
    def planned_track(self) -> str | None:
        return self.planned.track if self.planned else None


def opposite(direction: str) -> Literal["down", "up"]:
    return "up" if direction == "down" else "down"


def _two_sided(case: Case) -> set[str]:
    """The stations on double track that have no crossover."""
    single = {end for s in case.segments if s.tracks == 1 for end in (s.start, s.end)}
    return {name for name, station in case.stations.items() if station.crossover is False} - single


def station_uses(case: Case, timetable: Timetable, policy: Policy) -> dict[str, list[Use]]:
    """The calls at each station that need a track or name one, in order of arrival."""
    return _by_station(
        use
        for leg in legs(case, timetable)
        for use in _uses(case, leg, enumerate(leg.calls[1:-1], 1), policy)
    )


def past_uses(problem: Problem, policy: Policy, *, all_at: Container[str]) -> dict[str, list[Use]]:
    """The calls begun by `now` that still hold a track and, at the stations given, the earlier ones too."""
    case, found = problem.case, list[Use]()
    for train, calls in (case.plan if problem.previous is None else problem.previous).items():
        if not (past := problem.past(case.trains[train])):
            continue
        since = problem.now - policy.clearance.seconds(case.trains[train])
        if not all_at and past is calls and calls[-1].arrives <= since:
            continue
        for leg in case.trains[train].legs(calls):
            made = [
                (number, call)
                for number, call in enumerate(past[leg.offset + 1 : leg.offset + len(leg.calls) - 1], 1)
                if call.arrival is not None
                if call.departure is None or call.departure > since or call.station in all_at
            ]
            found += _uses(case, leg, made, policy) if made else ()
    return _by_station(found)


def _by_station(uses: Iterable[Use]) -> dict[str, list[Use]]:
    found = defaultdict(list)
    for use in uses:
        found[use.call.station].append(use)
    return {station: sorted(own, key=_ARRIVAL) for station, own in found.items()}


def _uses(case: Case, leg: Leg, calls: Iterable[tuple[int, Call]], policy: Policy) -> Iterator[Use]:
    """Of calls between the ends of a leg, each with its number in the leg."""
    train, positions = leg.train, leg.positions
    clearance, approaches = policy.clearance.seconds(train), case.derived(_approaches)
    for number, call in calls:
        position = positions[number]
        if policy.coupled and (train.id, position) in policy.coupled:
            continue
        planned = None if position is None else train.calls[position]
        needs_track = (
            call.arrival != call.departure
            or (planned is not None and planned.stop)
            or policy.holds_passing(case.stations[call.station])
        )
        if needs_track or call.track or (planned and planned.track):
            start = call.arrival or 0
            left = UNTIL_FURTHER_NOTICE if call.departure is None else call.departure + clearance
            end, index = left if needs_track else start, leg.offset + number
            direction, system = approaches[leg.calls[number - 1].station, call.station]
            yield Use(start, end, train.id, index, position, direction, call, planned, needs_track, system)


def _approaches(case: Case) -> dict[Link, tuple[Literal["down", "up"], str]]:
    """The direction of a train that arrives by each link, and whose tracks it may take."""
    return {link: (case.direction(link), owner(case, link[1], link[0])) for link in case.links}


def crowds(uses: Iterable[Use], more_than: int) -> Iterator[tuple[int, list[Use]]]:
    """Of uses in order of arrival: each arrival that brings those present above a number, and who they are."""
    present: list[tuple[int, int, Use]] = []
    for count, use in enumerate(uses):
        if use.start < use.end:
            while present and present[0][0] <= use.start:
                heapq.heappop(present)
            heapq.heappush(present, (use.end, count, use))
            if len(present) > more_than:
                yield use.start, [other for _, _, other in sorted(present, key=lambda entry: entry[1])]
