"""Which unit works what, read from the table `units` of whichever rule gives one."""

from collections import defaultdict
from collections.abc import Mapping
from contextlib import suppress
from itertools import pairwise
from typing import NamedTuple

from cpsched.answer import Answer
from cpsched.domain.clock import parse_clock
from cpsched.domain.findings import Table
from cpsched.domain.problem import Problem
from cpsched.domain.trains import Call, Timetable
from cpsched.errors import PluginError
from cpsched.rules.ruleset import RuleSet

_NAME, _COLUMNS = "units", ("unit", "train", "from", "departure", "to", "arrival")


class Working(NamedTuple):
    """A leg of a train, and its unit."""

    unit: str
    train: str
    origin: str
    departure: int
    destination: str
    arrival: int

    @property
    def stock(self) -> str:
        """The type of the unit, which is its name without the number."""
        return self.unit.rpartition(" ")[0]


class Units:
    """The workings of one timetable. There are none where no rule follows the units."""

    def __init__(self, table: Table | None = None) -> None:
        self.workings: list[Working] = []
        if table and tuple(table.columns[: len(_COLUMNS)]) == _COLUMNS:
            with suppress(ValueError):  # Another table of that name
                rows = (map(str, row[: len(_COLUMNS)]) for row in table.rows)
                self.workings = [
                    Working(unit, train, origin, parse_clock(left), destination, parse_clock(reached))
                    for unit, train, origin, left, destination, reached in rows
                ]
        self.starting: dict[str, list[Working]] = defaultdict(list)
        self.ending: dict[str, list[Working]] = defaultdict(list)
        for working in self.workings:
            self.starting[working.origin].append(working)
            self.ending[working.destination].append(working)
        in_turn = pairwise(sorted(self.workings, key=lambda working: (working.unit, working.departure)))
        turns = [(a, b) for a, b in in_turn if a.unit == b.unit and a.destination == b.origin]
        self._next = {(a.train, a.destination, a.arrival): b for a, b in turns}
        self._last = {(b.train, b.origin, b.departure): a for a, b in turns}
        self._units: dict[tuple[str, str, int | None, int | None], str] = {
            key: w.unit
            for w in self.workings
            for key in ((w.train, w.origin, None, w.departure), (w.train, w.destination, w.arrival, None))
        }

    def unit_at(self, train: str, call: Call) -> str | None:
        """The unit with which the train starts or ends at this call."""
        return self._units.get((train, call.station, call.arrival, call.departure))

    def forms(self, train: str, end: Call) -> Working | None:
        """What the unit works after the train has ended with this call."""
        return self._next.get((train, end.station, end.arrives))

    def formed_by(self, train: str, start: Call) -> Working | None:
        """What the unit has worked before the train starts with this call."""
        return self._last.get((train, start.station, start.departs))


class Rosters(NamedTuple):
    """The units of a result, of the plan, and of the answer that it was replanned from."""

    made: Units
    planned: Units
    previous: Units

    def overdue(self, feeder: Working, meant: Working | None) -> list[Working]:
        """The planned workings that had not brought their units when this one did; the latest first.

        They are those that were due before it, and the one that was `meant` in its place.
        """
        station, time = feeder.destination, feeder.arrival
        come = {own.train for own in self.made.ending[station] if own.arrival <= time}
        due = (own for own in self.planned.ending[station] if own.arrival < time or own == meant)
        missing = (own for own in due if own.train not in come and own.stock == feeder.stock)
        return sorted(missing, key=lambda own: -own.arrival)

    def unplanned(self, feeder: Working, until: int) -> list[Working]:
        """The workings that have taken such a unit from where this one ends, against the plan; the latest first."""
        meant = {own.train for own in self.planned.starting[feeder.destination]}
        gone = (own for own in self.made.starting[feeder.destination] if own.departure <= until)
        taking = (own for own in gone if own.train not in meant and own.stock == feeder.stock)
        return sorted(taking, key=lambda own: -own.departure)


def units_in(tables: Mapping[str, Table]) -> Units:
    return Units(tables.get(_NAME))


def rosters_of(result: Answer) -> Rosters:
    made, problem = units_in(result.tables), result.problem
    others = (problem.case.plan, problem.previous)
    return Rosters(
        made, *(units_of(problem, result.rules, own) if own and made.workings else Units() for own in others)
    )


def units_of(problem: Problem, rules: RuleSet, timetable: Timetable) -> Units:
    hooks, given = rules._hooks, {"problem": problem, "rules": rules}
    for rule in hooks.implementers("cpsched_tables"):
        # This timetable need not keep the rules, and a rule's tables may count on that.
        with suppress(PluginError):
            for table in hooks.call("cpsched_tables", rule, timetable=timetable, **given) or ():
                if table.name == _NAME:
                    return Units(table)
    return Units()
