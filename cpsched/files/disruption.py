"""Loading and saving a disruption."""

import os
from collections.abc import Callable, Iterator, Mapping
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

import attrs

from cpsched.domain.buses import Bus, BusRun
from cpsched.domain.case import Case
from cpsched.domain.clock import clock
from cpsched.domain.decisions import KINDS, Decision
from cpsched.domain.disruption import Blockage, Delay, Disruption, LiveTrip, Seen
from cpsched.domain.disruption_flaws import disruption_flaws
from cpsched.domain.flaws import HORIZON
from cpsched.domain.network import Link
from cpsched.domain.trains import Call, route_of
from cpsched.errors import did_you_mean
from cpsched.files.faults import Faults, quoted, some, warn
from cpsched.files.names import Directory
from cpsched.files.output import File
from cpsched.files.recognising import is_disruption
from cpsched.files.tables.cells import DAY, parse_minutes, plain
from cpsched.files.timetable import minutes_cell
from cpsched.files.toml.documents import read_toml, toml_text, toml_time

T = TypeVar("T")

_KEY_OF = {"seconds": "minutes"}
"""A decision's keys are the names of its fields, but for these."""
_ENTRIES = {
    "blockage": ("between", "via", "only", "station", "track", "start", "end"),
    "delay": ("train", "station", "minutes", "event", "visit"),
    **{kind.kind: tuple(_KEY_OF.get(name, name) for name in attrs.fields_dict(kind)) for kind in KINDS},
    "seen": tuple(attrs.fields_dict(Seen)),
    "bus": ("stations", "minutes", "start", "end", "vehicles", "seats", "layover"),
    "bus_run": ("bus", "vehicle", "stations", "departures", "arrivals"),
    "live_trip": tuple(attrs.fields_dict(LiveTrip)),
}
_KEYS = {"": ("now", *_ENTRIES), **_ENTRIES}


def load_disruption(path: str | os.PathLike[str], case: Case) -> Disruption:
    """The disruption in a TOML file, checked against the case. Every fault is raised in one InputError."""
    if not (tables := read_toml(path)):
        warn(path, "", "is empty, so nothing is disrupted")
    return disruption_of(tables, case, str(path))


def disruption_of(tables: Mapping[str, Any], case: Case, source: str = "") -> Disruption:
    """Likewise, from the tables of such a file."""
    faults = Faults()
    top = _Entry(source, "", "", tables, faults)
    stations, trains = Directory.of_stations(case.stations), Directory.of_trains(case.trains)
    entries = {kind: list(top.entries(kind)) for kind in _ENTRIES}
    disruption = Disruption(
        tuple(_blockage(entry, stations) for entry in entries["blockage"]),
        tuple(_delay(entry, stations, trains) for entry in entries["delay"]),
        now=top.get("now", toml_time),
        decisions=[
            _decision(kind, entry, stations, trains) for kind in KINDS for entry in entries[kind.kind]
        ],
        seen=tuple(_seen(entry, stations, trains) for entry in entries["seen"]),
        buses=tuple(_bus(entry, stations) for entry in entries["bus"]),
        bus_runs=tuple(_bus_run(entry, stations) for entry in entries["bus_run"]),
        live_trips=tuple(_live_trip(entry, trains) for entry in entries["live_trip"]),
    )
    for flaw in disruption_flaws(case, disruption):
        entry = entries[flaw.table][flaw.item] if isinstance(flaw.item, int) else top
        if not entry.unreadable:
            entry.fault(flaw.cause, flaw.mend)
    faults.refuse_if_any()
    _warn_of_wrong_day(case, disruption, entries["blockage"])
    return disruption


def save_disruption(disruption: Disruption, path: str | os.PathLike[str]) -> None:
    """Write a disruption as TOML, whole or not at all. It replaces no file but another disruption."""
    File(Path(path), is_disruption).write(disruption_toml(disruption))


