"""The trains for which the rules are stated. On a large day a disruption touches few.

The others run as planned. Leaving them out relaxes the problem, so a bound holds for the whole day. A timetable
holds for it if no train that it moves comes near one that is left out. If one does, the set grows.
"""

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from itertools import islice, pairwise

from cpsched.domain.problem import Problem
from cpsched.domain.trains import Call, Timetable, route_of
from cpsched.formulation.alternatives import Alternatives
from cpsched.formulation.compiler import Compiler, StopCheck
from cpsched.formulation.network import Graph, Network, Path, Schedule
from cpsched.formulation.occupancy import crowded_out
from cpsched.formulation.schedule import calls_of, timetable_of
from cpsched.formulation.units import Units
from cpsched.rules.journeys import may_be_turned
from cpsched.rules.ruleset import RuleSet
from cpsched.rules.stating import alternatives_for, reach_of, state
from cpsched.solvers.parameters import Parameters
from cpsched.solvers.scope.confines import Confines, confines_of
from cpsched.solvers.scope.first_delays import first_delays
from cpsched.solvers.scope.loose_ties import LooseTies
from cpsched.solvers.scope.traffic import RunKey, Traffic, Use, segment, uses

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
    """It has all trains, until it is narrowed."""

    def __init__(
        self, problem: Problem, rules: RuleSet, parameters: Parameters, *, for_repair: bool = False
    ) -> None:
        """A repair only makes trains wait, so it needs a narrower margin than a search, and grows little."""
        self.problem, self.rules, scope = problem, rules, parameters.scope
        self.trains = set(problem.case.trains)
        self.is_smallest = _SMALLEST.get()
        self._choices: dict[str, Alternatives] = {}
        self._strayed: dict[str, tuple[Path, bool]] = {}
        self._compiler: Compiler | None = None
        self._margin = 0 if self.is_smallest else scope.repair_margin if for_repair else scope.margin
        self._patience, self._has_grown = parameters.turning.patience, False
        self.is_crowded = False
        """Whether the lines are so full that the set is enough only if trains keep their slots."""
        self._crowded = math.inf if for_repair else scope.crowded
        self._tight = math.inf if for_repair else scope.tight
        self._fewest_trains = 0 if self.is_smallest else scope.fewest_trains
        self._most_share = 1 if self.is_smallest or for_repair else scope.most_share
        is_fresh = problem.previous is None and self._most_share < 1
        self._most_share_with_pools = scope.most_share_with_pools if is_fresh else 1

    def narrow(self, others: Timetable, *, turning: bool = True) -> None:
        """To the trains that the disruption may move from this timetable, if the case and the rules allow."""
        problem = self.problem
        if len(self.trains) < self._fewest_trains or (reach := reach_of(problem, self.rules)) is None:
            return
        self._others, self._traffic = others, Traffic(problem, others, reach)
        self._ties = LooseTies(problem, self.rules, others)
        self.trains = {
            *(delay.train for delay in problem.disruption.delays),
            *problem._decided_trains,
        }
        # Each of these may bring its unit to a station where the plan has none, so no bound can do without it.
        turnable = {
            t.id for t in problem.case.trains.values() if turning and may_be_turned(problem, self.rules, t)
        }
        self.trains |= turnable.union(*(self._ties.strained(train, ()) for train in turnable))
        delays = first_delays(self._traffic)
        self._spread({run: 0 if run[0] in turnable else late for run, late in delays.items()})
        if turnable and not self.is_smallest:
            own = (use for train in turnable for use in uses(others.get(train, ())))
            nearby = self.trains | self._traffic.near(own, self._patience + self._margin)
            self._spread(
                {run: min(late, self._patience) for run, late in delays.items() if run[0] in turnable}
            )
            is_tight = self._traffic.tight_share(turnable) > self._tight
            if is_tight or len(self.trains) > self._crowded * len(nearby):
                self.trains, self.is_crowded, self._has_grown = nearby, True, True
            self.trains |= nearby
        elif self._ties.has_pools:
            self._take_all_above(self._most_share_with_pools)

    def _take_all_above(self, share: float) -> None:
        plan = self.problem.case.plan
        if sum(len(plan[train]) for train in self.trains) > share * sum(map(len, plan.values())):
            self.trains = set(plan)

    @property
    def is_whole(self) -> bool:
        return len(self.trains) == len(self.problem.case.trains)

    def formulate(self, check_stop: StopCheck) -> Network:
        """The network of the set. The rules are stated only for the trains that have joined it since the last."""
        problem, rules, plan = self.problem, self.rules, self.problem.case.plan
        self._take_all_above(self._most_share)
        self.trains = self.trains or set(islice(plan, 1))
        joining = (
            t for t in problem.case.trains.values() if t.id in self.trains and t.id not in self._choices
        )
        new = alternatives_for(problem, rules, joining)
        self._choices |= new
        self._strayed.clear()
        compiler, self._compiler = self._compiler, None  # One that is stopped half way is of no more use.
        others = {} if self.is_whole else self._others
        left_out = {train: calls for train, calls in others.items() if train not in self.trains}
        if compiler:
            formulation = state(problem, rules, new, check_stop, compiler.declared, left_out)
        if not compiler or Units.of(formulation) != compiler.units:
            formulation = state(problem, rules, self._choices, check_stop, left_out=left_out)
            compiler = Compiler(formulation)
        network = compiler.add(formulation, check_stop)
        self._compiler = None if self.is_whole else compiler
        return network

    def admits(self, network: Network, schedule: Schedule) -> bool:
        """Whether the schedule leaves alone all the trains that are left out."""
        return next(self.strays(network, schedule), None) is None and not crowded_out(network, schedule)

    def strays(self, network: Network, schedule: Schedule) -> Iterator[int]:
        """The numbers of the trains that it moves near one that is left out, or against a tie to one."""
        for number, (graph, path) in enumerate(
            zip(network.graphs, schedule, strict=True) if not self.is_whole else ()
        ):
            train = graph.train.id
            if (known := self._strayed.get(train)) is None or known[0] != path:
                calls = () if path.cancelled else calls_of(graph, path, network.tick)
                moved, near = (
                    [*self._moved(train, calls), *_on_other_tracks(network, graph, path)],
                    set[str](),
                )
                if moved or len(calls) != len(self._others.get(train, ())):
                    near = self._traffic.near(moved).union(self._ties.strained(train, calls))
                known = self._strayed[train] = path, not near <= self.trains
            if known[1]:
                yield number

    def confines(self, network: Network) -> Confines | None:
        """None if no train is left out."""
        return None if self.is_whole else confines_of(network, self._traffic, self._ties, self.trains)

    def grow(
        self, network: Network, schedule: Schedule, *, detours: bool = False, knock_on: bool = True
    ) -> None:
        """Take in more widely the trains that this schedule bears on. With `detours`, on every listed route too."""
        self._margin *= 2 if self._has_grown else 1
        self._has_grown = True
        self.trains |= crowded_out(network, schedule, at_any_price=self.admits(network, schedule))
        self.take_in(timetable_of(network, schedule, self._others), knock_on=knock_on)
        for graph, path in zip(network.graphs, schedule, strict=True) if not self.is_whole else ():
            self.trains |= self._traffic.near(_on_other_tracks(network, graph, path), self._margin)
        if detours:
            self.trains |= self._traffic.near(self._detours(), self._margin)

    def widen(self) -> None:
        """Take in all trains, and state the rules anew."""
        self.trains, self._compiler = set(self.problem.case.trains), None

    def take_in(self, timetable: Timetable, *, knock_on: bool = True) -> None:
        """The trains that run otherwise in this timetable and their neighbours, and those that their delays reach."""
        moved, delays = [], {}
        for train in self.problem.case.trains if not self.is_whole else ():
            calls, before = timetable.get(train, ()), self._others.get(train, ())
            if calls is not before and _times(calls) != _times(before):
                self.trains |= {train, *self._ties.strained(train, calls)}
                moved += self._moved(train, calls)
                leaving = {call.station: call.departure for call in reversed(calls)}
                for number, old in enumerate(before):
                    if (
                        old.departure is not None
                        and (late := (leaving.get(old.station) or 0) - old.departure) > 0
                    ):
                        delays[train, number] = late
        if moved:
            self.trains |= self._traffic.near(moved, self._margin)
            self._spread(delays if knock_on else {})

    def _spread(self, delays: dict[RunKey, int]) -> None:
        """Take in the trains that these delays may reach, and their neighbours. A train may wait before a station."""
        others, found = self._others, []
        self.trains.update(train for train, _ in delays)
        if self.is_smallest:
            return
        delays = {run: seconds for run, seconds in delays.items() if seconds}
        for (train, number), seconds in list(delays.items()):
            if (arrival := others[train][number].arrival) is not None and arrival >= self.problem.now:
                delays[train, number - 1] = max(seconds, delays.get((train, number - 1), 0))
        for (train, number), seconds in self._traffic.knock_on(delays, self._ties.waits).items():
            self.trains.add(train)
            found += [
                (at, start, end + seconds) for at, start, end in uses(others[train][number : number + 2])
            ]
        self.trains |= self._traffic.near(found, self._margin)

    def _moved(self, train: str, calls: Sequence[Call]) -> list[Use]:
        return list(set(uses(calls)).difference(uses(self._others.get(train, ()))))

    def _detours(self) -> Iterator[Use]:
        problem = self.problem
        for train, choices in self._choices.items():
            calls = problem.case.plan[train]
            start, end = max(problem.now, calls[0].departs), calls[-1].arrives + problem.end - problem.now
            links = {link for route in choices.routes for link in pairwise(route)}
            for link in links.difference(pairwise(route_of(calls))):
                yield from ((place, start, end) for place in (segment(*link), *link))


def _on_other_tracks(network: Network, graph: Graph, path: Path) -> Iterator[Use]:
    """The stays that are not on the track which the plan leaves free for them."""
    for arc, start, end in zip(path.arcs, path.times, path.times[1:], strict=False):
        if not arc.usual:
            yield graph.points[arc.tail >> 1].station, start * network.tick, end * network.tick


def _times(calls: Sequence[Call]) -> list[tuple[str, int | None, int | None]]:
    return [(call.station, call.arrival, call.departure) for call in calls]
