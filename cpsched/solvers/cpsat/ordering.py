"""Proving a timetable the best, by ordering only the trains that meet.

Each round solves a relaxation, in which some trains are kept apart on some resources. The conflicts in its answer
go into the next. The trains join in order of time, and what the earlier ones must cost bounds every later round.
"""

import math
import time
from typing import Any

from cpsched.formulation.network import Path
from cpsched.formulation.occupancy import Occupancy
from cpsched.solvers.cpsat.contests import Contests, Pairs
from cpsched.solvers.cpsat.model import Model
from cpsched.solvers.cpsat.running import ORDERING, Outcome, Paths, merged, moves_of, run
from cpsched.solvers.cpsat.windows import listed_ceiling, open_windows
from cpsched.solvers.search.state import Search
from cpsched.solvers.starts.first import in_conflict, undisturbed


class OrderingProof:
    """It needs an incumbent, and knows no raw rule."""

    def __init__(self, search: Search) -> None:
        self.search, self.network, self.parameters = search, search.network, search.parameters.proof
        self.paths, self.touched = undisturbed(self.network)
        """Each train as the last round has it, and those that cannot be left at that."""
        self.least: dict[int, int] = {}
        """The trains that have joined, each with what it is proven to cost together with those before it."""
        self.contests = Contests(self.network, self.parameters.near_seconds // self.network.tick)
        self.is_easy = True
        """Until a round takes long, all trains join at once."""
        self._trial, self._ceiling = Occupancy(self.network), listed_ceiling(self.network)
        self._seconds = math.inf

    def run(self, most_moves: float, seconds: float) -> None:
        self._seconds, last = seconds, None
        if moves_of(self.network, self.touched) > most_moves or not self._run_alone():
            return
        while not self.search.stopped and self._seconds > 0:
            waiting = sorted(self.touched - self.least.keys(), key=self._when)
            self.least |= dict.fromkeys(waiting if self.is_easy else waiting[: self.parameters.joining], 0)
            pairs = self.contests.among(self.least.__contains__)
            if last == (len(self.least), pairs) or moves_of(self.network, self.touched) > most_moves:
                return
            last, outcome = (len(self.least), pairs), self._round(pairs)
            if outcome.infeasible:
                return
            if outcome.paths is not None and outcome.proven:
                self.least[next(reversed(self.least))] = int(outcome.bound)
                self._take(outcome.paths)
            elif self.is_easy and self._seconds > 0:
                self.is_easy, self.least, last = False, {}, None
            else:
                return

    def _run_alone(self) -> bool:
        """Give each train that has no path the best that it would have with the line to itself."""
        paths: Paths | None = {}
        if trains := [train for train, path in enumerate(self.paths) if path is None]:
            hint = self.search.found.incumbent
            model = Model(self.network, open_windows(self.network, trains, hint, False), None, pairs={})
            model.minimise()
            paths = self._solve(model, self._seconds, linearization_level=2).paths
        if paths is None:
            return False
        self.touched -= {t for t, path in paths.items() if path.cost <= self.network.graphs[t].floor}
        self._take(paths)
        return bool(self.touched)

    def _when(self, train: int) -> tuple[int, int]:
        times = path.times if (path := self.paths[train]) else ()
        return sum(times[:1] + times[-1:]), train

    def _round(self, pairs: Pairs) -> Outcome:
        """Look only for what would beat the incumbent by more than the gap that is allowed."""
        search, network = self.search, self.network
        absent = sum(graph.floor for train, graph in enumerate(network.graphs) if train not in self.least)
        enough = math.ceil(search.found.incumbent_cost * (1 - search.options.gap))

        def prove(bound: float) -> None:
            search.found.prove(min(bound + absent, enough, self._ceiling) / network.scale)

        model = Model(network, open_windows(network, self.least, self.paths, False), self.paths, pairs=pairs)
        model.minimise_in_turn(self.least, enough - 1 - absent)
        if self.is_easy:
            outcome = self._solve(model, self._seconds, max_deterministic_time=self.parameters.easy_effort)
        else:
            outcome = self._solve(model, self._seconds, on_bound=prove, on_solution=self._offer)
        prove(outcome.bound)
        return outcome

    def _solve(self, model: Model, seconds: float, **options: Any) -> Outcome:
        began = time.monotonic()
        outcome = run(model, self.search, seconds, **ORDERING | options)
        self._seconds -= 2 * outcome.work if self.search.budget.repeatable else time.monotonic() - began
        return outcome

    def _offer(self, paths: Paths) -> None:
        self._trial.update(schedule := merged(self.paths, paths))
        if next(self._trial.conflicts(), None) is None:
            self.search.offer(schedule)

    def _take(self, paths: Paths) -> None:
        schedule = merged(self.paths, paths)
        self.paths = list[Path | None](schedule)
        self.contests.note(schedule)
        if not (conflicting := in_conflict(self.contests.occupancy)):
            self.search.offer(schedule)
        self.touched |= conflicting | in_conflict(self.contests.occupancy, soft=True)
