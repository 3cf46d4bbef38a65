"""What a solver plugin is given. The built-in solvers have no more."""

import math
from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from numbers import Real
from typing import Any, NamedTuple, Protocol

import attrs

from cpsched.domain.findings import Verdict, Violation
from cpsched.domain.trains import Timetable, serving
from cpsched.errors import PluginError
from cpsched.formulation.network import Path, Schedule
from cpsched.formulation.occupancy import Occupancy
from cpsched.formulation.schedule import fit_all, timetable_of
from cpsched.rules.checking import FORM, form_violations, judge
from cpsched.rules.solver_run import SolverRun
from cpsched.solvers.cpsat.contests import meetings
from cpsched.solvers.cpsat.neighbours import Neighbours
from cpsched.solvers.interface.finding import solver_for_large_problems
from cpsched.solvers.scope.confines import Confines
from cpsched.solvers.search.consistency import insist
from cpsched.solvers.search.state import Search
from cpsched.solvers.starts.first import as_announced, undisturbed
from cpsched.solvers.starts.journeys import can_turn


class Multipliers(NamedTuple):
    """Prices on resources, in a form that outlasts a network. The three sequences have an item for each price."""

    resources: Sequence[Hashable] = ()
    """The `rule` and the `name` of the resource."""
    starts: Sequence[int] = ()
    """The second from which it is priced."""
    prices: Sequence[float] = ()
    """In the user's units."""
    seconds: int = 1
    """For how long each is priced."""


@attrs.define
class Memory:
    """What solvers keep for later solves."""

    cache: dict[Hashable, Any] = attrs.field(factory=dict)
    inherited: Multipliers = attrs.field(factory=Multipliers)
    multipliers: Multipliers | None = None


class NeighbourhoodSearch(Protocol):
    """Large neighbourhood search, which moves a few trains at a time among the fixed others."""

    def step(self, schedule: Schedule) -> Schedule | None:
        """Another schedule that is no dearer, if one neighbourhood holds one."""

    def improve(self) -> None:
        """Improve the incumbent until the run is stopped."""


