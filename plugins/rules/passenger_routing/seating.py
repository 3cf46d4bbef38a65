"""Sharing out seats among listed itineraries: as a linear programme, and in whole passengers."""

from collections import defaultdict
from collections.abc import Mapping
from typing import Any

from ortools.linear_solver import pywraplp

from .demand import Demand
from .parties import Party, Share
from .stops import Itinerary

Choices = dict[Party, dict[Itinerary | None, int]]
"""For each party, its itineraries and what each costs a passenger."""
_DUST = 1e-6
_MOST_NODES = 200
"""A limit of work rather than of time, so that a timetable always gets the same assignment."""


class Seating:
    """Every passenger takes one of the party's itineraries, and no stretch is overfull."""

    def __init__(self, demand: Demand, spare: Mapping[int, int], *, whole: bool = False) -> None:
        self._demand, self._spare, self._whole = demand, spare, whole
        self._solver = pywraplp.Solver.CreateSolver("SCIP" if whole else "GLOP")
        self._solver.SetSolverSpecificParametersAsString(
            f"limits/totalnodes = {_MOST_NODES}\nmisc/catchctrlc = FALSE"
            if whole
            else "use_preprocessing: false"  # Without it, each solve goes on from the last.
        )
        self._has_answer = False
        self._objective = self._solver.Objective()
        self._parties: dict[Party, Any] = {}
        self._stretches: dict[int, Any] = {}
        self._flows: dict[Party, dict[Itinerary | None, Any]] = defaultdict(dict)

    def offer(self, choices: Choices) -> None:
        solver = self._solver
        for party, own in choices.items():
            if party not in self._parties:
                self._parties[party] = solver.Constraint(party.count, party.count)
            for itinerary, cost in own.items():
                flow = self._flows[party][itinerary] = solver.Var(0, solver.infinity(), self._whole, "")
                self._objective.SetCoefficient(flow, cost)
                self._parties[party].SetCoefficient(flow, 1)
                for stretch in self._demand.stretches(itinerary):
                    if stretch not in self._stretches:
                        self._stretches[stretch] = solver.Constraint(-solver.infinity(), self._spare[stretch])
                    row = self._stretches[stretch]
                    row.SetCoefficient(flow, row.GetCoefficient(flow) + 1)

    def solve(self) -> bool:
        """Whether the answer is proven the best among the itineraries offered."""
        parameters = pywraplp.MPSolverParameters()
        parameters.SetDoubleParam(parameters.RELATIVE_MIP_GAP, 0)
        if not self._whole:
            parameters.SetIntegerParam(parameters.PRESOLVE, parameters.PRESOLVE_OFF)
        status = self._solver.Solve(parameters)
        self._has_answer = status in (pywraplp.Solver.OPTIMAL, pywraplp.Solver.FEASIBLE)
        return bool(status == pywraplp.Solver.OPTIMAL)

    def cost(self) -> float:
        return float(self._objective.Value())

    def seat_prices(self) -> dict[int, float]:
        """What one more seat would save, on the stretches that are full."""
        prices = {stretch: -row.dual_value() for stretch, row in self._stretches.items()}
        return {stretch: price for stretch, price in prices.items() if price > _DUST}

    def worth(self, party: Party) -> float:
        """The cost, seat prices included, of each itinerary that the party takes."""
        return float(self._parties[party].dual_value())

    def shares(self) -> list[Share] | None:
        """The answer, unless there is none or it cuts a passenger in two."""
        if not self._has_answer:
            return None
        found = [
            (party, itinerary, flow.solution_value())
            for party, own in self._flows.items()
            for itinerary, flow in own.items()
        ]
        if any(abs(count - round(count)) > 1e-4 for _, _, count in found):
            return None
        return [Share(party, itinerary, round(count)) for party, itinerary, count in found if round(count)]
