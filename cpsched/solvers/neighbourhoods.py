"""Improving a timetable with CP-SAT, a few neighbouring trains at a time."""

import random

from cpsched.formulation.network import NOBODY, Schedule
from cpsched.formulation.occupancy import Occupancy
from cpsched.formulation.schedule import cost_of
from cpsched.solvers.cpsat import add_raw_rules, run
from cpsched.solvers.exact import merged
from cpsched.solvers.model import Model
from cpsched.solvers.search import Search
from cpsched.solvers.windows import windows_around

_SECONDS = 0.6
_REACH_MINUTES = (3, 5, 8, 12, 20, 45)


class Neighbourhoods:
    """Each step frees a run of trains that follow each other somewhere: more after a proof, fewer without."""

    def __init__(self, search: Search, seed: int = 0) -> None:
        self.search, self.network = search, search.network
        self.random = random.Random(f"{search.limits.seed} {seed}")
        self.occupancy = Occupancy(self.network)
        self.sizes = {minutes: 60.0 / minutes + 4 for minutes in _REACH_MINUTES}
        self.numbers = {graph.train.id: number for number, graph in enumerate(self.network.graphs)}

    def improve(self) -> None:
        """Go on until the search stops."""
        search = self.search
        while not search.stopped:
            start = search.draft if search.drafting else search.best and search.best.schedule
            if not start:
                return
            found = self.step(start)
            search.count_iteration()
            if found and search.drafting:
                search.offer(found)
            elif found:
                search.submit(found)

    def step(self, schedule: Schedule) -> Schedule | None:
        """Another schedule that the model holds to be no dearer, if it finds one."""
        search, graphs = self.search, self.network.graphs
        self.occupancy.update(schedule)
        minutes = self.random.choice(_REACH_MINUTES)
        trains = self.neighbours(schedule, round(self.sizes[minutes]))
        reach, reroute = minutes * 60 // self.network.tick, minutes == _REACH_MINUTES[-1]
        windows = {t: windows_around(graphs[t], schedule[t], reach, reach, reroute=reroute) for t in trains}
        model = Model(self.network, windows, schedule, self.occupancy)
        raw = [] if search.drafting else search.raw
        add_raw_rules(model, search.rules, raw, schedule)
        outcome = run(model, search, _SECONDS, random_seed=self.random.randrange(2**31))
        self.sizes[minutes] = min(
            max(2, self.sizes[minutes] * (1.15 if outcome.proven else 0.85)), len(graphs)
        )
        if outcome.paths is None or all(path == schedule[train] for train, path in outcome.paths.items()):
            return None
        found = merged(schedule, outcome.paths)
        return found if raw or cost_of(found) <= cost_of(schedule) else None

    def neighbours(self, schedule: Schedule, count: int) -> set[int]:
        """A train that costs more than it would alone, and those next to it in the books that it is in."""
        graphs, search = self.network.graphs, self.search
        weights = [(path.cost - graph.floor) ** 0.5 for graph, path in zip(graphs, schedule, strict=True)]
        for charge in search.best.verdict.charges if search.best and not search.drafting else ():
            if charge.rule in search.raw and charge.train in self.numbers:
                weights[self.numbers[charge.train]] += (charge.amount * self.network.scale) ** 0.5
        weights = [
            weight + 1e-6 if graph.arcs else 1e-12 for weight, graph in zip(weights, graphs, strict=True)
        ]
        chosen = self.random.choices(range(len(graphs)), weights)
        for _ in range(8):
            train = self.random.choice(chosen)
            path = schedule[train]
            moves = list(zip(path.arcs, path.times, strict=False)) or [
                (a, a.start_low) for a in graphs[train].arcs
            ]
            places = [(hold.book, time) for arc, time in moves for hold in arc.holds]
            if len(chosen) >= count or not places:
                break
            book, time = self.random.choice(places)
            entries = self.occupancy.entries(book)
            if (rival := self.network.books[book].rival) != book:
                entries += self.occupancy.entries(rival)
            for entry in sorted(entries, key=lambda entry: abs(entry.start - time)):
                if len(chosen) < count and entry.train != NOBODY and entry.train not in chosen:
                    chosen.append(entry.train)
        return set(chosen)