def disruption_toml(disruption: Disruption) -> str:
    """The text of a disruption's file."""
    blockages = [
        {"between": b.between, "via": b.via or None, "only": b.only, "station": b.station, "track": b.track}
        | {"start": clock(b.start), "end": clock(b.end)}
        for b in disruption.blockages
    ]
    delays = [
        {"train": d.train, "station": d.station, "visit": d.visit, "event": d.event}
        | {"minutes": minutes_cell(d.seconds)}
        for d in disruption.delays
    ]
    now = None if disruption.now is None else clock(disruption.now)
    entries: dict[str, list[Any]] = {"blockage": blockages, "delay": delays}
    for decision in disruption.decisions:
        entries.setdefault(decision.kind, []).append(dict(_keys(decision)))
    entries["seen"] = [dict(_keys(seen)) for seen in disruption.seen]
    entries["bus"] = [
        {"stations": bus.stations, "minutes": list(map(minutes_cell, bus.seconds)), "start": clock(bus.start)}
        | {"end": None if bus.end is None else clock(bus.end), "vehicles": bus.vehicles, "seats": bus.seats}
        | {"layover": minutes_cell(bus.layover)}
        for bus in disruption.buses
    ]
    entries["bus_run"] = [
        {"bus": run.id, "vehicle": run.vehicle, "stations": route_of(run.calls)}
        | {"departures": [clock(call.departs) for call in run.calls[:-1]]}
        | {"arrivals": [clock(call.arrives) for call in run.calls[1:]]}
        for run in disruption.bus_runs
    ]
    entries["live_trip"] = [dict(_keys(trip)) for trip in disruption.live_trips]
    return toml_text({"now": now} | ({kind: own for kind, own in entries.items() if own} or {"blockage": []}))


def _keys(record: Decision | LiveTrip | Seen) -> Iterator[tuple[str, object]]:
    spelling: dict[str, Callable[[int], object]] = {
        "start": clock,
        "end": clock,
        "until": clock,
        "start_time": clock,
        "arrival": clock,
        "departure": clock,
        "seconds": minutes_cell,
    }
    for name, field in sorted(attrs.fields_dict(type(record)).items(), key=lambda own: own[0] == "from_feed"):
        if (value := getattr(record, name)) != field.default:
            yield _KEY_OF.get(name, name), spelling[name](value) if name in spelling else value


class _Entry:
    """One table of the file. `unreadable` says that its place is unknown, so that no more can be checked."""

    def __init__(self, source: str, kind: str, place: str, table: Mapping[str, Any], faults: Faults) -> None:
        self.source, self.place, self.unreadable = source, place, False
        self._table, self._faults = table, faults
        for key in table:
            if key == "now" and kind:
                self.fault("`now` is inside this entry", "Move it to the top of the file.")
            elif not kind and key in _ENTRIES and isinstance(table[key], list | dict):
                continue  # `start` is a kind of entry as well as a key.
            elif not kind and (homes := [f"[[{home}]]" for home, keys in _ENTRIES.items() if key in keys]):
                self.fault(f"`{key}` is outside any entry", f"Put {' or '.join(homes)} above it.")
            elif kind == "blockage" and key in ("duration", "minutes", "hours", "length", "until"):
                self.fault(f"unknown key {quoted(key)}", "Give the time at which it reopens as `end`.")
            elif key not in _KEYS[kind]:
                self.fault(f"unknown key {quoted(key)}", did_you_mean(key, _KEYS[kind]))

    def fault(self, cause: str, mend: str = "") -> None:
        self._faults.add(self.source, self.place, cause, mend)

    def entries(self, kind: str) -> Iterator["_Entry"]:
        tables = self._table.get(kind, [])
        for number, table in enumerate(tables if isinstance(tables, list) else [tables], 1):
            if isinstance(table, dict):
                yield _Entry(self.source, kind, f"{kind} {number}", table, self._faults)
            elif isinstance(tables, list) or not any(kind in keys for keys in _ENTRIES.values()):
                self.fault(f"{kind} is {quoted(table)}", f"Write [[{kind}]] on a line, and its keys below.")

    def get(self, key: str, read: Callable[[object], T], *, needed: bool = False) -> T | None:
        try:
            if key in self._table:
                return read(self._table[key])
            if not needed:
                return None
            self.fault(f"`{key}` is missing")
        except ValueError as error:
            self.fault(f"{key}: {error}")
        self.unreadable |= key in ("between", "via", "station", "train", "arrival", "departure")
        return None


