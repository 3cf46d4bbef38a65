"""Trains that wait for each other, or run coupled."""

import math
import random
from collections import Counter
from collections.abc import Iterator

import attrs

from cpsched import (
    Arrival,
    ByClass,
    Capacity,
    Case,
    Charge,
    Coupling,
    Departure,
    Fact,
    Formulation,
    Order,
    Plugin,
    Problem,
    RuleSet,
    Table,
    Timetable,
    UnitsAssigned,
    Violation,
    clock,
    did_you_mean,
    duration,
    hookimpl,
    setting,
)

from .._shared.connection_table import COLUMNS, CONNECTIONS, Connection, synthetic_rows
from .._shared.infrastructure.room import Ends
from .._shared.infrastructure.waiting import WaitingUnits
from .._shared.limits import overlong
from .._shared.portions import PortionsMayPart, call_at, cancelled_by_hand, known_delay, portions
from .._shared.wording import by_place, how_often
from .breaks import Dropped, fate, gone_alone, parted
from .orders import orders

_WAITS = {
    "passenger": "waits for the passengers of {}",
    "stock": "waits for the unit of {}",
    "through": "waits for {}, of which it is the continuation",
}


@attrs.frozen
class Connections(Plugin):
    """A train waits for a feeder, or for its own rolling stock, or the connection is dropped at a cost."""

    name = "connections"
    reads_legs = True
    table = CONNECTIONS

    transfer: ByClass = setting(
        ByClass(3), "Minutes that passengers need to change, by the onward train, where a row gives none."
    )
    turnaround: ByClass = setting(
        ByClass(10), "Minutes that rolling stock needs between two trains, likewise."
    )
    penalty: ByClass = setting(
        ByClass(100), "Cost of dropping a passenger connection, by the onward train; `inf` guarantees it."
    )
    stock_penalty: ByClass = setting(
        ByClass(math.inf), "Cost of running a train with spare rolling stock; `inf` where there is none."
    )
    portion_wait: ByClass = setting(
        ByClass(math.inf),
        "Minutes by which a coupled portion must be known to be later than the other, for them to part.",
    )
    overfull: float = setting(
        0,
        "Cost of each train beyond a station's tracks, counting `through` trains that stand there; 0 counts none.",
    )

    def needs_cpsat(self, problem: Problem) -> bool:
        return hasattr(self, "cpsched_cpsat")

    def adapt_case(self, case: Case, chance: random.Random) -> Case:
        """For validation: a generated case gets connections of its own."""
        return attrs.evolve(case, tables={**case.tables, self.table.name: synthetic_rows(case, chance)})

    def _waits(self, case: Case, rules: RuleSet) -> list[Connection]:
        """Where another rule hands out the units, a row of kind `stock` says only what was planned.

        It hands them out at the ends of journeys. A row for a portion that is attached on the way still binds.
        """
        rows, pooled = self.table.rows(case), rules.fact(UnitsAssigned) is not None
        return [c for c in rows if c.kind in _WAITS and not (pooled and c.kind == "stock" and c.is_working)]

    def _through_trains(self, problem: Problem, rules: RuleSet) -> WaitingUnits | None:
        """Those that take a track between their two halves. A rule that hands out units counts them itself."""
        if self.overfull and not rules.fact(UnitsAssigned) and (ends := _held_up_ends(problem)):
            return WaitingUnits(problem, rules, Counter(), Ends(only=ends))
        return None

    def _listed_time(self, connection: Connection) -> int:
        if connection.minutes is not None:
            return connection.minutes
        return (self.transfer if connection.kind == "passenger" else self.turnaround).seconds(
            connection.train
        )

    def _time(self, connection: Connection) -> int:
        """What the connection needs: the rule, or the planned gap where the plan is tighter."""
        return min(self._listed_time(connection), connection.planned_gap)

    def _price(self, connection: Connection) -> float:
        usual = self.penalty if connection.kind in ("passenger", "coupled") else self.stock_penalty
        return usual.of(connection.train) if connection.penalty is None else connection.penalty

    @hookimpl
    def cpsched_refusals(self) -> Iterator[str]:
        yield from overlong(transfer=self.transfer, turnaround=self.turnaround)

    @hookimpl
    def cpsched_facts(self) -> Iterator[Fact]:
        if self.portion_wait != ByClass(math.inf):
            yield PortionsMayPart(wait=self.portion_wait, penalty=self.penalty)

    @hookimpl
    def cpsched_capacities(self, problem: Problem, rules: RuleSet) -> Iterator[Capacity]:
        if through := self._through_trains(problem, rules):
            yield from through.capacities()

    @hookimpl
    def cpsched_required_stops(self, problem: Problem, rules: RuleSet) -> Iterator[tuple[str, int]]:
        for c in self._waits(problem.case, rules):
            yield from ((c.feeder.id, c.arrives), (c.train.id, c.departs))

    @hookimpl
    def cpsched_warnings(self, problem: Problem, rules: RuleSet) -> Iterator[str]:
        file, rows = f"{self.table.name}.csv", problem.case.tables.get(self.table.name, ())
        if (
            not rows and rules.origins.get(self.name) != "default"
        ):  # There it is on for the cases that have any.
            yield f"the case has no rows in {file}, so no train waits for another"
        for column in dict.fromkeys(column for row in rows for column in row):
            if column not in COLUMNS and (mend := did_you_mean(column, COLUMNS, few=False)):
                yield f"column {column!r} of {file} is not read. {mend}"
        waits = (c for c in self._waits(problem.case, rules) if c.kind != "through")
        if tight := Counter(c.station.id for c in waits if c.planned_gap < self._listed_time(c)):
            places = by_place(tight.elements())
            yield f"the plan is tighter than a connection needs {how_often(tight.total())}, and its gaps hold: {places}"

    @hookimpl
    def cpsched_couplings(self, problem: Problem, rules: RuleSet) -> Iterator[Coupling]:
        for c in portions(problem, rules).coupled:
            yield Coupling(Departure(c.feeder.id, c.arrives), Departure(c.train.id, c.departs), c.runs)

    @hookimpl
    def cpsched_reach(self) -> int:
        return 0

    @hookimpl
    def cpsched_formulate(self, problem: Problem, formulation: Formulation, rules: RuleSet) -> None:
        for c in self._waits(problem.case, rules):
            price, passengers = self._price(c), c.kind == "passenger"
            formulation.precede(
                Arrival(c.feeder.id, c.arrives),
                Departure(c.train.id, c.departs),
                self._time(c),
                price=price,
                without_first="void" if passengers and price == math.inf else "broken",
                without_then="broken" if passengers and price < math.inf else "void",
                why=_WAITS[c.kind].format(c.feeder.id),
            )
        for c, late, main in portions(problem, rules).parted:
            formulation.precede(late, main, price=self._price(c), why=f"waits for its portion {late.train}")
        if through := self._through_trains(problem, rules):
            through.formulate(formulation, self.overfull)

    @hookimpl
    def cpsched_check(self, problem: Problem, timetable: Timetable, rules: RuleSet) -> Iterator[Violation]:
        for c, arrives, leaves, why in self._dropped(problem.case, timetable, rules):
            if self._price(c) < math.inf or leaves is None or leaves < problem.now:
                continue
            # Passengers cannot be guaranteed a feeder that never comes, but a train cannot go without stock.
            if arrives is not None or c.kind != "passenger":
                what = "" if c.kind == "passenger" else "its rolling stock from "
                message = f"{c.train.id} leaves {c.station.id} at {clock(leaves)} and must wait for "
                message += f"{what}{c.feeder.id}: {why}"
                yield Violation(message, (c.feeder.id, c.train.id), (c.station.id,), leaves)
        for c in portions(problem, rules).coupled:
            yield from parted(problem, timetable, c)

    @hookimpl
    def cpsched_charges(self, problem: Problem, timetable: Timetable, rules: RuleSet) -> Iterator[Charge]:
        for c, *_ in self._dropped(problem.case, timetable, rules):
            if (price := self._price(c)) < math.inf:
                yield Charge(price, c.train.id, f"connection from {c.feeder.id} dropped at {c.station.id}")
        for c, train, _, why in gone_alone(problem, timetable, rules):
            yield Charge(self._price(c), train, why)
        for station, _, excess in self._excesses(problem, timetable, rules):
            yield Charge(self.overfull * excess, reason=f"more trains at {station} than it holds")

    @hookimpl
    def cpsched_timetable_warnings(
        self, problem: Problem, timetable: Timetable, rules: RuleSet
    ) -> Iterator[str]:
        for station, time, excess in self._excesses(problem, timetable, rules):
            yield f"at {clock(time)} {station} has no track for {excess} of its trains, as through trains stand there"

    def _excesses(
        self, problem: Problem, timetable: Timetable, rules: RuleSet
    ) -> Iterator[tuple[str, int, int]]:
        if through := self._through_trains(problem, rules):
            yield from through.excesses(timetable)

    @hookimpl
    def cpsched_tables(self, problem: Problem, timetable: Timetable, rules: RuleSet) -> Iterator[Table]:
        rows = []
        for c, arrives, leaves, why in self._dropped(problem.case, timetable, rules):
            times = [None if time is None else clock(time) for time in (arrives, leaves)]
            cost = price if (price := self._price(c)) < math.inf else 0
            rows.append((c.feeder.id, c.train.id, c.station.id, c.kind, *times, cost, why))
        for c, _, leaves, why in gone_alone(problem, timetable, rules):
            rows.append(
                (c.feeder.id, c.train.id, c.station.id, c.kind, None, clock(leaves), self._price(c), why)
            )
        if rows or self._waits(problem.case, rules) or rules.origins.get(self.name) != "default":
            yield Table(
                "dropped_connections", (*COLUMNS[:4], "arrival", "departure", "cost", "why"), tuple(rows)
            )

    @hookimpl
    def cpsched_orders(self, problem: Problem, timetable: Timetable, rules: RuleSet) -> Iterator[Order]:
        case = problem.case
        rows = [*self._waits(case, rules), *(c for c in self.table.rows(case) if c.kind == "coupled")]
        dropped = list(self._dropped(case, timetable, rules))
        return orders(case, timetable, rows, dropped, has_units=rules.fact(UnitsAssigned) is not None)

    def _dropped(self, case: Case, timetable: Timetable, rules: RuleSet) -> Iterator[Dropped]:
        for c in self._waits(case, rules):
            arrives = call_at(timetable, c.feeder, c.arrives).arrival
            leaves = call_at(timetable, c.train, c.departs).departure
            if arrives is not None and leaves is not None:
                if (short := arrives + self._time(c) - leaves) > 0:
                    yield Dropped(c, arrives, leaves, f"it would have to leave {duration(short)} later")
            elif leaves is not None or c.kind == "passenger":
                absent, position = (c.feeder, c.arrives) if arrives is None else (c.train, c.departs)
                yield Dropped(c, arrives, leaves, f"{absent.id} is {fate(absent, timetable, position)}")


def _held_up_ends(problem: Problem) -> frozenset[tuple[str, int]]:
    """The arrivals and departures of the through trains, at each station where the disruption holds one of them up."""
    if not (problem.closures or problem.delays or problem.disruption.decisions):
        return frozenset()
    gone = cancelled_by_hand(problem)
    rows = [
        c
        for c in CONNECTIONS.rows(problem.case)
        if c.kind == "through" and c.is_working and c.reached == c.station.id
        if not gone & {c.feeder.id, c.train.id}
    ]
    stations = {c.station.id for c in rows if known_delay(problem, c.train, len(c.train.calls) - 2) > 0}
    found: set[tuple[str, int]] = set()
    for c in sorted(rows, key=lambda c: c.planned_gap):
        ends = (c.feeder.id, c.arrives), (c.train.id, c.departs)
        # Portions that split or merge take one track.
        if c.station.id in stations and found.isdisjoint(ends):
            found.update(ends)
    return frozenset(found)
