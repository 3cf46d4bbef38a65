"""The trains for which the rules are stated. On a large day a disruption touches few.

The others run as planned. Leaving them out relaxes the problem, so a bound holds for the whole day. A timetable
holds for it if no train that it moves comes near one that is left out. If one does, the set grows.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from itertools import islice, pairwise

from cpsched.domain.clock import MINUTE
from cpsched.domain.decisions import Hold, Slow
from cpsched.domain.problem import Problem
from cpsched.domain.trains import Call, Timetable, route_of
from cpsched.formulation.compiler import Compiler
from cpsched.formulation.network import Network, Path, Schedule
from cpsched.formulation.schedule import calls_of
from cpsched.formulation.ties import Arrival, Departure
from cpsched.formulation.units import Units
from cpsched.rules.ruleset import RuleSet
from cpsched.rules.stating import Choices, choices_of, reach_of, state
from cpsched.solvers.traffic import RunKey, Traffic, Use, Wait, segment, uses

_FEWEST_TRAINS = 300
"""With fewer, the rules are soon stated for all."""
_MOST_SHARE = 0.6
"""With more of the day's calls in the set, leaving out the rest would save less than growing again costs."""
_MARGIN = 15 * MINUTE
"""How much later than forecast a train may be before the set has to grow. It doubles each time."""
_SMALLEST = ContextVar("smallest", default=False)


@contextmanager
def smallest_sets() -> Iterator[None]:
    """For validation: a set of the fewest trains on any case, and no second try if that gives a wrong answer."""
    token = _SMALLEST.set(True)
    try:
        yield
    finally:
        _SMALLEST.reset(token)