class NetworkRun(SolverRun):
    """One search, as a solver sees it that works on the network. Any thread may use it."""

    def __init__(
        self, search: Search, memory: Memory | None = None, announce: Callable[[str], None] = lambda _: None
    ) -> None:
        self._search, self._memory = search, memory or Memory()
        self.seed, self.step = search.options.seed, search.network.tick
        self.network = search.network
        """To be read only. On a large day it holds only the trains that the disruption can touch."""
        self.budget = search.budget
        """The time and the iterations that are left."""
        self.workers = search.options.workers
        """How many threads to use."""
        self.parameters = search.parameters
        """The numbers by which the built-in methods are tuned."""
        self.announce = announce
        """Call it with a line of text for the user."""
        self.cache = self._memory.cache
        """A dict for what the solver derives from the network. It lasts for as long as the network does."""
        self.multipliers = self._memory.inherited
        """Those that a solver kept for the problem before this one, as a warm start; mostly there are none."""

    @property
    def stopped(self) -> bool:
        return self._search.stopped

    @property
    def seconds_left(self) -> float:
        return self.budget.seconds_left

    @property
    def best(self) -> Timetable | None:
        schedule = self._search.found.schedule
        return timetable_of(self.network, schedule) if schedule else None

    def offer(self, timetable: Timetable) -> Verdict:
        search, network, case = self._search, self.network, self.network.problem.case
        self.budget.count_iteration()
        if malformed := form_violations(case, timetable):
            return Verdict(tuple(malformed), ())
        timetable = {train: serving(case.trains[train], calls) for train, calls in timetable.items()}
        paths = fit_all(network, timetable)
        schedule = tuple(path for path in paths if path is not None)
        if len(schedule) < len(paths):
            misfits = [train for train, path in enumerate(paths) if path is None]
        else:
            misfits = list(next((c.trains for c in Occupancy(network, schedule).conflicts()), ()))
        if not misfits:
            if not search.growth.needs(schedule):
                return judge(network.problem, search.rules, timetable, consequences=False)
            checked = search.submit(schedule)
            insist(search, checked)
            search.offer(schedule)  # Raw rules that it breaks may yet be met by a repair.
            return checked.verdict
        verdict = judge(network.problem, search.rules, timetable, consequences=False)
        trains = tuple(network.graphs[train].train.id for train in misfits)
        message = (
            f"no solver may run {', '.join(trains)} so: every time is a multiple of {self.step} s, every route "
            "one that a rule lists, and a call that names no track takes the usual one"
        )
        return Verdict(verdict.violations or (Violation(message, trains, rule=FORM),), verdict.charges)

    def prove(self, bound: float) -> None:
        if not isinstance(bound, Real) or not math.isfinite(bound):
            raise PluginError(self._search.notes.solver, f"a bound is a finite number, not {bound!r}")
        self._search.found.prove(float(bound), self._search.notes.solver)

    @property
    def bound(self) -> float:
        """The best bound so far, in the user's units."""
        return self._search.found.bound

    @property
    def closed(self) -> bool:
        """Whether the gap limit is met."""
        return self._search.found.closed

    @property
    def cut_off(self) -> bool:
        """Whether even the iteration in hand must end. `stopped` also counts the iterations."""
        return self._search.cut_off

    @property
    def incumbent(self) -> Schedule | None:
        """The cheapest schedule so far in which no resource is overfull."""
        return self._search.found.incumbent

    @property
    def incumbent_cost(self) -> float:
        """In the network's units; infinite while there is no incumbent."""
        return self._search.found.incumbent_cost

    def offer_schedule(self, schedule: Schedule, *, polished: bool = False) -> bool:
        """Offer a schedule without conflicts. True if it is the new incumbent. The rules check it later.

        One that is `polished` is as near the plan as its cost allows, and wins a tie.
        """
        return self._search.offer(schedule, polished=polished)

    @property
    def draft(self) -> Schedule | None:
        """A first timetable with `strays`, where there is little time for the network to grow.

        If the solver returns without an incumbent, the network grows all the same.
        """
        return draft.schedule if (draft := self._search.growth.draft) else None

    def strays(self, schedule: Schedule) -> list[int]:
        """The numbers of the trains that the schedule brings near one that the network leaves out."""
        with self._search.found.lock:
            return list(self._search.growth.strays(schedule))

    def confines(self) -> Confines | None:
        """None while there is time for the network to grow. A solver that is given them is taken to keep to them."""
        growth = self._search.growth
        with self._search.found.lock:
            growth.is_confined = (found := growth.confines() if growth.is_late else None) is not None
            return found

    def finalists(self) -> Iterator[Schedule]:
        """The schedules that are worth polishing as the solver returns.

        Beside the incumbent, that may be a cheaper one which comes near a train that the network leaves out.
        """
        growth = self._search.growth
        outside = growth.outside.schedule if growth.outside and growth.outside.cost >= 0 else None
        goes_on = growth.would_pay and not growth.is_short_of_time
        for schedule in (outside, None if outside and goes_on else self.incumbent):
            if schedule and not self._search.stop.abandoned:
                yield schedule

    def touched(self) -> set[int]:
        """The numbers of the trains that cannot run as announced, or that the incumbent moves."""
        if not self.incumbent or self._search.notes.fallback is not None:
            return undisturbed(self.network)[1]
        # Of two announced paths that conflict, the incumbent has moved one.
        paths = enumerate(zip(self.network.graphs, self.incumbent, as_announced(self.network), strict=True))
        return {train for train, (graph, path, told) in paths if path != told or path.cost > graph.floor}

    def meetings(self, trains: set[int]) -> float:
        """How often the incumbent has two of these trains within minutes on a resource; infinite without one."""
        near = self.parameters.proof.near_seconds
        return meetings(self.network, self.incumbent, trains, near) if self.incumbent else math.inf

    def keep_multipliers(self, multipliers: Multipliers) -> None:
        """Leave these for the solve of the next problem."""
        self._memory.multipliers = multipliers

    def hand_over(self, reason: str) -> None:
        """Run the solver that says it is `for_large_problems`. The result names it, and gives this reason."""
        notes, solver = self._search.notes, solver_for_large_problems(self._search.rules)
        notes.solver, notes.reason = solver.name, reason
        solver.solve(self)

    def prove_with_cpsat(
        self,
        *,
        most_moves: float = math.inf,
        seconds: float = math.inf,
        reason: str = "",
        only_if_easy: bool = False,
    ) -> None:
        """Let CP-SAT offer schedules and prove bounds, until its model would have more than `most_moves` arcs.

        With a `reason`, the result names CP-SAT as its solver. `only_if_easy` gives up at the first hard model.
        A later call goes on from what this one has shown.
        """
        if reason:
            self._search.notes.solver, self._search.notes.reason = "cpsat", reason
        if not self.stopped:
            from cpsched.solvers.cpsat.exact import prove

            prove(
                self._search,
                most_moves=most_moves,
                seconds=seconds,
                only_if_easy=only_if_easy,
                cache=self.cache,
            )

    def optimise_alone(
        self,
        windows: Mapping[int, Mapping[int, tuple[int, int]]],
        hint: Schedule,
        on_solution: Callable[[dict[int, Path]], object],
    ) -> dict[int, Path] | None:
        """The best paths that CP-SAT finds for some trains, as if the others were absent. It proves nothing.

        `windows` has the first and the last tick, by the number of the train and then of the point.
        """
        from cpsched.solvers.cpsat.exact import optimise_alone

        return optimise_alone(self._search, windows, hint, on_solution)

    def neighbourhood_search(self, neighbours: Neighbours | None = None) -> NeighbourhoodSearch:
        """Each thread needs its own."""
        from cpsched.solvers.cpsat.neighbourhoods import Neighbourhoods

        return Neighbourhoods(self._search, neighbours)

    def slot_search(self, seed: str = "") -> NeighbourhoodSearch | None:
        """Another, in which trains choose again where to turn, and with which unit. None if no train can turn."""
        if not any(map(can_turn, self.network.graphs)):
            return None
        from cpsched.solvers.starts.slot_search import SlotSearch

        return SlotSearch(self._search, f"{self.seed} {seed}")
