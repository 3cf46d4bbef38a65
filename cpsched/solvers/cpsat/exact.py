"""Solving to proof, over only the trains that can be touched.

The trains that cannot keep their plan are solved as if the others were absent. That relaxes the problem, so
its bound holds outright. If the answer conflicts with none of the others it is the best there is; if it
does, those trains join the model. The model here keeps every resource whole, which raw rules need, and which is
the sooner way to a first timetable. `ordering` has the stronger proof for all else.
"""

import math
from collections.abc import Callable, Hashable, Mapping, Sequence
from typing import Any

from cpsched.formulation.network import Path, Schedule
from cpsched.formulation.occupancy import Occupancy
from cpsched.solvers.cpsat.model import Model
from cpsched.solvers.cpsat.ordering import Lemmas, OrderingProof
from cpsched.solvers.cpsat.outline import Windows
from cpsched.solvers.cpsat.raw_consistency import submit_stated
from cpsched.solvers.cpsat.running import Paths, add_raw_rules, merged, moves_of, run
from cpsched.solvers.cpsat.windows import listed_ceiling, open_windows
from cpsched.solvers.search.state import Search
from cpsched.solvers.starts.first import in_conflict, undisturbed


def relaxation(
    search: Search, touched: set[int], base: Sequence[Path | None], most_moves: float = math.inf
) -> Model | None:
    """The model of the touched trains alone. Those that a raw rule ties to them are added to `touched`.

    None once they outgrow `most_moves`, or the search stops: a large model takes long even to build.
    """
    raw = [] if search.found.raw_relaxed else search.raw
    hint = search.found.best.schedule if raw and search.found.best else search.found.incumbent
    while not search.stopped and moves_of(search.network, touched) <= most_moves:
        model = Model(search.network, open_windows(search.network, touched, hint, bool(raw)), hint)
        asked = add_raw_rules(model, search.rules, raw, hint or base)
        # A train that has arrived is the same constant in every timetable.
        tied = {train for train in asked - touched if search.network.graphs[train].arcs}
        if not tied:
            return model
        touched |= tied
    return None


def prove(
    search: Search,
    *,
    most_moves: float = math.inf,
    seconds: float = math.inf,
    only_if_easy: bool = False,
    cache: dict[Hashable, Any] | None = None,
) -> None:
    """Search until the best timetable is proven, time is up, or the model would outgrow `most_moves`.

    With a `cache` that lasts as long as the network, the next proof goes on from this one.
    """
    if not _suits_ordering(search):
        _Proof(search).run(most_moves, seconds)
        return
    cache = {} if cache is None else cache
    # Taken out meanwhile, since an abandoned search may still be at work when the next begins.
    proof = OrderingProof(search, most_moves, seconds, cache.pop(Lemmas, None))
    proof.run(only_if_easy=only_if_easy)
    cache[Lemmas] = proof.known


def _suits_ordering(search: Search) -> bool:
    """Its rounds hand on bounds, which CP-SAT gives as floats. Those are exact only so far."""
    return search.found.raw_relaxed and search.found.incumbent_cost < 2**53


def optimise_alone(
    search: Search, windows: Mapping[int, Windows], hint: Schedule, on_solution: Callable[[Paths], object]
) -> Paths | None:
    """The bound of such a model is of no use, so CP-SAT spends nothing on it."""
    model = Model(search.network, windows, hint)
    model.minimise()
    return run(
        model,
        search,
        search.budget.iterations or math.inf,
        on_solution=on_solution,
        num_workers=search.options.workers,
        cp_model_probing_level=0,
        linearization_level=0,
        max_presolve_iterations=1,
        symmetry_level=0,
    ).paths


class _Proof:
    def __init__(self, search: Search) -> None:
        self.search, self.network = search, search.network
        self.base, self.touched = undisturbed(search.network)
        self.occupancy = Occupancy(self.network.relaxed())
        self.numbers = {graph.train.id: number for number, graph in enumerate(self.network.graphs)}
        self.ceiling = listed_ceiling(self.network)

    def run(self, most_moves: float, seconds: float) -> None:
        search, proof = self.search, self.search.parameters.proof
        # On the interval model its portfolio pays even where the workers must share cores. With the linear
        # terms of raw rules the proof is one worker's, and the others would only slow it.
        cores = search.options.workers
        portfolio = max(proof.portfolio, cores) if cores > 1 and not search.raw else cores
        quick = portfolio > cores and min(seconds, search.budget.seconds_left) > 3 * proof.quick_seconds
        while model := relaxation(search, self.touched, self.base, most_moves):
            limit, workers = (proof.quick_seconds, cores) if quick else (seconds, portfolio)
            outcome = run(
                model, search, limit, on_solution=self.consider, on_bound=self.bound, num_workers=workers
            )
            if quick and not outcome.proven:
                if _suits_ordering(search):
                    OrderingProof(search, most_moves, seconds).run()
                    return
                quick = False
                continue
            if outcome.infeasible:
                if self.ceiling == math.inf:
                    search.found.clashing = self.touched
                return
            self.bound(outcome.bound)
            if outcome.paths is None:
                return
            missing = self.consider(outcome.paths, optimal=outcome.proven) - self.touched
            if not missing:
                return
            self.touched |= missing

    def bound(self, bound: float) -> None:
        absent = sum(
            graph.floor for train, graph in enumerate(self.network.graphs) if train not in self.touched
        )
        self.search.found.prove(min(bound + absent, self.ceiling) / self.network.scale)

    def consider(self, paths: Paths, *, optimal: bool = False) -> set[int]:
        """Offer these paths among the undisturbed ones. Gives the trains that the model should have held."""
        schedule = merged(self.base, paths)
        self.occupancy.update(schedule)
        if conflicting := in_conflict(self.occupancy):
            return conflicting
        if self.search.found.raw_relaxed:
            self.search.offer(schedule)
            if optimal:
                self.search.growth.is_best_of(self.network, schedule)
            return in_conflict(self.occupancy, soft=True)
        verdict = (submit_stated(self.search, schedule) if optimal else self.search.submit(schedule)).verdict
        named = [train for violation in verdict.violations for train in violation.trains]
        named += [charge.train for charge in verdict.charges if charge.rule in self.search.raw]
        found = {self.numbers[train] for train in named if train in self.numbers}
        found |= in_conflict(self.occupancy, soft=True)
        unexplained = not verdict.ok or verdict.cost > self.search.found.bound + 1e-6
        if optimal and unexplained and found <= self.touched:
            return {train for train, graph in enumerate(self.network.graphs) if graph.arcs}
        return found
