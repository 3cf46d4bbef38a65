"""An integer program that chooses among moves at fixed times, so that they fit the network's resources."""

import math
import time
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby
from typing import Any, NamedTuple

import numpy as np
from ortools.linear_solver import pywraplp
from ortools.linear_solver.linear_solver_pb2 import MPModelProto, MPSolutionResponse

from cpsched.formulation.network import NOBODY, UNLIMITED, CompiledResource, Hold, Network
from cpsched.formulation.occupancy import Occupancy
from cpsched.solvers.search.budget import Stop

Terms = Iterable[tuple[int, float]]
_WHOLE, _SURE = 1e-4, 0.7
_STEPS = 30
"""A step of the dive sets at least one in so many of the variables that are not whole."""
_OVERFILLING = 10
"""What it costs to break a capacity, in times the dearest move."""
_MENDING = 300
"""How much less it costs where that is mended. Two trains that conflict do so on tens of resources."""
_FIXED = -1
"""In place of a variable, for what is taken whatever happens."""


class _Use(NamedTuple):
    start: int
    end: int
    train: int
    variable: int


class Packing:
    """It is solved by diving: its linear relaxation is often whole, or nearly so."""

    def __init__(
        self, network: Network, others: Occupancy | None = None, *, is_lenient: bool = False
    ) -> None:
        """`others` has the trains whose paths are fixed. If it `is_lenient`, conflicts on the way are mended later."""
        self._is_lenient = is_lenient
        self.network, self._model = network, MPModelProto()
        self._taken = others.entries if others else network.taken.__getitem__
        self._uses: dict[int, list[_Use]] = defaultdict(list)
        self._costs: Counter[int] = Counter()
        self._excess: dict[int, int] = {}
        """By resource, the variable by which it is overfilled."""
        self._rows: set[object] = set()

    def variable(self, high: float = 1) -> int:
        self._model.variable.add(lower_bound=0, upper_bound=high)
        return len(self._model.variable) - 1

    def add(self, variable: int, train: int, cost: int, holds: Iterable[Hold], start: int, end: int) -> None:
        """If the variable is 1, the train makes a move with this cost and these holds."""
        self._costs[variable] += cost
        for hold in holds:
            self._uses[hold.resource].append(_Use(*hold.over(start, end), train, variable))

    def equal(self, terms: Terms, total: float) -> None:
        self._row(terms, total, total)

    def solve(self, stop: Stop, deadline: float) -> set[int] | None:
        """The variables that are 1; None if it is stopped first, or the `time.monotonic()` has come."""
        network, choices = self.network, len(self._model.variable)
        dearest = _OVERFILLING * max(1, *self._costs.values(), 1)
        for number in dict.fromkeys([*self._uses, *(network.resources[own].rival for own in self._uses)]):
            stop.check()
            self._limit(number, network.resources[number])
        for number, variable in self._excess.items():
            resource = network.resources[number]
            most = dearest // _MENDING + 1 if self._is_lenient and not resource.open else dearest
            self._costs[variable] = min(resource.price or most, most)
        for variable, cost in self._costs.items():
            self._model.variable[variable].objective_coefficient = cost / network.scale
        solver = pywraplp.Solver.CreateSolver("GLOP")
        solver.LoadModelFromProto(self._model)

        def halt() -> None:
            if stop.interrupted or stop.abandoned:
                solver.InterruptSolve()

        stop.halts.add(halt)
        try:
            return _dive(solver, choices, dearest / network.scale / _OVERFILLING, stop, deadline)
        finally:
            stop.halts.discard(halt)

    def _row(self, terms: Terms, low: float, high: float) -> None:
        summed = defaultdict[int, float](float)
        for variable, factor in terms:
            summed[variable] += factor
        kept = {variable: factor for variable, factor in summed.items() if factor}
        self._model.constraint.add(
            lower_bound=low, upper_bound=high, var_index=kept, coefficient=kept.values()
        )

    def _at_most(self, number: int, variables: Sequence[int], capacity: int) -> None:
        own = tuple(sorted(variable for variable in variables if variable != _FIXED))
        room = capacity - (len(variables) - len(own))
        if own and (own, room) not in self._rows:
            self._rows.add((own, room))
            if number not in self._excess:
                self._excess[number] = self.variable(math.inf)
            self._row([*((variable, 1) for variable in own), (self._excess[number], -1)], -math.inf, room)

    def _with_fixed(self, number: int) -> list[_Use]:
        """Those that are fixed only as far as they bear on the others."""
        own, taken, resource = self._uses.get(number, []), self._taken(number), self.network.resources[number]
        if taken and not resource.open:
            facing = self._uses.get(resource.rival, [])
            first, last = min((u.start for u in facing), default=0), max((u.end for u in facing), default=0)
            taken = [entry for entry in taken if entry.start <= last and first <= entry.end]
        return sorted([*own, *(_Use(entry.start, entry.end, NOBODY, _FIXED) for entry in taken)])

    def _limit(self, number: int, resource: CompiledResource) -> None:
        uses = self._with_fixed(number)
        if resource.ordered:
            for pair in _overtakings(uses):
                self._at_most(number, pair, 1)
        elif resource.rival != number:
            opposing = self._with_fixed(resource.rival)
            for one in uses:
                for other in opposing:
                    if other.start <= one.start < other.end:
                        self._at_most(number, (one.variable, other.variable), 1)
        elif resource.open:
            self._levels(number, uses, resource.capacity)
        else:
            for present in _peaks(uses):
                trains = [use.train for use in present]
                if len(set(trains) - {NOBODY}) + trains.count(NOBODY) > resource.capacity:
                    self._at_most(number, [use.variable for use in present], resource.capacity)

    def _levels(self, number: int, uses: Sequence[_Use], capacity: int) -> None:
        """Uses last long here, so each peak is stated as a change from the one before."""
        changes, fixed, level = list[tuple[int, float]](), 0, None
        events = _events(uses)
        for index, (_, starts, use) in enumerate(events):
            if use.variable == _FIXED:
                fixed += 1 if starts else -1
            else:
                changes.append((use.variable, 1 if starts else -1))
            if starts and (index + 1 == len(events) or not events[index + 1][1]):
                if changes:
                    before, level = level, self.variable(math.inf)
                    self.equal([*changes, (level, -1), *([] if before is None else [(before, 1)])], 0)
                    changes = []
                if level is not None:
                    self._at_most(number, [level], capacity - fixed)


