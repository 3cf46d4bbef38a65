"""What is kept of a problem from one solve to the next."""

import time
from collections.abc import Iterator
from operator import attrgetter

import attrs

from cpsched.domain.problem import Problem
from cpsched.domain.trains import Timetable
from cpsched.formulation.compiler import StopCheck
from cpsched.formulation.network import Arc, Network, Point
from cpsched.rules.price_range import check_price_range
from cpsched.rules.ruleset import RuleSet
from cpsched.rules.stating import raw_plugins
from cpsched.solvers.interface.run import Memory
from cpsched.solvers.parameters import Parameters
from cpsched.solvers.scope.working_set import WorkingSet
from cpsched.solvers.search.state import Search

_point, _arc = (attrgetter(*attrs.fields_dict(kind)) for kind in (Point, Arc))


class Workspace:
    """A problem's working set and network, its bound, and what the solvers have derived from them."""

    def __init__(
        self, problem: Problem, rules: RuleSet, parameters: Parameters, before: "Workspace | None" = None
    ) -> None:
        """`before` is that of the problem solved before, whose multipliers are a warm start for this one."""
        self.problem, self.rules, self.solves = problem, rules, 0
        self.working = WorkingSet(problem, rules, parameters)
        self.network: Network | None = None
        self.stating_seconds = 0.0
        """For the trains that joined last."""
        self.all_stating_seconds = 0.0
        self.bound, self.prover = 0.0, ""
        self.planned_order_cost: float | None = None
        self.timetable: Timetable | None = before.timetable if before else None
        """That of the last result."""
        self.enough: set[str] | None = None
        """Trains that are known to hold the timetable that it is to start with."""
        self.memory = Memory()
        self._before = before if before and before.network else None
        """Held until the rules are stated, since freeing a large network would delay the first timetable."""
        if before:
            self.memory.inherited = before.memory.multipliers or before.memory.inherited

    def choose_trains(self, start: Timetable | None, *, every: bool) -> None:
        """Those that the disruption touches and those that `start` moves, or else `every` one."""
        began, working, count = time.monotonic(), self.working, len(self.working.trains)
        if every:
            working.widen()
        elif not self.solves:
            working.narrow(self.problem.case.plan)
            if self.problem.previous is not None:
                working.take_in(self.problem.previous)
        if self.enough is not None:
            working.trains |= self.enough
        elif start is not None and not (self.solves and start == self.timetable):
            working.take_in(start)
        if self.network is None or len(working.trains) != count:
            self.drop_network()
            self.stating_seconds = time.monotonic() - began
        self.solves += 1

    def drop_network(self) -> None:
        """The bound stays, since a network of fewer trains relaxes the problem. Its multipliers are a warm start."""
        memory = self.memory
        memory.cache.clear()
        self.memory = attrs.evolve(memory, cache={}, inherited=memory.multipliers or memory.inherited)
        self.network, self.stating_seconds = None, 0

    def formulate(self, check_stop: StopCheck) -> Network:
        if self.network is None:
            twin = self._before if self._before and self._may_equal(self._before.problem) else None
            self._before = None
            began = time.monotonic()
            network = self.working.formulate(check_stop)
            check_price_range(network, self.rules)
            if twin and twin.network and _are_equal(network, twin.network):
                network = attrs.evolve(twin.network, problem=self.problem)
                self.bound, self.prover, self.memory = twin.bound, twin.prover, twin.memory
                self.solves += twin.solves
            self.network = network
            self.stating_seconds += time.monotonic() - began
            self.all_stating_seconds += self.stating_seconds
        return self.network

    def learn_from(self, search: Search) -> None:
        self.bound, self.prover = search.found.bound, search.found.prover
        self.planned_order_cost = search.notes.planned_order_cost

    def _may_equal(self, other: Problem) -> bool:
        """Accepting a plan changes only `previous`. If the network is all of the rules, it shows whether they mind."""
        one, two = (attrs.evolve(own.disruption, now=own.now) for own in (self.problem, other))
        unstated = raw_plugins(self.problem, self.rules) or raw_plugins(other, self.rules)
        return one == two and not (unstated or self.rules._hooks.implementers("cpsched_consequences"))


def _are_equal(one: Network, other: Network) -> bool:
    def parts(network: Network) -> Iterator[object]:
        yield len(network.graphs), network.tick, network.scale, network.resources, network.reserved
        yield network.assumed
        for graph in network.graphs:
            yield graph.train.id, graph.sources, graph.history[1:], graph.cancel_holds
            yield graph.cancel_cost, graph.unlisted_cost, list(map(_point, graph.points))
            yield list(map(_arc, (*graph.history.arcs, *graph.arcs)))

    return all(ours == theirs for ours, theirs in zip(parts(one), parts(other), strict=True))
