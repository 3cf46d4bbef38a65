"""One solve: a search of the working set, and another each time that has to grow."""

from functools import cache, partial

import attrs

from cpsched.domain.trains import Timetable
from cpsched.formulation.network import Network
from cpsched.result import Result
from cpsched.rules.solver_run import Solver
from cpsched.solvers.control.callbacks import Callbacks
from cpsched.solvers.control.failures import is_survivable, warning_of
from cpsched.solvers.control.garbage import kept_from_the_collector
from cpsched.solvers.control.phases import run_phases
from cpsched.solvers.control.results import Improvements, last_result
from cpsched.solvers.control.watching import watch
from cpsched.solvers.control.workspace import Workspace
from cpsched.solvers.interface.finding import needs_all_trains
from cpsched.solvers.interface.run import NetworkRun
from cpsched.solvers.search.budget import Budget
from cpsched.solvers.search.consistency import Disagreement
from cpsched.solvers.search.state import Options, Search


@attrs.define
class _OutOfTime(Exception):
    search: Search


@attrs.define
class Solve:
    workspace: Workspace
    solver: Solver
    budget: Budget
    options: Options
    callbacks: Callbacks
    warnings: tuple[str, ...]
    _search: Search | None = None
    """The latest."""
    _earlier: Search | None = None
    """The one before it, until the latest has a timetable of its own."""

    @property
    def grace(self) -> float:
        """The seconds that were off the clock."""
        return (self._search.budget if self._search else self.budget)._grace

    @property
    def searched(self) -> float:
        """The seconds that the solver had, after the last first timetables."""
        return self._search.notes.searched if self._search else 0

    def result(self, start: Timetable | None) -> Result:
        callbacks, improvements = self.callbacks, None
        if callbacks.on_result:
            improvements = Improvements(
                callbacks.on_result, callbacks.stop, self.warnings, self.options.parameters
            )
        try:
            return self._result(start, improvements)
        except Exception as error:
            shown = improvements.last if improvements else None
            # A plugin that crashes before there is anything to lose is plainly in error.
            gained = bool(self._earlier or (self._search and self._search.notes.has_gained))
            if callbacks.have_raised or not is_survivable(error, plugins_too=gained):
                raise
            self.workspace.drop_network()
            solver = self._search.notes.solver if self._search else self.solver.name
            warning = warning_of(error, f"the search by {solver} ended early, with the best timetable so far")
            if (result := self._saved(shown)) is None:
                raise
            return attrs.evolve(result, warnings=(warning, *result.warnings))

    def _saved(self, shown: Result | None) -> Result | None:
        for search in (self._search, self._earlier):
            try:
                if search and search.found.schedule is not None:
                    return last_result(search, self.warnings)
            except Exception as error:
                if not is_survivable(error):
                    raise
        return shown

    def _result(self, start: Timetable | None, improvements: Improvements | None) -> Result:
        workspace, working = self.workspace, self.workspace.working
        with kept_from_the_collector() as building:
            if improvements and start is not None and workspace.network is None:
                with building():
                    start = improvements.before_the_search(
                        workspace.problem, workspace.rules, start, self.budget._began
                    )
            workspace.choose_trains(start, every=needs_all_trains(self.solver))
            while True:
                try:
                    with building():
                        network = workspace.formulate(self._check_stop)
                except _OutOfTime as late:
                    return _last_result(late.search, self.warnings)
                except KeyboardInterrupt:
                    if not (self._search and self._search.found.incumbent) or self._search.stop.interrupted:
                        raise
                    self._search.stop.interrupted = True
                    return last_result(self._search, self.warnings)
                search = self._searched(network, start, improvements)
                growth = search.growth
                if growth.outside and (growth.is_due or growth.would_pay):
                    workspace.drop_network()
                    detours = growth.outside.cost > 0 and not growth.is_short_of_time
                    # On full lines a knock-on delay lasts all day, and the search will have none of it.
                    knock_on = not (working.is_crowded and search.found.incumbent)
                    working.grow(network, growth.outside.schedule, detours=detours, knock_on=knock_on)
                    continue
                try:
                    return _last_result(search, self.warnings)
                except Disagreement as error:
                    if working.is_whole or working.is_smallest:
                        raise
                    # If it is the rule itself that is at fault, the whole day will show that too.
                    workspace.drop_network()
                    working.widen()
                    self.warnings += (
                        f"{error}; it was solved again for all trains, since a cpsched_reach is too short",
                    )

    def _check_stop(self) -> None:
        """A larger network is given up at the limit, if there is a timetable from a smaller one."""
        self.callbacks.stop()
        if (search := self._search) and search.found.incumbent and search.budget.seconds_left <= 0:
            raise _OutOfTime(search)

    def _searched(
        self, network: Network, start: Timetable | None, improvements: Improvements | None
    ) -> Search:
        workspace, earlier = self.workspace, self._search
        budget = earlier.budget._rest() if earlier else self._sparing(network)
        # Going on with the same seed would make the same choices again.
        options = attrs.evolve(self.options, seed=self.options.seed + workspace.solves - 1)
        search = Search(network, workspace.rules, budget, options)
        search.notes.solver, search.notes.planned_order_cost = self.solver.name, workspace.planned_order_cost
        self._set_growth(search, is_fresh=start is None)
        if workspace.bound > search.found.bound:
            search.found.bound, search.found.prover = workspace.bound, workspace.prover
        carried = search.resume(earlier) if earlier else []
        self._search, self._earlier = search, earlier
        solve = partial(self.solver.solve, NetworkRun(search, workspace.memory, self.callbacks.on_message))
        try:
            watch(search, partial(run_phases, search, solve, start, carried), self.callbacks, improvements)
        finally:
            workspace.learn_from(search)
        self._earlier = None
        return search

    def _set_growth(self, search: Search, *, is_fresh: bool) -> None:
        workspace, growth, network = self.workspace, search.growth, search.network
        working = workspace.working
        growth.admits, growth.strays = partial(working.admits, network), partial(working.strays, network)
        growth.confines, growth.is_crowded = cache(partial(working.confines, network)), working.is_crowded
        # A train that is given another path may leave the next without a unit, which no quick repair undoes.
        is_mendable = not search.raw and not any(resource.is_pool for resource in network.resources)
        growth.wants_draft = is_fresh and is_mendable and self.solver.takes_draft
        if not search.budget.repeatable:
            growth.patience = workspace.stating_seconds
            growth.confined_for = search.parameters.scope.confined * workspace.all_stating_seconds

    def _sparing(self, network: Network) -> Budget:
        """Checking, explaining and saving a call take about as long as stating the rules for one move."""
        budget, control = self.budget, self.options.parameters.control
        stated = sum(len(graph.arcs) + len(graph.history.arcs) for graph in network.graphs)
        calls = sum(map(len, network.problem.case.plan.values()))
        seconds = self.workspace.stating_seconds * calls / max(1, stated)
        budget.seconds -= min(seconds - min(seconds / 2, control.grace), control.most_spared * budget.seconds)
        return budget


def _last_result(search: Search, warnings: tuple[str, ...]) -> Result:
    try:
        return last_result(search, warnings)
    except KeyboardInterrupt:  # It came just too late to end the search, and must not cost its answer.
        if search.stop.interrupted:
            raise
        search.stop.interrupted = True
        return last_result(search, warnings)
