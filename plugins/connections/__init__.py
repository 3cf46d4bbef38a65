"""Trains that wait for each other. This rule ties two trains, so it is stated through the raw CP-SAT hook."""

import math
import random
from collections import Counter
from collections.abc import Iterator
from typing import TYPE_CHECKING

import attrs

from cpsched import (
    ByClass,
    Call,
    Case,
    Charge,
    CpSatModel,
    Plugin,
    Problem,
    Table,
    Timetable,
    Violation,
    clock,
    did_you_mean,
    duration,
    hookimpl,
    setting,
)

from .._shared.limits import overlong
from .._shared.wording import by_place, how_often
from .table import COLUMNS, TABLE, Connection, made_up_rows, read_connections

if TYPE_CHECKING:
    from ortools.sat.python.cp_model import LiteralT


@attrs.frozen
class Connections(Plugin):
    """A train waits for a feeder, or for its own rolling stock, or the connection is dropped at a cost."""

    name = "connections"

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

    def needs_cpsat(self, problem: Problem) -> bool:
        return bool(problem.case.derived(read_connections))

    def adapt_case(self, case: Case, chance: random.Random) -> Case:
        """For validation: a generated case gets connections of its own."""
        return attrs.evolve(case, tables={**case.tables, TABLE: made_up_rows(case, chance)})

    def _listed_time(self, case: Case, connection: Connection) -> int:
        usual = self.turnaround if connection.is_stock else self.transfer
        return (
            usual.seconds(case.trains[connection.train]) if connection.seconds is None else connection.seconds
        )

    def _time(self, case: Case, connection: Connection) -> int:
        """What the connection needs: the rule, or the planned gap where the plan is tighter."""
        return min(self._listed_time(case, connection), connection.planned_gap)

    def _price(self, case: Case, connection: Connection) -> float:
        usual = self.stock_penalty if connection.is_stock else self.penalty
        return usual.of(case.trains[connection.train]) if connection.penalty is None else connection.penalty

    @hookimpl
    def cpsched_refusals(self) -> Iterator[str]:
        yield from overlong(transfer=self.transfer, turnaround=self.turnaround)

    @hookimpl
    def cpsched_required_stops(self, problem: Problem) -> Iterator[tuple[str, int]]:
        for connection in problem.case.derived(read_connections):
            yield from ((connection.feeder, connection.arrives), (connection.train, connection.departs))

    @hookimpl
    def cpsched_warnings(self, problem: Problem) -> Iterator[str]:
        connections = problem.case.derived(read_connections)
        if not connections:
            yield f"the case has no rows in {TABLE}.csv, so no train waits for another"
        for column in dict.fromkeys(column for row in problem.case.tables.get(TABLE, ()) for column in row):
            if column not in COLUMNS and (mend := did_you_mean(column, COLUMNS, few=False)):
                yield f"column {column!r} of {TABLE}.csv is not read. {mend}"
        if tight := Counter(
            c.station for c in connections if c.planned_gap < self._listed_time(problem.case, c)
        ):
            places = by_place(tight.elements())
            yield f"the plan is tighter than a connection needs {how_often(tight.total())}, and its gaps hold: {places}"

    @hookimpl
    def cpsched_cpsat(self, problem: Problem, model: CpSatModel) -> None:
        for connection in problem.case.derived(read_connections):
            if connection.feeder in model.trains or connection.train in model.trains:
                self._connect(problem, model, connection)

    def _connect(self, problem: Problem, model: CpSatModel, connection: Connection) -> None:
        arrival = model.arrival(connection.feeder, connection.station, position=connection.arrives)
        departure = model.departure(connection.train, connection.station, position=connection.departs)
        needed, price = self._time(problem.case, connection), self._price(problem.case, connection)
        binding: list[LiteralT]
        if price < math.inf:
            if departure.hint is None:
                hint = not connection.is_stock
            else:
                hint = arrival.hint is None or departure.hint < arrival.hint + needed
            dropped = model.new_bool(hint)
            model.add_cost(price, dropped)
            binding = [~dropped, departure.happens] if connection.is_stock else [~dropped]
        elif departure.happens is True and departure.latest < problem.now:
            return
        else:
            binding = [departure.happens] if connection.is_stock else [departure.happens, arrival.happens]
        model.cp.add_bool_and([arrival.happens, departure.happens]).only_enforce_if(binding)
        if departure.earliest < arrival.latest + needed:
            model.cp.add(departure.time >= arrival.time + needed).only_enforce_if(binding)

    @hookimpl
    def cpsched_check(self, problem: Problem, timetable: Timetable) -> Iterator[Violation]:
        for connection, arrives, leaves, why in self._dropped(problem.case, timetable):
            if self._price(problem.case, connection) < math.inf or leaves is None or leaves < problem.now:
                continue
            # Passengers cannot be guaranteed a feeder that never comes, but a train cannot go without stock.
            if arrives is not None or connection.is_stock:
                what = "its rolling stock from " if connection.is_stock else ""
                yield Violation(
                    f"{connection.train} leaves {connection.station} at {clock(leaves)} and must wait for "
                    f"{what}{connection.feeder}: {why}",
                    (connection.feeder, connection.train),
                    (connection.station,),
                    leaves,
                )

    @hookimpl
    def cpsched_charges(self, problem: Problem, timetable: Timetable) -> Iterator[Charge]:
        for connection, *_ in self._dropped(problem.case, timetable):
            if (price := self._price(problem.case, connection)) < math.inf:
                reason = f"connection from {connection.feeder} dropped at {connection.station}"
                yield Charge(price, connection.train, reason)

    @hookimpl
    def cpsched_tables(self, problem: Problem, timetable: Timetable) -> Iterator[Table]:
        rows = []
        for connection, arrives, leaves, why in self._dropped(problem.case, timetable):
            kind, price = (
                "stock" if connection.is_stock else "passenger",
                self._price(problem.case, connection),
            )
            times = [None if time is None else clock(time) for time in (arrives, leaves)]
            cost = price if price < math.inf else 0
            rows.append((connection.feeder, connection.train, connection.station, kind, *times, cost, why))
        yield Table("dropped_connections", (*COLUMNS[:4], "arrival", "departure", "cost", "why"), tuple(rows))

    def _dropped(
        self, case: Case, timetable: Timetable
    ) -> Iterator[tuple[Connection, int | None, int | None, str]]:
        """Each connection that is not made, with the feeder's arrival, the train's departure, and the cause."""
        for connection in case.derived(read_connections):
            arrives = _call(case, timetable, connection.feeder, connection.arrives).arrival
            leaves = _call(case, timetable, connection.train, connection.departs).departure
            if arrives is not None and leaves is not None:
                if (short := arrives + self._time(case, connection) - leaves) > 0:
                    yield connection, arrives, leaves, f"it would have to leave {duration(short)} later"
            elif leaves is not None or not connection.is_stock:
                absent = connection.feeder if arrives is None else connection.train
                why = f"{absent} is {'rerouted' if absent in timetable else 'cancelled'}"
                yield connection, arrives, leaves, why


def _call(case: Case, timetable: Timetable, train: str, position: int) -> Call:
    """The call that serves a planned one; one with no times where none does."""
    calls = timetable.get(train, ())
    served = case.trains[train].positions(tuple(call.station for call in calls))
    return calls[served.index(position)] if position in served else Call("", None, None)
