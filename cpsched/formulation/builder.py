"""The object that plugins write their rules into."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property

from cpsched.domain.network import Link
from cpsched.domain.problem import Problem
from cpsched.domain.trains import Timetable, Train
from cpsched.formulation.alternatives import Alternatives
from cpsched.formulation.journey import Journey
from cpsched.formulation.moves import Event, Run, Stay
from cpsched.formulation.pools import PoolUse
from cpsched.formulation.terms import Declarations, Resource
from cpsched.formulation.ties import (
    Absence,
    Arrival,
    Coupling,
    Departure,
    FinalStock,
    Precedence,
    Requirement,
)


class Formulation:
    """Everything that the trains might do. Rules narrow it down and put prices on it."""

    def __init__(
        self,
        problem: Problem,
        alternatives: Mapping[str, Alternatives],
        _declared: Declarations | None = None,
        _left_out: Timetable | None = None,
    ) -> None:
        self._problem = problem
        self._declared = _declared or Declarations()
        self._reserved: list[tuple[Resource, int, int]] = []
        self._precedences: list[Precedence] = []
        self._requirements: list[Requirement] = []
        self._final_stocks: list[FinalStock] = []
        self._shortage_prices: dict[Resource, float] = {}
        self.journeys: Mapping[str, Journey] = {
            train: Journey(self._declared, problem, problem.case.trains[train], own)
            for train, own in alternatives.items()
        }
        """The journey of each train, by its id. Where every rule has a `cpsched_reach`, of some trains only."""
        self.left_out: Timetable = _left_out or {}
        """How the trains run whose journeys have not been in any formulation of this solve. Mostly there are none."""
        self._assumed: dict[Resource, list[PoolUse]] = defaultdict(list)
        self._assuming: set[str] = set()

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

    def precede(
        self,
        first: Arrival | Departure,
        then: Arrival | Departure,
        seconds: int = 0,
        *,
        price: float = math.inf,
        without_first: Absence = "broken",
        without_then: Absence = "void",
        why: str = "",
    ) -> None:
        """Tie two trains: `then` comes at least so long after `first`, or the tie is broken at `price`.

        An event is not made if its train is cancelled or goes another way. `without_then` says whether the tie
        is then broken or void; if `then` is made and `first` is not, `without_first` does. A tie that the past
        has broken is no fault, but a finite price is paid. `why` explains a wait: "waits for the unit of G12".
        """
        if seconds < 0:
            raise ValueError(f"a tie cannot last {seconds} seconds")
        if not {without_first, without_then} <= {"broken", "void"}:
            raise ValueError('a tie without one of its events is "broken" or "void"')
        first, then, seconds = self._located(first), self._located(then), self._declared.seconds(seconds)
        if first.train == then.train:
            raise ValueError(f"a tie is between two trains, not {first.train} and itself")
        if self._price(price):
            rule = self._declared.rule
            self._precedences.append(
                Precedence(first, then, seconds, price, without_first, without_then, why, rule)
            )

    def runs_only_with(self, train: str, other: str, *, price: float = math.inf) -> None:
        """The train is cancelled if the other is, or else runs at `price`."""
        if self._train(train) is not self._train(other) and self._price(price):
            self._requirements.append(Requirement(train, other, price, self._declared.rule))

    def end_day_with(self, pool: Resource, units: int, *, price: float = math.inf) -> None:
        """When all trains have run the pool has so many units, or each one short costs `price`."""
        self._declared.owners.setdefault(pool, self._declared.rule)
        if units > 0 and self._price(price):
            self._final_stocks.append(FinalStock(pool, units, price, self._declared.rule))

    def allow_shortage(self, pool: Resource, *, price: float) -> None:
        """As a last resort the pool may run short. Each unit that it lacks, when it lacks most, costs `price`."""
        if not price:
            raise ValueError("a shortage must cost something; a pool that sets no limit can be left out")
        self._declared.owners.setdefault(pool, self._declared.rule)
        self._shortage_prices[pool] = self._shortage_prices.get(pool, 0) + self._price(price)

    def assume(self, uses: Iterable[PoolUse]) -> None:
        """Say all that the trains which are `left_out` do to this rule's pools. The rule may then give a reach."""
        self._assuming.add(self._declared.rule)
        for use in uses:
            self._assumed[use.pool].append(use)
            if use.after:
                self._declared.seconds(use.after)

    def knows(self, resource: Resource) -> bool:
        """Whether anything has been said of it, here or for other `journeys` of this solve."""
        return resource in self._declared.owners

    def allow_for(self, seconds: int) -> None:
        """Name a time or duration that only the raw CP-SAT hook uses, so that the time step divides it."""
        self._declared.seconds(seconds)

    def _couple(self, coupling: Coupling) -> None:
        """Each event of the one train is no sooner than that of the other."""
        one, other = coupling.leader, coupling.follower
        for run in range(coupling.runs):
            for kind, step in ((Departure, run), (Arrival, run + 1)):
                for first, then in ((one, other), (other, one)):
                    events = kind(first.train, first.position + step), kind(then.train, then.position + step)
                    self.precede(*events, why=f"runs coupled to {first.train}")

    def _train(self, train: str) -> Train:
        if train not in self._problem.case.trains:
            raise KeyError(f"the case has no train {train!r}")
        return self._problem.case.trains[train]

    def _located(self, event: Arrival | Departure) -> Arrival | Departure:
        """The event, with its position counted from the train's origin."""
        if not isinstance(event, Arrival | Departure):
            raise TypeError(f"a tie is between an Arrival or a Departure and another, not {event!r}")
        calls, kind = self._train(event.train).calls, type(event).__name__.lower()
        if not -len(calls) <= event.position < len(calls) or getattr(calls[event.position], kind) is None:
            raise ValueError(f"{event.train} has no {kind} at a call number {event.position}")
        return type(event)(event.train, event.position % len(calls))

    def _price(self, price: float) -> float:
        return price if price == math.inf else self._declared.price(price, self._declared.amounts)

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
