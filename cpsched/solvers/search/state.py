"""One search of one network. Its parts each have a job: the budget, the incumbents, and the network's growth."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial

import attrs

from cpsched.domain.trains import Timetable
from cpsched.formulation.compiler import StopCheck, never_stop
from cpsched.formulation.network import Network, Path, Schedule
from cpsched.formulation.schedule import cost_of, timetable_of
from cpsched.rules.checking import judge, with_tracks
from cpsched.rules.ruleset import RuleSet
from cpsched.rules.stating import raw_plugins
from cpsched.solvers.parameters import Parameters
from cpsched.solvers.search.budget import Budget, Stop
from cpsched.solvers.search.growth import Growth
from cpsched.solvers.search.incumbents import Checked, Incumbents


@attrs.frozen(kw_only=True)
class Options:
    gap: float = 0.0
    seed: int = 0
    workers: int = 1
    parameters: Parameters = attrs.field(factory=Parameters)


@attrs.define
class Notes:
    """What the result will say of the search."""

    solver: str = ""
    reason: str = ""
    planned_order_cost: float | None = None
    fallback: Schedule | None = None
    """The start that makes everything later by one amount, if there was no better one."""
    has_reordered: bool = False
    """Whether a first timetable that turns trains, or moves their crossings, has been built."""
    searched: float = 0
    """The seconds for which the solver ran."""
    has_gained: bool = False
    """Whether anything has been found since the first timetables."""
    warnings: dict[str, str] = attrs.field(factory=dict)
    """By the rule that each is about."""


class Search:
    """Solvers `offer` schedules and prove bounds, from any thread, until it is `stopped`."""

    def __init__(
        self, network: Network, rules: RuleSet, budget: Budget | None = None, options: Options | None = None
    ) -> None:
        self.network, self.rules, self.raw = network, rules, raw_plugins(network.problem, rules)
        self.budget, self.stop, self.options = budget or Budget(), Stop(), options or Options()
        self.parameters, self.notes = self.options.parameters, Notes()
        self.found = Incumbents(network, bool(self.raw), self.options.gap, self.budget._began)
        self.growth = Growth(self.found, self.budget, self.stop, self.parameters.scope.far_cheaper)
        self.start: list[Path | None] = []
        """The paths of the timetable that the search was given to begin with, as far as they are still open."""

    def offer(self, schedule: Schedule, *, polished: bool = False) -> bool:
        """Take a schedule that keeps the formulation, if it is the best yet. One that is `polished` wins a tie."""
        cost, found = cost_of(self.network, schedule), self.found
        with found.lock:
            is_better = cost < found.incumbent_cost + polished and not self.stop.abandoned
            if not (is_better and self.growth.takes(schedule, cost, polished)):
                return False
            found.incumbent, found.incumbent_cost, found.polished = schedule, cost, polished
            found.record()
            self.notes.has_gained = True
            return True

    def checked(self, schedule: Schedule, check_stop: StopCheck = never_stop) -> Checked:
        problem = self.network.problem
        timetable = with_tracks(problem, self.rules, timetable_of(self.network, schedule))
        verdict = judge(problem, self.rules, timetable, consequences=False, check_stop=check_stop)
        return Checked(schedule, timetable, verdict)

    def submit(self, schedule: Schedule) -> Checked:
        """Have every plugin check a schedule, and keep it if it is the best to pass."""
        found = self.found
        if found.best and found.best.schedule is schedule:
            return found.best
        checked = self.checked(schedule)
        with found.lock:
            self.notes.has_gained |= checked.verdict.ok
            if checked.verdict.ok and (found.best is None or checked.verdict.cost < found.best.verdict.cost):
                found.best = checked
                self.offer(schedule)
                found.record()
        return checked

    def resume(self, earlier: "Search") -> list[Timetable]:
        """Take over from a search of fewer trains. Gives its best timetables, cheapest first."""
        self.found.progress, self.stop.interrupted = earlier.found.progress, earlier.stop.interrupted
        outside, self.notes.has_reordered = earlier.growth.outside, earlier.notes.has_reordered
        schedules = (earlier.found.incumbent, outside.schedule if outside and outside.cost >= 0 else None)
        ranked = sorted(filter(None, schedules), key=partial(cost_of, earlier.network))
        return [timetable_of(earlier.network, schedule) for schedule in ranked]

    @property
    def cut_off(self) -> bool:
        """Whether even work in progress must end."""
        told = self.stop.interrupted or self.stop.abandoned
        return told or self.found.closed or self.budget.seconds_left <= 0 or self.growth.is_due

    @property
    def stopped(self) -> bool:
        return self.cut_off or self.budget.left <= 0

    @contextmanager
    def under_raw_rules(self) -> Iterator[None]:
        outer, self.found.raw_relaxed = self.found.raw_relaxed, False
        try:
            yield
        finally:
            self.found.raw_relaxed = outer
