"""Improving a timetable with CP-SAT, a few neighbouring trains at a time."""

import threading
from collections import defaultdict
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

from cpsched.formulation.network import Schedule
from cpsched.formulation.schedule import cost_of
from cpsched.solvers.cpsat.model import Model
from cpsched.solvers.cpsat.neighbours import Neighbours
from cpsched.solvers.cpsat.raw_consistency import submit_stated
from cpsched.solvers.cpsat.reordering import Reordering, Way
from cpsched.solvers.cpsat.running import ORDERING, add_raw_rules, merged, run
from cpsched.solvers.cpsat.windows import windows_around
from cpsched.solvers.search.state import Search


class Neighbourhoods:
    """Each step frees a run of trains that follow each other somewhere: more after a proof, fewer without."""

    def __init__(self, search: Search, neighbours: Neighbours | None = None) -> None:
        self.search, self.network, self.parameters = search, search.network, search.parameters.neighbourhood
        self.neighbours = neighbours or Neighbours(self.network, f"{search.options.seed} 0")
        self.random = self.neighbours._random
        self.sizes = {minutes: 60.0 / minutes + 4 for minutes in self.parameters.reach_minutes}
        self.reordering = Reordering(search, self.neighbours)
        self.luck: dict[Way | None, float] = {None: 0.2, **dict.fromkeys(self.reordering.sizes, 0.5)}
        """How often each way of reordering has gained of late, and under None a shift."""

    @contextmanager
    def meanwhile(self) -> Iterator[None]:
        """Improve the incumbent in another thread, which counts no iterations and knows no raw rule."""
        search, done = self.search, threading.Event()

        def work() -> None:
            while not (done.is_set() or search.stopped) and search.found.incumbent:
                if found := self.step(search.found.incumbent):
                    search.offer(found)

        with ThreadPoolExecutor(1, "cpsched neighbourhoods") as thread:
            job = thread.submit(work)
            try:
                yield
            finally:
                done.set()
            job.result()

    def improve(self) -> None:
        """Go on until the search stops."""
        search = self.search
        while not search.stopped:
            start = search.found.incumbent if search.found.raw_relaxed else search.found.schedule
            if not start:
                return
            found = self.step(start)
            search.budget.count_iteration()
            if found and search.found.raw_relaxed:
                search.offer(found)
            elif found:
                # The start was valid, so a breach is of a constraint that the hook left out.
                for violation in submit_stated(search, found).verdict.violations:
                    search.notes.warnings.setdefault(
                        violation.rule,
                        f"{violation.rule}: where only some trains may move, its cpsched_cpsat allows what its "
                        f"check refuses ({violation.message}). Such timetables were dropped; run `cpsched validate`.",
                    )

    def step(self, schedule: Schedule) -> Schedule | None:
        """Another schedule that the model holds to be no dearer, if it finds one."""
        if not self.search.found.raw_relaxed and self.search.raw:
            return self._shift(schedule)
        ways = list(self.luck) if self.reordering.suits(schedule) else [None]
        way = self.random.choices(ways, [self.luck[way] + 0.15 for way in ways])[0]
        found = self.reordering.step(schedule, way) if way else self._shift(schedule)
        gain = cost_of(self.network, schedule) - cost_of(self.network, found) if found else 0
        self.luck[way] += 0.3 * ((gain > 0) - self.luck[way])
        return found if gain >= 0 else None

    def _shift(self, schedule: Schedule) -> Schedule | None:
        """A few trains move by some minutes among the fixed others."""
        search, graphs = self.search, self.network.graphs
        minutes = self.random.choice(self.parameters.reach_minutes)
        trains = self.neighbours.choose(schedule, round(self.sizes[minutes]), self._raw_charges())
        reach, reroute = minutes * 60 // self.network.tick, minutes == self.parameters.reach_minutes[-1]
        windows = {t: windows_around(graphs[t], schedule[t], reach, reach, reroute=reroute) for t in trains}
        model = Model(self.network, windows, schedule, self.neighbours._occupancy)
        raw = [] if search.found.raw_relaxed else search.raw
        add_raw_rules(model, search.rules, raw, schedule)
        seed, tuning = self.random.randrange(2**31), {} if raw else ORDERING
        outcome = run(model, search, self.parameters.seconds, random_seed=seed, **tuning)
        self.sizes[minutes] = min(
            max(2, self.sizes[minutes] * (1.15 if outcome.proven else 0.85)), len(graphs)
        )
        if outcome.paths is None or all(path == schedule[train] for train, path in outcome.paths.items()):
            return None
        return merged(schedule, outcome.paths)

    def _raw_charges(self) -> list[float]:
        search = self.search
        charges = (
            search.found.best.verdict.charges if search.found.best and not search.found.raw_relaxed else ()
        )
        by_train: dict[str, float] = defaultdict(float)
        for charge in charges:
            if charge.rule in search.raw:
                by_train[charge.train] += charge.amount * self.network.scale
        return [by_train[graph.train.id] for graph in self.network.graphs] if by_train else []
