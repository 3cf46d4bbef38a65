"""What staff must be told where trains do not wait for each other, or do not run as one."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import Literal, NamedTuple

from cpsched import Case, Order, Timetable, Train, clock, place_name

from .._shared.connection_table import Connection
from .._shared.portions import call_at
from .breaks import Dropped, fate


class _Wording(NamedTuple):
    kind: Literal["drop", "form", "part"]
    text: str


_NO_WAIT = _Wording("drop", "{train} does not wait at {station} for the passengers of {others}")
_SPARE = _Wording("form", "Form {train} at {station} at {time} with a spare unit, not that of {others}")
_NO_FIRST_HALF = _Wording(
    "part", "Start {train} from {station} at {time} as a train of its own, without {others}"
)
_NO_SECOND_HALF = _Wording("part", "{train} does not go on from {station} as {others}")
_NO_PORTION = _Wording("part", "Run {train} from {station} at {time} without its portion {others}")
_LEFT_BEHIND = _Wording("part", "Run {train} from {station} at {time} on its own, not coupled to {others}")
_NOT_DETACHED = _Wording("part", "{train} does not shed its portion {others} at {station}")


class _Item(NamedTuple):
    """An order for a train's arrival or departure at its planned call `position`, and one train that it names."""

    wording: _Wording
    train: Train
    position: int
    time: int
    other: str
    why: str


def orders(
    case: Case,
    timetable: Timetable,
    rows: Sequence[Connection],
    dropped: Sequence[Dropped],
    *,
    has_units: bool,
) -> Iterator[Order]:
    """`rows` are the connections that bind. Where another rule `has_units`, that one names the unit to take."""
    items = [*_departures(rows, dropped, has_units), *_arrivals(rows, dropped, timetable)]
    items += (item for c in rows if c.kind == "coupled" for item in _portions(c, timetable))
    together = defaultdict(list)
    for item in items:
        together[item.wording, item.train.id, item.position].append(item)
    for own in together.values():
        (kind, text), train, position, time, *_ = own[0]
        call, others = train.calls[position], tuple(dict.fromkeys(item.other for item in own))
        station = place_name(case, call.station)
        yield Order(
            time=min(time, call.arrives if call.departure is None else call.departure),
            until=time,
            kind=kind,
            train=train.id,
            station=call.station,
            others=others,
            text=text.format(train=train.id, station=station, time=clock(time), others=" and ".join(others)),
            why="; ".join(dict.fromkeys(item.why for item in own)),
        )


def _departures(rows: Iterable[Connection], dropped: Sequence[Dropped], has_units: bool) -> Iterator[_Item]:
    """Each train that leaves without its feeder."""
    lost = {own.row for own in dropped}
    formed = {(c.train.id, c.departs) for c in rows if c.kind in ("stock", "through") and c not in lost}
    for c, arrives, leaves, why in dropped:
        if c.kind == "passenger":
            wording = _NO_WAIT
        elif c.departs or (c.train.id, c.departs) in formed:
            wording = _NO_PORTION
        else:
            wording = _NO_FIRST_HALF if has_units else _SPARE
        if leaves is not None:
            cause = why if arrives is None else f"{c.feeder.id} arrives only at {clock(arrives)}"
            yield _Item(wording, c.train, c.departs, leaves, c.feeder.id, cause)


def _arrivals(
    rows: Iterable[Connection], dropped: Sequence[Dropped], timetable: Timetable
) -> Iterator[_Item]:
    """Each feeder that comes in vain. A unit that only ends its train needs no order to stay."""
    lost = {own.row for own in dropped}
    for c in rows:
        goes_on = c.arrives < len(c.feeder.calls) - 1
        if c.kind != "through" and not (c.kind == "stock" and goes_on):
            continue
        arrives = call_at(timetable, c.feeder, c.arrives).arrival
        leaves = call_at(timetable, c.train, c.departs).departure
        if arrives is not None and (leaves is None or c in lost):
            why = (
                f"is {fate(c.train, timetable, c.departs)}"
                if leaves is None
                else f"leaves at {clock(leaves)}"
            )
            wording = _NOT_DETACHED if goes_on else _NO_SECOND_HALF
            yield _Item(wording, c.feeder, c.arrives, arrives, c.train.id, f"{c.train.id} {why}")


def _portions(c: Connection, timetable: Timetable) -> Iterator[_Item]:
    """Both of two coupled trains, at the first departure that they do not make together."""
    for step in range(c.runs):
        pair = (c.feeder, c.arrives + step), (c.train, c.departs + step)
        if len({call_at(timetable, *own).departure for own in pair}) == 1:
            continue
        for own, (other, position) in (pair, pair[::-1]):
            leaves, then = call_at(timetable, *own).departure, call_at(timetable, other, position).departure
            if leaves is None:
                continue
            if then is None:
                wording, why = _NO_PORTION, f"is {fate(other, timetable, position)}"
            elif then > leaves:
                wording, why = _NO_PORTION, f"follows at {clock(then)}"
            else:
                wording, why = _LEFT_BEHIND, f"goes ahead at {clock(then)}"
            yield _Item(wording, *own, leaves, other.id, f"{other.id} {why}")
        return
