"""The object that plugins write their rules into."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from functools import cached_property

from cpsched.domain.network import Link
from cpsched.domain.problem import Problem
from cpsched.domain.trains import Route
from cpsched.formulation.journey import Journey, MoreRoutes
from cpsched.formulation.moves import Event, Run, Stay
from cpsched.formulation.terms import Declarations, Resource


class Formulation:
    """Everything that the trains might do. Rules narrow it down and put prices on it."""

    def __init__(
        self,
        problem: Problem,
        routes: Mapping[str, Mapping[Route, float]],
        more: Mapping[str, tuple[MoreRoutes, ...]],
    ) -> None:
        self._problem = problem
        self._declared = Declarations()
        self._reserved: list[tuple[Resource, int, int]] = []
        self.journeys: Mapping[str, Journey] = {
            train: Journey(self._declared, problem, problem.case.trains[train], own, more.get(train, ()))
            for train, own in routes.items()
        }
        """The journey of each train, by its id."""

    @cached_property
    def events(self) -> Sequence[Event]:
        """Every event of every train."""
        return [event for journey in self.journeys.values() for event in journey.events]

    @cached_property
    def runs(self) -> Sequence[Run]:
        """Every run of every train."""
        return [run for journey in self.journeys.values() for run in journey.runs]

    @cached_property
    def stays(self) -> Sequence[Stay]:
        """Every stay of every train."""
        return [stay for journey in self.journeys.values() for stay in journey.stays]

    def runs_on(self, link: Link) -> Sequence[Run]:
        """The runs from one station to its neighbour."""
        return self._runs_by_link.get(link, ())

    def stays_at(self, station: str) -> Sequence[Stay]:
        """The stays at a station."""
        return self._stays_by_station.get(station, ())

    def reserve(self, resource: Resource, start: int, end: int) -> None:
        """Take one unit of the resource away from the trains over [start, end)."""
        self._declared.owners.setdefault(resource, self._declared.rule)
        self._reserved.append((resource, self._declared.seconds(start), self._declared.seconds(end)))

    def allow_for(self, seconds: int) -> None:
        """Name a time or duration that only the raw CP-SAT hook uses, so that the time step divides it."""
        self._declared.seconds(seconds)

    @cached_property
    def _runs_by_link(self) -> dict[Link, list[Run]]:
        found = defaultdict(list)
        for run in self.runs:
            found[run.link].append(run)
        return found

    @cached_property
    def _stays_by_station(self) -> dict[str, list[Stay]]:
        found = defaultdict(list)
        for stay in self.stays:
            found[stay.station].append(stay)
        return found
