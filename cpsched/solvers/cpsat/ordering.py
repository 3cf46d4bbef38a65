"""Proving a timetable the best, by ordering only the trains that meet.

Each round solves a relaxation, in which some trains are kept apart on some resources. The conflicts in its answer
go into the next. The trains join in order of time, and what the earlier ones must cost bounds every later round.
"""

import math
import time
from contextlib import ExitStack
from typing import Any

from cpsched.formulation.network import Network
from cpsched.formulation.occupancy import Occupancy
from cpsched.solvers.cpsat.contests import Contests, Pairs
from cpsched.solvers.cpsat.model import Model
from cpsched.solvers.cpsat.neighbourhoods import Neighbourhoods
from cpsched.solvers.cpsat.neighbours import Neighbours
from cpsched.solvers.cpsat.running import ORDERING, Outcome, Paths, in_time_order, merged, moves_of, run
from cpsched.solvers.cpsat.windows import listed_ceiling, open_windows
from cpsched.solvers.search.state import Search
from cpsched.solvers.starts.first import in_conflict, undisturbed


class Lemmas:
    """What the rounds so far have shown. It is true of the network, so a later search of that can go on from it."""

    def __init__(self, network: Network, near_seconds: int) -> None:
        self.paths, self.touched = undisturbed(network)
        """Each train as the last round has it, and those that cannot be left at that."""
        self.least: dict[int, int] = {}
        """The trains that have joined, each with what it is proven to cost together with those before it."""
        self.contests = Contests(network.relaxed(), near_seconds)
        self.is_easy = True
        """Until a round takes long, all trains join at once."""
        self.is_solved = True
        """Whether the last round was. If not, no more trains join."""


class OrderingProof:
    """It needs an incumbent, and knows no raw rule."""

    def __init__(
        self, search: Search, most_moves: float, seconds: float, known: Lemmas | None = None
    ) -> None:
        self.search, self.network, self.parameters = search, search.network, search.parameters.proof
        self.known = known or Lemmas(self.network, self.parameters.near_seconds)
        self._trial, self._ceiling = Occupancy(self.network), listed_ceiling(self.network)
        self._most_moves, self._seconds = most_moves, seconds

    def run(self, *, only_if_easy: bool = False) -> None:
        search, known = self.search, self.known
        if known.is_easy and self._may_go_on:
            self._run_alone()
            self._rounds()
        if not (known.is_easy or only_if_easy) and self._may_go_on:
            with ExitStack() as others:  # More workers hardly shorten a round, but a better incumbent does.
                for worker in range(1, min(search.options.workers, self.parameters.most_workers)):
                    neighbours = Neighbours(self.network, f"{search.options.seed} beside {worker}")
                    others.enter_context(Neighbourhoods(search, neighbours).meanwhile())
                self._rounds()

    @property
    def _may_go_on(self) -> bool:
        small = moves_of(self.network, self.known.touched) <= self._most_moves
        return small and self._seconds > 0 and not self.search.stopped

    def _rounds(self) -> None:
        """Until one teaches nothing new, or is the first to be hard."""
        known, last = self.known, None
        while known.touched and self._may_go_on:
            waiting = in_time_order(known.paths, known.touched - known.least.keys())
            if known.is_solved:
                known.least |= dict.fromkeys(
                    waiting if known.is_easy else waiting[: self.parameters.joining], 0
                )
            pairs = known.contests.among(known.least)
            if last == (len(known.least), pairs):
                return
            last, outcome = (len(known.least), pairs), self._round(pairs)
            known.is_solved = outcome.proven
            if outcome.paths is None or not outcome.proven:
                if known.is_easy and not outcome.proven:
                    known.is_easy, known.is_solved, known.least = False, True, {}
                return
            known.least[next(reversed(known.least))] = int(outcome.bound)
            self._take(outcome.paths)
            if known.touched <= known.least.keys() and not in_conflict(known.contests.occupancy):
                self.search.growth.is_best_of(self.network, merged(known.paths, {}))

    def _run_alone(self) -> None:
        """Give each train that has no path a good one for a line of its own. That shows where trains will meet."""
        network, known, hint = self.network, self.known, self.search.found.incumbent or ()
        paths = {train: hint[train] for train, path in enumerate(known.paths) if path is None}
        if paths:
            model = Model(network, open_windows(network, paths, hint, False), hint, pairs={})
            model.minimise()
            paths |= self._solve(model, max_deterministic_time=self.parameters.easy_effort).paths or {}
        known.touched -= {train for train, path in paths.items() if path.cost <= network.graphs[train].floor}
        self._take(paths)

    def _round(self, pairs: Pairs) -> Outcome:
        """Look only for what would beat the incumbent by more than the gap that is allowed."""
        search, network, known = self.search, self.network, self.known
        absent = sum(graph.floor for train, graph in enumerate(network.graphs) if train not in known.least)
        enough = math.ceil(search.found.incumbent_cost * (1 - search.options.gap))

        def prove(bound: float) -> None:
            search.found.prove(min(bound + absent, enough, self._ceiling) / network.scale)

        windows = open_windows(network, known.least, known.paths, False)
        model = Model(network, windows, known.paths, pairs=pairs)
        model.minimise_in_turn(known.least, enough - 1 - absent)
        if known.is_easy:
            outcome = self._solve(model, max_deterministic_time=self.parameters.easy_effort)
        else:
            outcome = self._solve(model, on_bound=prove, on_solution=self._offer)
        prove(outcome.bound)
        return outcome

    def _solve(self, model: Model, **options: Any) -> Outcome:
        began = time.monotonic()
        outcome = run(model, self.search, self._seconds, **ORDERING | options)
        self._seconds -= 2 * outcome.work if self.search.budget.repeatable else time.monotonic() - began
        return outcome

    def _offer(self, paths: Paths) -> None:
        self._trial.update(schedule := merged(self.known.paths, paths))
        if next(self._trial.conflicts(), None) is None:
            self.search.offer(schedule)

    def _take(self, paths: Paths) -> None:
        known = self.known
        known.paths[:] = schedule = merged(known.paths, paths)
        known.contests.note(schedule, known.touched | paths.keys())
        if not (conflicting := in_conflict(known.contests.occupancy)):
            self.search.offer(schedule)
        known.touched |= conflicting | in_conflict(known.contests.occupancy, soft=True)
