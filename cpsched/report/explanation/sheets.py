"""The orders dealt out: a short sheet for each station, train and bus."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from cpsched.answer import Answer
from cpsched.domain.buses import BusRun
from cpsched.domain.case import Case
from cpsched.domain.clock import MINUTE, clock, duration
from cpsched.domain.orders import Order
from cpsched.domain.pattern import Sheet, SheetRow
from cpsched.domain.trains import Timetable
from cpsched.report.wording import place, several, station_names

SHORT_WAIT = 5 * MINUTE
"""A train that only follows another waits at the signal anyway, so a sheet just counts such holds."""


def sheets_of(result: Answer, orders: Sequence[Order]) -> tuple[Sheet, ...]:
    if result.timetable is None:
        return ()
    case, now = result.problem.case, result.problem.now
    at_station, of_train = defaultdict(list), defaultdict(list)
    for order in orders:
        if order.kind != "bus":
            at_station[order.station].append(order)
            of_train[order.train].append(order)
    lost, runs = (
        _lost_calls(case, result.timetable, now),
        [r for r in result.buses if r.calls[-1].arrives >= now],
    )
    buses = defaultdict(list)
    for run in runs:
        for call in run.calls[:-1]:
            if call.departs >= now:
                buses[call.station, run.calls[-1].station].append(call.departs)
    sheets = []
    for station in case.stations:
        notes = [
            f"Buses for {place(case, end)} leave at {', '.join(map(clock, sorted(times)))}."
            for (start, end), times in buses.items()
            if start == station
        ]
        if gone := lost.get(station):
            notes.append(
                f"These do not call here: {', '.join(f'{t} (due {clock(due)})' for due, t in sorted(gone))}."
            )
        rows = _station_rows(at_station[station])
        if rows or notes:
            notes += _short_waits(at_station[station])
            title = station_names(case)[station]
            sheets.append(Sheet(kind="station", id=station, title=title, rows=rows, notes=tuple(notes)))
    for train in sorted(case.trains.values(), key=lambda train: train.calls[0].departs):
        own = of_train[train.id]
        if rows := tuple(SheetRow(_time(v), place(case, v[0].station), _words(v)) for v in _visits(own)):
            journey = f"{place(case, train.route[0])} to {place(case, train.route[-1])}"
            title = f"{train.id}, the {clock(train.calls[0].departs)} from {journey}"
            rows = tuple(sorted(rows, key=lambda row: row.time))
            sheets.append(
                Sheet(kind="train", id=train.id, title=title, rows=rows, notes=tuple(_short_waits(own)))
            )
    return (*sheets, *_bus_sheets(case, runs))


def _is_short_wait(order: Order) -> bool:
    is_following = all(cause.startswith("follows ") for cause in order.why.split(", then "))
    return order.kind == "hold" and is_following and (order.until or 0) - order.time < SHORT_WAIT


def _short_waits(orders: Sequence[Order]) -> list[str]:
    count = sum(map(_is_short_wait, orders))
    return [
        f"Not shown: {several(count, 'wait')} of under {duration(SHORT_WAIT)} behind the train ahead."
    ] * bool(count)


def _visits(orders: Sequence[Order]) -> list[list[Order]]:
    """The orders for each train at each station."""
    found = defaultdict(list)
    for order in orders:
        if not _is_short_wait(order):
            found[order.train, order.station].append(order)
    return list(found.values())


def _time(visit: Sequence[Order]) -> int:
    """A start is ordered sooner, for the origin's sake."""
    return min(order.until or order.time if order.kind == "start" else order.time for order in visit)


def _words(visit: Sequence[Order]) -> str:
    text = "; ".join(order.brief or order.text for order in visit)
    return text[0].upper() + text[1:] if visit[0].brief else text


def _station_rows(orders: Sequence[Order]) -> tuple[SheetRow, ...]:
    """A unit's turn is one row: the end of one train says all of the start of the next."""
    turned = {(order.train, *order.others) for order in orders if order.kind == "end"}
    said = [
        order
        for order in orders
        if order.kind in ("start", "form") and (*order.others, order.train) in turned
    ]
    visits = _visits([order for order in orders if order not in said])
    return tuple(
        sorted((SheetRow(_time(v), v[0].train, _words(v)) for v in visits), key=lambda row: row.time)
    )


def _lost_calls(case: Case, timetable: Timetable, now: int) -> dict[str, list[tuple[int, str]]]:
    """By station, when each train was due that no longer comes there at all."""
    found = defaultdict(list)
    for train in case.trains.values():
        calls = timetable.get(train.id, ())
        if not train.is_empty_run and tuple(call.station for call in calls) != train.route:
            served = {position for leg in train.legs(calls) for position in leg.positions}
            for position, call in enumerate(train.calls):
                due = call.arrives if call.departure is None else call.departure
                if call.stop and position not in served and due >= now:
                    found[call.station].append((due, train.id))
    return found


def _bus_sheets(case: Case, runs: Sequence[BusRun]) -> Iterator[Sheet]:
    duties = defaultdict(list)
    for run in sorted(runs, key=lambda run: run.calls[0].departs):
        calls = ", ".join(f"{place(case, call.station)} at {clock(call.arrives)}" for call in run.calls[1:])
        duties[run.vehicle].append(
            SheetRow(run.calls[0].departs, place(case, run.calls[0].station), f"To {calls}")
        )
    for vehicle, rows in sorted(duties.items()):
        yield Sheet(kind="bus", id=vehicle, title=f"Bus {vehicle}", rows=tuple(rows))
