"""Letting a few trains change places, while the others keep their order but not their times.

On single track one changed meeting moves every later one, so a train can gain little among others that are fixed.
"""

import math
from collections.abc import Callable

from cpsched.formulation.network import Schedule
from cpsched.solvers.cpsat.contests import Contests, meetings
from cpsched.solvers.cpsat.model import Model
from cpsched.solvers.cpsat.neighbours import Neighbours
from cpsched.solvers.cpsat.orders import Freedom
from cpsched.solvers.cpsat.running import ORDERING, in_time_order, merged, moves_of, run
from cpsched.solvers.cpsat.windows import open_windows
from cpsched.solvers.search.state import Search
from cpsched.solvers.starts.first import in_conflict

Way = Callable[[Schedule, int], Freedom]


class Reordering:
    def __init__(self, search: Search, neighbours: Neighbours) -> None:
        self.search, self.network, self.parameters = search, search.network, search.parameters.neighbourhood
        self.neighbours, self.random = neighbours, neighbours._random
        self.sizes: dict[Way, float] = {self._with_any: 4, self._among_themselves: 10, self._for_a_while: 45}
        """Each way of choosing who may change places, with its trains or minutes: more after a proof, fewer without."""

    def suits(self, schedule: Schedule) -> bool:
        """Whether the delayed trains are few enough to be modelled all at once."""
        trains, limits = self._delayed(schedule), self.parameters
        return 0 < moves_of(self.network, trains) <= limits.most_moves and (
            meetings(self.network, schedule, trains, self.search.parameters.proof.near_seconds)
            <= limits.most_meetings
        )

    def step(self, schedule: Schedule, way: Way) -> Schedule | None:
        """A schedule that the model holds to be cheaper, if it finds one."""
        search, network, effort = self.search, self.network, self.parameters.effort
        free, trains = way(schedule, round(self.sizes[way])), self._delayed(schedule)
        contests = Contests(network, self.parameters.near_seconds)
        contests.note(schedule, trains)
        found, proven = None, False
        while effort > 0 and not search.cut_off and moves_of(network, trains) <= self.parameters.most_moves:
            windows = open_windows(network, trains, schedule, False)
            model = Model(network, windows, schedule, pairs=contests.among(trains), free=free)
            cost = sum(schedule[train].cost for train in trains) + model.hinted_penalty
            model.minimise_in_turn(dict.fromkeys(in_time_order(schedule, trains), 0), cost - 1)
            outcome = run(
                model,
                search,
                math.inf,
                **ORDERING,
                cp_model_presolve=False,
                max_deterministic_time=effort,
                random_seed=self.random.randrange(2**31),
            )
            # Building the model counts too, or the rounds might go on for long.
            effort, proven = effort - outcome.work - self.parameters.effort / 20, outcome.proven
            if outcome.paths is None:
                break
            contests.note(trial := merged(schedule, outcome.paths), trains)
            if not (conflicting := in_conflict(contests.occupancy)):
                found = trial
                break
            trains |= conflicting
        self.sizes[way] = min(max(1, self.sizes[way] * (1.15 if proven and effort > 0 else 0.85)), 1000)
        return found

    def _delayed(self, schedule: Schedule) -> set[int]:
        graphs = self.network.graphs
        return {train for train, path in enumerate(schedule) if path.cost > graphs[train].floor}

    def _with_any(self, schedule: Schedule, count: int) -> Freedom:
        chosen = self.neighbours.choose(schedule, count)
        return lambda one, other: one.train in chosen or other.train in chosen

    def _among_themselves(self, schedule: Schedule, count: int) -> Freedom:
        chosen = self.neighbours.choose(schedule, count)
        return lambda one, other: one.train in chosen and other.train in chosen

    def _for_a_while(self, schedule: Schedule, minutes: int) -> Freedom:
        times = schedule[min(self.neighbours.choose(schedule, 1))].times
        middle, reach = self.random.choice(times or (0,)), minutes * 30 / self.network.tick
        return lambda *uses: any(abs(use.start.hint - middle) <= reach for use in uses)