def _blockage(entry: _Entry, stations: Directory) -> Blockage:
    start, end = entry.get("start", toml_time, needed=True), entry.get("end", toml_time, needed=True)
    if start is None or end is None:  # A period that brings no further fault
        start, end = 0, HORIZON
    return Blockage(
        start,
        end,
        between=entry.get("between", lambda value: _ends(value, stations)),
        only=entry.get("only", _choice),
        station=entry.get("station", lambda value: _find(value, stations)),
        track=entry.get("track", _name),
        via=entry.get("via", lambda value: _several(value, stations)) or (),
    )


def _delay(entry: _Entry, stations: Directory, trains: Directory) -> Delay:
    return Delay(
        entry.get("train", lambda value: _find(value, trains), needed=True) or "",
        entry.get("station", lambda value: _find(value, stations), needed=True) or "",
        entry.get("minutes", _seconds, needed=True) or 0,
        event=entry.get("event", _choice),
        visit=entry.get("visit", _whole),
    )


def _seen(entry: _Entry, stations: Directory, trains: Directory) -> Seen:
    return Seen(
        entry.get("train", lambda value: _find(value, trains), needed=True) or "",
        entry.get("station", lambda value: _find(value, stations), needed=True) or "",
        arrival=entry.get("arrival", toml_time),
        departure=entry.get("departure", toml_time),
        visit=entry.get("visit", _whole),
    )


def _decision(kind: type[Decision], entry: _Entry, stations: Directory, trains: Directory) -> Decision:
    readers: dict[str, Callable[[object], object]] = {
        **dict.fromkeys(("train", "first", "then"), partial(_find, directory=trains)),
        **dict.fromkeys(("start", "end", "until"), toml_time),
        "station": partial(_find, directory=stations),
        "between": partial(_ends, stations=stations),
        "stations": partial(_ends, stations=stations, what="two stations"),
        "seconds": _seconds,
        "never_left": _yes_or_no,
        "from_feed": _yes_or_no,
        "visit": _whole,
        "trip": _name,
    }
    values: dict[str, Any] = {}
    for name, field in attrs.fields_dict(kind).items():
        needed = field.default is attrs.NOTHING
        value = entry.get(_KEY_OF.get(name, name), readers[name], needed=needed)
        entry.unreadable |= needed and value is None
        values[name] = field.default if value is None and not needed else value
    return kind(**values)


def _each(entry: _Entry, key: str, read: Callable[[object], T]) -> tuple[T, ...]:
    """A list that must be given. One item may stand for a list of one."""
    items = entry.get(key, lambda v: tuple(map(read, v if isinstance(v, list) else [v])), needed=True)
    entry.unreadable |= items is None
    return items or ()


def _bus(entry: _Entry, stations: Directory) -> Bus:
    vehicles, layover = entry.get("vehicles", _whole, needed=True), entry.get("layover", _seconds)
    bus = Bus(
        _each(entry, "stations", partial(_find, directory=stations)),
        _each(entry, "minutes", _seconds),
        entry.get("start", toml_time, needed=True) or 0,
        1 if vehicles is None else vehicles,
        seats=entry.get("seats", _whole),
        end=entry.get("end", toml_time),
    )
    return bus if layover is None else attrs.evolve(bus, layover=layover)


