"""First come, first served: each leg in turn gets a unit, and the earliest path on which it finds room.

No ring of waiting trains can form so. Ties within a journey are left to `wait_in_turn`, which finds the trains in an
order that they can keep. So are the headways at first: fixed paths leave gaps that waste much of a full line.
"""

import heapq
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import count, pairwise

import attrs

from cpsched.domain.case import Case
from cpsched.domain.network import Link
from cpsched.formulation.compiler import StopCheck
from cpsched.formulation.network import NEVER, Arc, Hold, Network, Schedule
from cpsched.formulation.terms import FILLING, Kind
from cpsched.solvers.parameters import Jams
from cpsched.solvers.planned_order.courses import Course
from cpsched.solvers.planned_order.waiting import wait_in_turn
from cpsched.solvers.starts.timelines import Period, Timelines


@attrs.define(eq=False)
class _Leg:
    """So many moves of a course. It is `formed` by another if it starts with that one's unit, as soon as it can."""

    course: Course
    moves: range
    forms: "_Leg | None" = None
    is_formed: bool = False
    is_placed: bool = False
    booked: list[tuple[Arc, int, int]] = attrs.Factory(list)
    """The moves of its announced path that are kept free for it until its turn comes."""

    @property
    def first(self) -> Arc:
        return self.course.ways[self.moves[0]][0]

    @property
    def last(self) -> Arc:
        return self.course.ways[self.moves[-1]][0]

    @property
    def links(self) -> list[tuple[str, str]]:
        """Where each move starts and ends. A stay has its station twice, and the side that it is left to."""
        points = (self.course.graph.points[n] for n in self.course.points[self.moves[0] : self.moves[-1] + 2])
        stations = [point.station for point in points]
        return [
            (a, b if a != b else f"{c} next")
            for a, b, c in zip(stations, stations[1:], [*stations[2:], ""], strict=False)
        ]

    @property
    def next_arrival(self) -> int:
        return self.first.end_low

    def open_holds(self) -> Iterator[tuple[int, Hold]]:
        """Each with the number of its move. Those of a handover are left out, since a stay stands for them."""
        for move in self.moves:
            is_handover = (self.forms and move == self.moves[-1], self.is_formed and move == self.moves[0])
            for hold in self.course.ways[move][0].holds:
                if hold.kind > Kind.IN_ORDER:
                    at_end = hold.kind in (Kind.UNTIL_END, Kind.SINCE_END)
                    if hold.kind is Kind.ALWAYS or not is_handover[not at_end]:
                        yield move, hold
                    elif hold.kind in FILLING:
                        yield move, hold._replace(kind=Kind.ALWAYS)


def first_come_first_served(
    network: Network,
    courses: Sequence[Course],
    handovers: Mapping[int, int],
    check_stop: StopCheck,
    jams: Jams,
) -> Schedule | None:
    """None if they jam. On single track a path without its headways would miss its crossings, so it has them first."""
    courses, on_one_track = [course.keeping_stops() for course in courses], has_single_track(network)
    for headways in (on_one_track, not on_one_track):
        ordered = inserted(network, courses, handovers, check_stop, headways=headways)
        if schedule := wait_in_turn(network, ordered, check_stop, jams):
            return schedule
    return None


def has_single_track(network: Network) -> bool:
    """Whether so many of its trains run on single track that their crossings decide how a delay spreads."""
    single = network.problem.case.derived(_single_links)
    there = (
        sum(not single.isdisjoint(pairwise(graph.train.route)) for graph in network.graphs) if single else 0
    )
    return 3 * there > len(network.graphs)


def _single_links(case: Case) -> set[Link]:
    return {link for link, segment in case.links.items() if segment.tracks == 1}


def inserted(
    network: Network,
    courses: Sequence[Course],
    handovers: Mapping[int, int],
    check_stop: StopCheck,
    *,
    headways: bool,
) -> list[Course]:
    """The courses with new times. `handovers` has, by the train that ends a leg short, the one that takes its unit."""
    courses = [attrs.evolve(course.copy(), ways=list(course.ways)) for course in courses]
    legs = [list(_legs_of(course)) for course in courses]
    for giver, taker in handovers.items():
        legs[giver][0].forms, legs[taker][-1].is_formed = legs[taker][-1], True
    _Inserting(network, [leg for own in legs for leg in own], courses, headways).run(check_stop)
    for course in courses:
        course.due = list(course.times)
    return courses


