"""The orders that were really given, and how a timetable differs from them."""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence

import attrs

from cpsched.domain.buses import BusRun
from cpsched.domain.clock import MINUTE, clock
from cpsched.domain.orders import Order
from cpsched.domain.trains import Call, Timetable
from cpsched.files.tables.delimited import csv_text
from cpsched.report.explanation.orders import in_time_order, subject_of, withdrawal
from cpsched.result import Result

RECORD = "orders.csv"
_LEEWAY = 5 * MINUTE
"""An order stands while its train is less late for it than this. Staff need not be told of every minute."""
_TIME = re.compile(r"\d+:\d\d(:\d\d)?")
_LASTING = ("cancel", "end", "start")
"""These are never over: to run the train after all, they must be withdrawn."""


@attrs.frozen
class GivenOrder:
    """A row of an incident's record: what staff were told at `given`, and when that was `withdrawn`."""

    number: int
    order: Order
    given: int
    withdrawn: int | None = None
    plan: int = attrs.field(default=1, kw_only=True)
    """The number of the accepted plan that gave it."""
    withdrawn_by: int | None = attrs.field(default=None, kw_only=True)
    """Likewise."""


@attrs.frozen
class Changes:
    """What accepting a timetable would do to the record."""

    new: tuple[Order, ...] = ()
    standing: tuple[GivenOrder, ...] = ()
    """Those that it keeps, and that are still to be carried out."""
    withdrawn: tuple[GivenOrder, ...] = ()

    def __bool__(self) -> bool:
        return bool(self.new or self.withdrawn)

    def orders(self, now: int) -> tuple[Order, ...]:
        """As a result lists them."""
        return in_time_order(
            [
                *self.new,
                *(attrs.evolve(row.order, new=False) for row in self.standing),
                *(withdrawal(row.order, now) for row in self.withdrawn),
            ]
        )


def changes_of(record: Sequence[GivenOrder], result: Result, orders: Iterable[Order]) -> Changes:
    """`orders` are those that the result calls for."""
    timetable = result.timetable or {}
    given: dict[tuple[str, str, str], list[GivenOrder]] = defaultdict(list)
    for row in record:
        if row.withdrawn is None:
            given[_subject(row.order)].append(row)
    new, standing, withdrawn = list[Order](), list[GivenOrder](), list[GivenOrder]()
    for order in (order for order in orders if order.kind != "withdraw"):
        rows = given[_subject(order)]
        if same := next((row for row in rows if _says_the_same(row.order, order, result)), None):
            standing.append(same)
            rows.remove(same)
        else:
            new.append(attrs.evolve(order, new=True))
    replaced = {_subject(order) for order in new}
    for row in (row for rows in given.values() for row in rows):
        order = row.order
        is_kept, is_over = (
            _is_kept(order, timetable),
            _is_over(order, result, result.problem.disruption.bus_runs),
        )
        if is_over and (order.kind not in _LASTING or is_kept):
            continue
        (standing if is_kept and _subject(order) not in replaced else withdrawn).append(row)
    return Changes(tuple(new), tuple(standing), tuple(withdrawn))


def still_due(record: Sequence[GivenOrder], plan: Result) -> tuple[GivenOrder, ...]:
    return tuple(row for row in record if row.withdrawn is None and not _is_over(row.order, plan, plan.buses))


def recorded(record: Sequence[GivenOrder], changes: Changes, now: int, plan: int) -> tuple[GivenOrder, ...]:
    """Rows are only ever added, or given the time of their withdrawal."""
    gone = {row.number for row in changes.withdrawn}
    return (
        *(
            attrs.evolve(row, withdrawn=now, withdrawn_by=plan) if row.number in gone else row
            for row in record
        ),
        *(GivenOrder(number, own, now, plan=plan) for number, own in enumerate(changes.new, len(record) + 1)),
    )


def record_csv(record: Sequence[GivenOrder]) -> str:
    rows = (
        (
            row.number,
            clock(row.given),
            None if row.withdrawn is None else clock(row.withdrawn),
            row.order.train,
            row.order.station,
            row.order.text,
            row.order.kind,
            row.order.why,
        )
        for row in record
    )
    return csv_text(("order", "given", "withdrawn", "train", "station", "text", "kind", "why"), rows)


def _subject(order: Order) -> tuple[str, str, str]:
    kind, train, station = subject_of(order)
    return "precede" if kind == "overtake" else kind, train, station * (kind != "bus")


def _says_the_same(given: Order, order: Order, result: Result) -> bool:
    if given.text == order.text:
        return True
    late = (order.until or order.time) - (given.until or given.time)
    match order.kind:
        case "precede" | "overtake":
            return set(order.others) <= set(given.others) and _is_kept(given, result.timetable or {})
        case "bus":
            now, told = result.problem.now, result.problem.disruption.bus_runs
            return _duty(told, order.train, now) == _duty(result.buses, order.train, now)
        case "hold" | "slow" | "start":
            return 0 <= late < _LEEWAY and given.others == order.others
    is_alike = _TIME.sub("", given.text) == _TIME.sub("", order.text) and given.others == order.others
    return is_alike and abs(late) < _LEEWAY


def _duty(runs: Iterable[BusRun], vehicle: str, now: int) -> set[Call]:
    return {run.calls[0] for run in runs if run.vehicle == vehicle and run.calls[0].departs >= now}


def _calls(timetable: Timetable, train: str, station: str) -> list[Call]:
    return [call for call in timetable.get(train, ()) if call.station == station]


def _is_kept(order: Order, timetable: Timetable) -> bool:
    """Whether the timetable does as the order says, even if it would no longer need to say so."""
    calls = _calls(timetable, order.train, order.station)
    match order.kind:
        case "cancel":
            return order.train not in timetable
        case "end":
            return any(call.departure is None for call in calls)
        case "start":
            return any(call.arrival is None for call in calls)
        case "hold" | "slow":
            times = (call.arrival if order.kind == "slow" else call.departure for call in calls)
            return any(time is not None and time >= (order.until or 0) for time in times)
        case "precede" | "overtake":
            first = min((call.departure for call in calls if call.departure is not None), default=None)
            others = (call for other in order.others for call in _calls(timetable, other, order.station))
            return first is not None and all(c.departure is None or c.departure >= first for c in others)
    return False


def _is_over(order: Order, result: Result, told: Iterable[BusRun]) -> bool:
    now, calls = result.problem.now, _calls(result.timetable or {}, order.train, order.station)
    if order.kind == "bus":
        return not _duty(told, order.train, now)
    times = [call.arrives if call.departure is None else call.departure for call in calls]
    if not times or (order.until and order.kind not in ("start", "form")):
        return (order.until or order.time) < now
    return min(times, key=lambda time: abs(time - order.time)) < now