def _events(uses: Iterable[_Use]) -> list[tuple[int, bool, _Use]]:
    """Each start and end in order, the ends first."""
    lasting = [use for use in uses if use.start < use.end]
    return sorted(
        [(u.start, True, u) for u in lasting] + [(u.end, False, u) for u in lasting if u.end < UNLIMITED]
    )


def _peaks(uses: Iterable[_Use]) -> Iterator[list[_Use]]:
    """Each largest set of uses that overlap."""
    present: list[_Use] = []
    for starts, events in groupby(_events(uses), key=lambda event: event[1]):
        if starts:
            present += (use for *_, use in events)
            yield present
        else:
            for *_, use in events:
                present.remove(use)


def _overtakings(uses: Sequence[_Use]) -> Iterator[tuple[int, int]]:
    ahead: list[_Use] = []
    for use in uses:
        ahead = [other for other in ahead if other.end > use.start]
        yield from ((o.variable, use.variable) for o in ahead if o.end > use.end and o.train != use.train)
        ahead.append(use)


def _dive(solver: Any, choices: int, ruinous: float, stop: Stop, deadline: float) -> set[int] | None:
    """Set the variables that are nearest to 1, and solve again, until all are whole.

    A step that adds a `ruinous` amount has overfilled a resource. It is taken back, and a smaller one is tried.
    """
    response, before, fixed = MPSolutionResponse(), math.inf, list[int]()
    solver.SetSolverSpecificParametersAsString("use_dual_simplex: true use_preprocessing: false")
    while (seconds := deadline - time.monotonic()) > 0 and not (stop.interrupted or stop.abandoned):
        if seconds < math.inf:
            solver.SetTimeLimit(math.ceil(1000 * seconds))
        if (status := solver.Solve()) != solver.OPTIMAL and not (fixed and status == solver.INFEASIBLE):
            return None
        if fixed and (status != solver.OPTIMAL or solver.Objective().Value() > before + ruinous):
            for variable in fixed[len(fixed) // 2 :]:
                solver.variable(variable).SetBounds(0, float(len(fixed) > 1))
            del fixed[len(fixed) // 2 :]
            continue
        solver.FillSolutionResponseProto(response)
        before, values = response.objective_value, np.array(response.variable_value)[:choices]
        parts = np.flatnonzero((values > _WHOLE) & (values < 1 - _WHOLE))
        if not len(parts):
            return set(np.flatnonzero(values > 0.5).tolist())
        parts = parts[np.argsort(-values[parts], kind="stable")]
        fixed = parts[: max(1, len(parts) // _STEPS, np.count_nonzero(values[parts] >= _SURE))].tolist()
        for variable in fixed:
            solver.variable(variable).SetLb(1)
    return None