def _legs_of(course: Course) -> Iterator[_Leg]:
    points = [course.graph.points[number] for number in course.points[:-1]]
    gaps = [move for move, point in enumerate(points) if point.is_arrival and point.is_terminal]
    for gap, end in pairwise([-1, *gaps, len(points)]):
        if gap + 1 < end:
            yield _Leg(course, range(gap + 1, end))


class _Inserting:
    def __init__(self, network: Network, legs: list[_Leg], courses: Sequence[Course], headways: bool) -> None:
        self.network, self._numbers = network, count()
        entries: dict[int, list[Period]] = defaultdict(list)
        self.needs: dict[_Leg, list[int]] = {leg: [] for leg in legs}
        """The pools and ties on which each leg draws as it starts."""
        for course in courses:
            for hold in () if course.points else course.graph.cancel_holds:
                entries[hold.resource].append(hold.over(0, 0))
            for arcs in course.ways:
                for hold in arcs[0].holds if arcs[0].shortest < 0 else ():
                    entries[hold.resource].append(hold.over(0, 0))
        for leg in legs:
            for move, hold in leg.open_holds():
                if network.resources[hold.resource].price or hold.kind is Kind.ALWAYS:
                    entries[hold.resource].append(hold.over(*leg.course.times[move : move + 2]))
                elif hold.kind in FILLING:
                    entries[hold.resource].append((hold.since, NEVER))
                elif move == leg.moves[0] and hold.kind is Kind.SINCE_START:
                    self.needs[leg].append(hold.resource)
        self.timelines = Timelines(network, entries, headways)
        self.agenda: list[tuple[int, tuple[int, ...], int, _Leg | int]] = []
        """When each is to start, and when it was due. A number is a draw on that pool by a train that is left out."""
        self.ready: dict[int, list[int]] = {}
        """By pool, a heap of the times from which its units are free."""
        self.waiting: dict[int, list[_Leg]] = defaultdict(list)
        for pool in dict.fromkeys(pool for pools in self.needs.values() for pool in pools):
            load, ready = self.timelines.load(pool), self.ready.setdefault(pool, [])
            for time, (before, level) in zip(
                load.times, pairwise([network.resources[pool].capacity, *load.levels]), strict=True
            ):
                ready += [time] * (before - level) * (time < NEVER)
                for _ in range(level - before):
                    heapq.heappush(self.agenda, (time, (time,), next(self._numbers), pool))
        single = network.problem.case.derived(_single_links)
        for leg in legs if headways and single else ():
            if not single.isdisjoint(leg.links):
                self._book(leg)
        now = network.problem.now // network.tick
        under_way = {leg: leg.links for leg in legs if leg.first.start_high < now}
        on_link = Counter(links[0] for links in under_way.values())
        for leg in legs:
            if links := under_way.get(leg):  # These go first, each after those that it has in front of it.
                ahead = sum(on_link[link] for link in links[1:])
                heapq.heappush(self.agenda, (-1, (ahead, leg.next_arrival), next(self._numbers), leg))
            elif not leg.is_formed:
                self._call(leg, 0)

    def _book(self, leg: _Leg) -> None:
        """On single track a late train gives way. One that it pushed aside would miss every later crossing."""
        for move in leg.moves:
            start, end = leg.course.times[move : move + 2]
            if (arc := next((arc for arc in leg.course.ways[move] if arc.admits(start, end)), None)) is None:
                return
            leg.booked.append((arc, start, end))
            self.timelines.enter(arc, start, end)

    def _release(self, leg: _Leg) -> None:
        while leg.booked:
            self.timelines.withdraw(*leg.booked.pop())

    def _call(self, leg: _Leg, time: int) -> None:
        due = leg.course.times[leg.moves[0]]
        heapq.heappush(self.agenda, (max(time, due), (due,), next(self._numbers), leg))

    def run(self, check_stop: StopCheck) -> None:
        while self.agenda:
            time, _, _, leg = heapq.heappop(self.agenda)
            if isinstance(leg, int):
                if self.ready[leg]:
                    heapq.heappop(self.ready[leg])
            elif not leg.is_placed and self._has_its_units(leg, time):
                check_stop()
                self._place(leg, time)

    def _has_its_units(self, leg: _Leg, time: int) -> bool:
        for pool in self.needs[leg] if time >= 0 else ():
            if not (ready := self.ready[pool]) or ready[0] > time:
                self.waiting[pool].append(leg)
                self._release(leg)
                if ready:
                    self._call(leg, ready[0])
                return False
        for pool in self.needs[leg]:
            if self.ready[pool]:
                heapq.heappop(self.ready[pool])
        return True

    def _place(self, leg: _Leg, time: int) -> None:
        legs = [leg, leg.forms] if leg.forms else [leg]
        ways, times = list[list[Arc]](), list[int]()
        for own in legs:
            self._release(own)
            ways += [[self._handover(leg, own)]] * (own is not leg) + [own.course.ways[m] for m in own.moves]
            times += own.course.times[own.moves[0] : own.moves[-1] + 2]
        times[0] = max(times[0], min(time, max(arc.start_high for arc in ways[0])))
        starts_standing = leg.course.graph.points[leg.course.points[leg.moves[0]]].is_arrival
        arcs = self._earliest_path(ways, times, starts_standing)
        for arc, (start, end) in zip(arcs, pairwise(times), strict=True):
            self.timelines.enter(arc, start, end)
        for own in legs:
            own.is_placed, course = True, own.course
            course.times[own.moves[0] : own.moves[-1] + 2] = times[: len(own.moves) + 1]
            for move, arc in zip(own.moves, arcs, strict=False):
                if arc is not course.ways[move][0]:
                    course.ways[move] = [arc, *(other for other in course.ways[move] if other is not arc)]
            del times[: len(own.moves) + 1], arcs[: len(own.moves) + 1]
            for move, hold in own.open_holds():
                if hold.kind in FILLING and hold.resource in self.ready:
                    ready = hold.over(*course.times[move : move + 2])[1]
                    heapq.heappush(self.ready[hold.resource], ready)
                    for waiting in self.waiting.pop(hold.resource, ()):
                        self._call(waiting, ready)

    def _handover(self, giver: _Leg, taker: _Leg) -> Arc:
        """A stay for the turnaround, which holds the room that the one leg takes and the other gives back."""
        taken = {hold.resource for hold in giver.last.holds if hold.kind is Kind.SINCE_END}
        drawn = {hold.resource for hold in taker.first.holds if hold.kind is Kind.SINCE_START}
        lags = (h.length for h in giver.last.holds if h.kind is Kind.UNTIL_END and h.resource in drawn)
        given = (h for h in taker.first.holds if h.kind is Kind.UNTIL_START and h.resource in taken)
        holds = tuple([Hold(Kind.THROUGHOUT, hold.resource, hold.length) for hold in given])
        return Arc(0, 0, 0, NEVER, 0, NEVER, max(lags, default=0), NEVER, 0, 0, holds, None)

    def _earliest_path(self, ways: list[list[Arc]], times: list[int], starts_standing: bool) -> list[Arc]:
        """Raise the times until each move is free. One that cannot be, as it has begun, is left as it is."""
        arcs, move = [own[0] for own in ways], 0
        while move < len(ways):
            start, end = times[move : move + 2]
            is_run = move % 2 == starts_standing
            found = self._soonest(ways[move], start, end, is_run) or self._soonest(
                ways[move], start, end, False
            )
            if found:
                (times[move + 1], times[move]), arcs[move] = found
            move += -1 if move and times[move] > start else 1
        return arcs

    def _soonest(self, arcs: list[Arc], start: int, end: int, promptly: bool) -> tuple[Period, Arc] | None:
        """Made `promptly`, a move whose duration has a price takes no longer than it must."""
        best = None
        for arc in arcs:
            found = self.timelines.earliest(
                arc, start, end, arc.shortest if promptly and arc.rate else arc.longest
            )
            if found and (best is None or found < best[0]):
                best = found, arc
                if found == (end, start):
                    break
        return best
