"""The units that work the trains."""

import random
from collections import Counter
from collections.abc import Callable, Iterator
from functools import cache, partial
from itertools import combinations

import attrs

from cpsched import (
    Arrival,
    ByClass,
    Capacity,
    Case,
    Charge,
    Departure,
    Fact,
    Formulation,
    NoEarlyDeparture,
    Plugin,
    PoolUse,
    Problem,
    Resource,
    RuleSet,
    Table,
    Timetable,
    Train,
    UnitsAssigned,
    Violation,
    clock,
    did_you_mean,
    hookimpl,
    legs,
    setting,
    to_seconds,
)

from .._shared.connection_table import CONNECTIONS
from .._shared.infrastructure.room import STABLING
from .._shared.limits import overlong
from .._shared.wording import by_place, how_often
from .fleet import SPARES, TRAINS, Fleet, planned_fleet, types_meant, unforeseen, unit_types
from .stabling import Stabling
from .synthetic import with_stock
from .workings import Workings, workings


@attrs.frozen
class RollingStock(Plugin):
    """A train starts only with a unit of its type that is at the station and has had its turnaround."""

    name = "rolling_stock"
    reads_legs = True
    trains, spares, connections, stations = TRAINS, SPARES, CONNECTIONS, STABLING

    turnaround: ByClass = setting(
        ByClass(5), "Minutes from the end of a train until its unit can start another."
    )
    least_turnaround: float = setting(
        1, "Where the plan's workings are inferred, the fewest minutes in which a unit is believed to turn."
    )
    misplaced: float = setting(
        200, "Cost of each unit that a station lacks, against the plan, at the end of the day."
    )
    overfull: float = setting(
        1_000_000, "Cost of each train or unit beyond a station's tracks and stabling, when it is fullest."
    )

    def adapt_case(self, case: Case, chance: random.Random) -> Case:
        """For validation: a generated case gets types of unit, spares and stabling."""
        return with_stock(case, chance)

    def _fleet(self, case: Case) -> Fleet:
        return case.derived(planned_fleet, self.turnaround, to_seconds(self.least_turnaround))

    def _stabling(self, problem: Problem, rules: RuleSet) -> Stabling:
        return Stabling(problem, rules, self._fleet(problem.case))

    def _turnaround(self, case: Case, train: Train, station: str) -> int:
        at_destination = station == train.route[-1]
        return self._fleet(case).turnarounds[train.id] if at_destination else self.turnaround.seconds(train)

    @hookimpl
    def cpsched_facts(self) -> Iterator[Fact]:
        yield UnitsAssigned()

    @hookimpl
    def cpsched_capacities(self, problem: Problem, rules: RuleSet) -> Iterator[Capacity]:
        return self._stabling(problem, rules).capacities()

    @hookimpl
    def cpsched_refusals(self, problem: Problem) -> Iterator[str]:
        yield from overlong(turnaround=self.turnaround, least_turnaround=ByClass(self.least_turnaround))
        known = set(problem.case.derived(unit_types).values())
        for spare in self.spares.rows(problem.case):
            where = f"stock.csv has spares at {spare.station.id}"
            if spare.stock is not None and spare.stock not in known:
                mend = (
                    did_you_mean(spare.stock, known - {""}) or "Give trains.csv a `stock`, or leave it blank."
                )
                yield f"{where} of the type {spare.stock!r}, which no train has. {mend}"
            elif len(kinds := types_meant(problem.case, spare)) > 1:
                yield f"{where} but not their `stock`; the trains there have {', '.join(map(repr, kinds))}"

    @hookimpl
    def cpsched_warnings(self, problem: Problem, rules: RuleSet) -> Iterator[str]:
        case, fleet = problem.case, self._fleet(problem.case)
        listed = [row for row in self.connections.rows(case) if row.is_working]
        if not any(row.kind == "stock" for row in listed):
            units = sum(fleet.at_start.values())
            yield f"the case lists no workings, so they are inferred: the day starts with {units} units"
        if mixed := [r.station.id for r in listed if fleet.types[r.feeder.id] != fleet.types[r.train.id]]:
            often, places = how_often(len(mixed)), by_place(mixed)
            yield f"connections.csv has a unit work a train of another type {often}, which none does: {places}"
        for one, other in combinations(sorted(set(fleet.types.values())), 2):
            if one.casefold() == other.casefold():
                yield f"trains.csv has the types {one!r} and {other!r}, which share no units"
        if quick := [case.trains[train].route[-1] for train in fleet.quick]:
            often, places = how_often(len(quick)), by_place(quick)
            yield f"the plan turns a unit in less than the turnaround {often}, and its times hold: {places}"
        if further := [station for station, _ in problem.derived(unforeseen, fleet).elements()]:
            yield (
                f"by {clock(problem.now)} a train has left before its unit came, or a feed starts it short, "
                f"{how_often(len(further))}, so there is taken to have been a spare: {by_place(further)}. "
                "If it has not left, give its delay."
            )
        yield from self._stabling(problem, rules).warnings()

    @hookimpl
    def cpsched_reach(self) -> int:
        return 0

    @hookimpl
    def cpsched_formulate(self, problem: Problem, formulation: Formulation, rules: RuleSet) -> None:
        case, fleet = problem.case, self._fleet(problem.case)
        at_start = problem.derived(unforeseen, fleet) + Counter(fleet.at_start)

        @cache
        def pool(station: str, kind: str) -> Resource:
            return Resource(("units at", station, kind), at_start[station, kind])

        for event in formulation.events:
            if event.is_terminal and event.kind == "departure":
                event.draw(pool(event.station, fleet.types[event.train.id]))
            elif event.is_terminal:
                after = self._turnaround(case, event.train, event.station)
                why = f"waits for the unit of {event.train.id}"
                event.fill(pool(*fleet.ready_at(event.train, event.station)), after=after, why=why)
        for place, units in fleet.at_end.items():
            formulation.end_day_with(pool(*place), units, price=self.misplaced)
        formulation.assume(self._left_out(problem, formulation.left_out, rules, pool))
        self._stabling(problem, rules).formulate(formulation, self.overfull)

    def _left_out(
        self, problem: Problem, timetable: Timetable, rules: RuleSet, pool: Callable[[str, str], Resource]
    ) -> Iterator[PoolUse]:
        case, fleet, never_early = problem.case, self._fleet(problem.case), rules.fact(NoEarlyDeparture)
        for leg in legs(case, timetable):
            train, first, last = leg.train, leg.calls[0], leg.calls[-1]
            start, end = leg.positions[0], leg.positions[-1]
            origin = pool(first.station, fleet.types[train.id])
            yield PoolUse(origin, train.id, first.departs, event=Departure(train.id, start or 0))
            yield PoolUse(
                pool(*fleet.ready_at(train, last.station)),
                train.id,
                filled=last.arrives,
                after=self._turnaround(case, train, last.station),
                soonest=train.calls[0].departs if never_early and train.calls[0].stop else 0,
                event=None if end is None else Arrival(train.id, end),
            )

    def _workings(self, problem: Problem, timetable: Timetable) -> Workings:
        return workings(
            problem, timetable, self._fleet(problem.case), partial(self._turnaround, problem.case)
        )

    @hookimpl
    def cpsched_check(self, problem: Problem, timetable: Timetable) -> Iterator[Violation]:
        for leg in self._workings(problem, timetable).unworked:
            message = (
                f"{leg.train} starts at {leg.origin} at {clock(leg.departure)}, and no unit is ready for it"
            )
            yield Violation(message, (leg.train,), (leg.origin,), leg.departure)

    @hookimpl
    def cpsched_charges(self, problem: Problem, timetable: Timetable, rules: RuleSet) -> Iterator[Charge]:
        for station, _, excess in self._stabling(problem, rules).excesses(timetable):
            yield Charge(self.overfull * excess, reason=f"more trains and units at {station} than it holds")
        left = self._workings(problem, timetable).left
        for pool, units in self._fleet(problem.case).at_end.items():
            if units and left[pool] < units:
                reason = f"units missing at {pool[0]} at the end of the day"
                yield Charge(self.misplaced * (units - left[pool]), reason=reason)

    @hookimpl
    def cpsched_timetable_warnings(
        self, problem: Problem, timetable: Timetable, rules: RuleSet
    ) -> Iterator[str]:
        for station, time, excess in self._stabling(problem, rules).excesses(timetable):
            yield (
                f"at {clock(time)} {station} has no room for {excess} of its trains and units. If its sidings "
                "hold them, give it `stabling` in stations.csv; if not, move them away empty."
            )

    @hookimpl
    def cpsched_tables(self, problem: Problem, timetable: Timetable) -> Iterator[Table]:
        units = self._workings(problem, timetable).units
        shown = partial(clock, seconds=any(leg.departure % 60 or leg.arrival % 60 for leg in units))
        rows = (
            (unit, leg.train, leg.origin, shown(leg.departure), leg.destination, shown(leg.arrival))
            for leg, unit in sorted(units.items(), key=lambda item: (len(item[1]), item[1], item[0]))
        )
        yield Table("units", ("unit", "train", "from", "departure", "to", "arrival"), tuple(rows))