class WorkingSet:
    def __init__(self, problem: Problem, rules: RuleSet, start: Timetable | None, *, whole: bool) -> None:
        self.problem, self.rules = problem, rules
        self.trains = set(problem.case.trains)
        self._choices: dict[str, Choices] = {}
        self._strayed: dict[str, tuple[Path, bool]] = {}
        self.is_smallest = _SMALLEST.get()
        self._margin = 0 if self.is_smallest else _MARGIN
        self._compiler: Compiler | None = None
        few = len(self.trains) < _FEWEST_TRAINS and not self.is_smallest
        if whole or few or (reach := reach_of(problem, rules)) is None:
            return
        self._traffic = Traffic(problem, problem.case.plan, reach)
        self._read_ties()
        self.trains = {
            *problem.delays,
            *(train for own in problem.disruption.decisions for train in own.trains),
        }
        for given in filter(None, (problem.previous, start)):
            self._take_in({train: given.get(train, ()) for train in problem.case.trains})
        self._spread(dict(sorted(self._first_delays(), key=lambda item: item[1])))

    @property
    def is_whole(self) -> bool:
        return len(self.trains) == len(self.problem.case.trains)

    def formulate(self, meanwhile: Callable[[], object]) -> Network:
        """The network of the set. The rules are stated only for the trains that have joined it since the last."""
        problem, rules, plan = self.problem, self.rules, self.problem.case.plan
        share = sum(len(plan[train]) for train in self.trains) / max(1, sum(map(len, plan.values())))
        if share > _MOST_SHARE and not self.is_smallest:
            self.trains = set(plan)
        self.trains = self.trains or set(islice(plan, 1))
        new = {
            train.id: choices_of(problem, rules, train)
            for train in problem.case.trains.values()
            if train.id in self.trains and train.id not in self._choices
        }
        self._choices |= new
        self._strayed.clear()
        compiler = self._compiler
        if compiler:
            formulation = state(problem, rules, new, meanwhile, compiler.declared)
        if not compiler or Units.of(formulation) != compiler.units:
            formulation = state(problem, rules, self._choices, meanwhile)
            compiler = Compiler(formulation)
        self._compiler = None if self.is_whole else compiler
        return compiler.add(formulation, meanwhile)

    def admits(self, network: Network, schedule: Schedule) -> bool:
        """Whether the schedule leaves alone all the trains that are left out."""
        if self.is_whole:
            return True
        for graph, path in zip(network.graphs, schedule, strict=True):
            train = graph.train.id
            if (known := self._strayed.get(train)) is None or known[0] != path:
                calls = () if path.cancelled else calls_of(graph, path, network.tick)
                near = self._traffic.near(self._moved(train, calls)).union(self._tied(train, calls))
                known = self._strayed[train] = path, not near <= self.trains
            if known[1]:
                return False
        return True

    def grow(self, timetable: Timetable | None, *, detours: bool = False) -> None:
        """Take in the trains that this timetable bears on, or else all. With `detours`, those on every listed route."""
        if timetable is None:
            self.trains, self._compiler = set(self.problem.case.trains), None
            return
        self._margin *= 2
        self._take_in({train: timetable.get(train, ()) for train in self.trains})
        if detours:
            self.trains |= self._traffic.near(self._detours(), self._margin)

    def _take_in(self, timetable: Timetable) -> None:
        moved, delays = [], {}
        for train, calls in timetable.items():
            planned = self.problem.case.plan[train]
            if calls is not planned and _times(calls) != _times(planned):
                self.trains |= {train, *self._tied(train, calls)}
                moved += self._moved(train, calls)
                served = self.problem.case.trains[train].positions(route_of(calls))
                for call, number in zip(calls, served, strict=True):
                    if number is not None and call.departure and planned[number].departure is not None:
                        if (late := call.departure - planned[number].departs) > 0:
                            delays[train, number] = late
        self.trains |= self._traffic.near(moved, self._margin)
        self._spread(delays)

    def _spread(self, delays: dict[RunKey, int]) -> None:
        """Take in the trains that these delays may reach, and their neighbours. A train may wait before a station."""
        if self.is_smallest:
            self.trains.update(train for train, _ in delays)
            return
        plan, now, found = self.problem.case.plan, self.problem.now, []
        for (train, number), seconds in list(delays.items()):
            if number and plan[train][number].arrives >= now:
                delays[train, number - 1] = max(seconds, delays.get((train, number - 1), 0))
        late = self._traffic.knock_on(delays, self._waits)
        for (train, number), seconds in late.items():
            self.trains.add(train)
            found += [
                (place, start, end + seconds) for place, start, end in uses(plan[train][number : number + 2])
            ]
        self.trains |= self._traffic.near(found, self._margin)

    def _first_delays(self) -> Iterator[tuple[RunKey, int]]:
        """The runs that the disruption itself bears on, and by how much at most."""
        problem, plan = self.problem, self.problem.case.plan
        for blockage in problem.disruption.blockages:
            links = [
                link for link in problem.case.links if blockage.station in link or blockage.between == link
            ]
            for place in {segment(*link) for link in links}:
                for since, _, train, number in self._traffic.at(place, blockage.start, blockage.end):
                    yield (train, number), max(0, blockage.end - max(since, blockage.start))
        for train, delays in problem.delays.items():
            for delay in delays:
                yield (
                    (train, delay.position - (delay.event == "arrival")),
                    max(0, delay.earliest - delay.planned),
                )
        for own in problem.disruption.decisions:
            if isinstance(own, Slow):
                for _, _, train, number in self._traffic.at(segment(*own.between), own.start, own.end):
                    yield (train, number), own.seconds
            elif isinstance(own, Hold):
                for number, call in enumerate(plan[own.train][:-1]):
                    if call.station == own.station:
                        yield (own.train, number), max(0, own.until - call.departs)

    def _moved(self, train: str, calls: Sequence[Call]) -> list[Use]:
        return list(set(uses(calls)).difference(uses(self.problem.case.plan[train])))

    def _detours(self) -> Iterator[Use]:
        problem = self.problem
        for train, choices in self._choices.items():
            planned = problem.case.trains[train]
            start = max(problem.now, planned.calls[0].departs)
            end = planned.calls[-1].arrives + problem.end - problem.now
            for link in {link for route in choices.routes for link in pairwise(route)} - {
                *pairwise(planned.route)
            }:
                yield from ((place, start, end) for place in (segment(*link), *link))

    def _read_ties(self) -> None:
        """Rules state their ties for all trains, even with none in the formulation."""
        formulation = state(self.problem, self.rules, {})
        self._waits: dict[RunKey, list[Wait]] = defaultdict(list)
        self._ties: dict[str, list[tuple[Arrival | Departure, int, int, str]]] = defaultdict(list)
        """Each event of a train that is tied, how much sooner and later than planned it may be, and to whom."""
        for tie in formulation._precedences:
            first, then = tie.first, tie.then
            slack = (self._time(then) or 0) - (self._time(first) or 0) - tie.seconds
            self._ties[first.train].append((first, -24 * 3600, slack, then.train))
            self._ties[then.train].append((then, -slack, 24 * 3600, first.train))
            self._waits[_run_of(first)].append(Wait(_run_of(then), max(0, slack)))
        for needing in formulation._requirements:
            self._ties[needing.other].append((Departure(needing.other), -24 * 3600, 24 * 3600, needing.train))

    def _tied(self, train: str, calls: Sequence[Call]) -> Iterable[str]:
        """The trains with which these calls may break a tie."""
        for event, soonest, latest, other in self._ties.get(train, ()):
            time = self._time(event, calls)
            if time is None or not soonest <= time - (self._time(event) or 0) <= latest:
                yield other

    def _time(self, event: Arrival | Departure, calls: Sequence[Call] | None = None) -> int | None:
        """In these calls, or else in the plan."""
        train = self.problem.case.trains[event.train]
        calls = train.calls if calls is None else calls
        if event.position not in (served := train.positions(route_of(calls))):
            return None
        call = calls[served.index(event.position)]
        return call.arrival if isinstance(event, Arrival) else call.departure


def _run_of(event: Arrival | Departure) -> RunKey:
    return event.train, event.position - isinstance(event, Arrival)


def _times(calls: Sequence[Call]) -> list[tuple[str, int | None, int | None]]:
    return [(call.station, call.arrival, call.departure) for call in calls]