def _bus_run(entry: _Entry, stations: Directory) -> BusRun:
    route = _each(entry, "stations", partial(_find, directory=stations))
    arrivals, departures = (
        (None, *_each(entry, "arrivals", toml_time)),
        (*_each(entry, "departures", toml_time), None),
    )
    rows = (
        zip(route, arrivals, departures, strict=True)
        if len(route) == len(arrivals) == len(departures)
        else ()
    )
    names = (entry.get(key, _name, needed=True) or "" for key in ("bus", "vehicle"))
    return BusRun(next(names), next(names), tuple(Call(*row, stop=True) for row in rows))


def _live_trip(entry: _Entry, trains: Directory) -> LiveTrip:
    return LiveTrip(
        entry.get("train", lambda value: _find(value, trains), needed=True) or "",
        entry.get("trip", _name, needed=True) or "",
        start_time=entry.get("start_time", toml_time),
        vehicle=entry.get("vehicle", _name) or "",
        platforms=entry.get("platforms", lambda value: tuple(map(_platform, _list(value)))) or (),
        skipped=entry.get("skipped", lambda value: tuple(map(_whole, _list(value)))) or (),
    )


def _platform(value: object) -> tuple[int, str]:
    if not isinstance(value, list) or len(value) != 2:
        raise ValueError(f'{quoted(value)} is not a stop_sequence and a stop_id, such as [3, "C2"]')
    return _whole(value[0]), _name(value[1])


def _list(value: object) -> list[object]:
    if not isinstance(value, list):
        raise ValueError(f"{quoted(value)} is not a list. Put it in square brackets")
    return value


def _ends(value: object, stations: Directory, what: str = "the two ends of a segment") -> Link:
    if not isinstance(value, list) or len(value) != 2:
        raise ValueError(f'{quoted(value)} is not {what}, such as ["A", "B"]')
    return _find(value[0], stations), _find(value[1], stations)


def _several(value: object, stations: Directory) -> tuple[str, ...]:
    return tuple(_find(name, stations) for name in (value if isinstance(value, list) else [value]))


def _whole(value: object) -> int:
    if isinstance(value, bool) or not isinstance(value, int):
        raise ValueError(f"{quoted(value)} is not a whole number")
    return value


def _yes_or_no(value: object) -> bool:
    if not isinstance(value, bool):
        raise ValueError(f"{quoted(value)} is not true or false")
    return value


def _name(value: object) -> str:
    if isinstance(value, bool) or not isinstance(value, str | int):
        raise ValueError(f"{quoted(value)} is not a name. Put it in quotes")
    return str(value).strip()


def _choice(value: object) -> Any:
    """A word in lower case. Whether it is one of the choices is checked with the rest of the entry."""
    return plain(_name(value))


def _find(value: object, directory: Directory) -> str:
    name = _name(value)
    if len(fits := directory.fits(name)) > 1:
        raise ValueError(f"{quoted(name)} could be any of {some([*map(repr, fits)], 6)}. Give the id")
    return directory.find(name)


def _seconds(value: object) -> int:
    seconds = parse_minutes(str(value)) if isinstance(value, str | int | float) else None
    if seconds is None:
        raise ValueError(f"{quoted(value)} is not a number")
    return seconds


def _warn_of_wrong_day(case: Case, disruption: Disruption, entries: list[_Entry]) -> None:
    """A blockage at 00:30, before any train runs, was probably meant for the night that ends the day."""
    first = min((calls[0].departure or 0 for calls in case.plan.values()), default=0)
    last = max((calls[-1].arrival or 0 for calls in case.plan.values()), default=0)
    for blockage, entry in zip(disruption.blockages, entries, strict=True):
        if blockage.end <= first and blockage.start + DAY < last:
            mend = f'For the night after, start it at "{clock(blockage.start + DAY)}".'
            warn(entry.source, entry.place, f"it ends before the first train leaves, at {clock(first)}", mend)
