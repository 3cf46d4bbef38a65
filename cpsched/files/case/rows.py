"""The rows of each table of a case, as domain objects. Whether they fit together is checked afterwards."""

import re
from collections.abc import Collection, Iterator, Mapping
from typing import Literal

import attrs

from cpsched.domain.demand import Flow
from cpsched.domain.flaws import HORIZON, Names
from cpsched.domain.network import Runtime, Segment, Station, StationTrack
from cpsched.domain.trains import PassengerGroup, Train
from cpsched.files.faults import quoted
from cpsched.files.names import Directory, as_name
from cpsched.files.tables.cells import (
    is_blank,
    parse_count,
    parse_minutes,
    parse_number,
    parse_time,
    parse_yes_no,
    plain,
)
from cpsched.files.tables.sheet import Sheet

Places = dict[tuple[str, str | int, int | None], int]
"""The index of the row behind each item that a Flaw can name."""

_Direction = Literal["down", "up", "both"]
_DIRECTIONS: Mapping[str, _Direction] = {
    "down": "down",
    "up": "up",
    "both": "both",
    "下行": "down",
    "上行": "up",
    "双向": "both",
}


def read_stations(sheet: Sheet, places: Places) -> dict[str, Station]:
    """The stations, by id."""
    names, extras = sheet.texts("name"), sheet.extras()
    tracks = sheet.numbers("tracks", _parse_tracks, whole=True)
    lats, lons = sheet.values("lat", _parse_degrees), sheet.values("lon", _parse_degrees)
    crossovers, stations = sheet.values("crossover", parse_yes_no), {}
    for i, station in _distinct(sheet, "station", Directory(())):
        places["stations", station, None] = i
        stations[station] = Station(
            station,
            tracks[i],
            name=names[i],
            lat=lats[i],
            lon=lons[i],
            crossover=crossovers[i],
            extra=extras[i],
        )
    return stations


def add_named_tracks(
    sheet: Sheet, stations: dict[str, Station], directory: Directory, places: Places
) -> None:
    """Give the stations their named tracks."""
    names, extras = sheet.values("track", lambda text: as_name(text) or None, needed=True), sheet.extras()
    directions, platforms = (
        sheet.values("direction", _parse_direction),
        sheet.values("platform", parse_yes_no),
    )
    known = Names("station", stations)
    tracks: dict[str, list[StationTrack]] = {}
    for i, station in enumerate(map(directory.find, sheet.texts("station"))):
        if unknown := known.unknown(station):
            sheet.fault(i, *unknown[0])
        elif name := names[i]:
            own = tracks.setdefault(station, [])
            places["station_tracks", station, len(own)] = i
            own.append(
                StationTrack(name, directions[i] or "both", platforms[i] is not False, extra=extras[i])
            )
    for station, own in tracks.items():
        stations[station] = attrs.evolve(stations[station], named_tracks=tuple(own))


def read_segments(sheet: Sheet, stations: Directory) -> Iterator[Segment]:
    """A segment for each row."""
    lines, systems, extras = sheet.texts("line"), sheet.texts("system"), sheet.extras()
    tracks, km = sheet.numbers("tracks", parse_count, whole=True), sheet.numbers("km", parse_number)
    for i, (start, end) in enumerate(_ends(sheet, stations)):
        count = 2 if (given := tracks[i]) is None else given
        yield Segment(start, end, count, line=lines[i], km=km[i], system=systems[i], extra=extras[i])


def read_runtimes(sheet: Sheet, stations: Directory, classes: Directory) -> Iterator[Runtime]:
    """The running-time limits of each row."""
    least, most = sheet.numbers("min", parse_minutes, needed=True), sheet.numbers("max", parse_minutes)
    kinds, extras = sheet.texts("class"), sheet.extras()
    for i, (start, end) in enumerate(_ends(sheet, stations)):
        yield Runtime(start, end, least[i] or 0, most[i], train_class=classes.find(kinds[i]), extra=extras[i])


def read_trains(
    sheet: Sheet, ids: Collection[str], systems: Collection[str], places: Places
) -> dict[str, Train]:
    """A train without calls for each of the timetable's ids."""
    kinds, extras = sheet.texts("class"), sheet.extras()
    cross_line, seats = (
        sheet.values("cross_line", parse_yes_no),
        sheet.numbers("seats", parse_count, whole=True),
    )
    directory = Directory(systems)
    usable = sheet.values("systems", lambda text: tuple(_systems(text, directory)))
    trains, known = {train: Train(train, ()) for train in ids}, Names("train", ids)
    for i, train in _distinct(sheet, "train", Directory(ids)):
        for cause, mend in known.unknown(train):
            sheet.fault(i, f"{cause}: the timetable has no row for it", mend)
        places["trains", train, None] = i
        trains[train] = Train(
            train,
            (),
            train_class=kinds[i],
            cross_line=bool(cross_line[i]),
            seats=seats[i],
            systems=usable[i] or (),
            extra=extras[i],
        )
    return {train: trains[train] for train in ids}


def read_passengers(sheet: Sheet, stations: Directory, trains: Directory) -> Iterator[PassengerGroup]:
    """A booked group for each row."""
    ids, counts, extras = (
        sheet.texts("train"),
        sheet.numbers("count", parse_count, whole=True, needed=True),
        sheet.extras(),
    )
    for i, (origin, destination) in enumerate(_ends(sheet, stations)):
        yield PassengerGroup(trains.find(ids[i]), origin, destination, counts[i] or 0, extra=extras[i])


def read_demand(sheet: Sheet, stations: Directory) -> Iterator[Flow]:
    """A flow for each row."""
    starts, ends = (sheet.values(column, parse_time, needed=True) for column in ("start", "end"))
    counts, extras = sheet.numbers("passengers", parse_number, needed=True), sheet.extras()
    estimated = sheet.values("estimated", parse_yes_no)
    for i, pair in enumerate(_ends(sheet, stations)):
        end = HORIZON if (given := ends[i]) is None else given
        yield Flow(
            *pair, starts[i] or 0, end, counts[i] or 0.0, estimated=bool(estimated[i]), extra=extras[i]
        )


def _ends(sheet: Sheet, stations: Directory) -> Iterator[tuple[str, str]]:
    return zip(map(stations.find, sheet.texts("from")), map(stations.find, sheet.texts("to")), strict=True)


def _distinct(sheet: Sheet, column: str, directory: Directory) -> Iterator[tuple[int, str]]:
    """The index and id of each row, where the id is given and not given before."""
    seen: dict[str, int] = {}
    for index, name in enumerate(map(directory.find, sheet.texts(column))):
        if not name:
            sheet.fault(index, f"{column} is blank")
        elif seen.setdefault(name, index) != index:
            sheet.fault(
                index, f"{column} {quoted(name)} is on row {sheet.rows[seen[name]]} already", "Keep one."
            )
        else:
            yield index, name


def _parse_tracks(text: str, *, decimal: str | None = None) -> int | None:
    return None if plain(text) in ("unlimited", "inf", "∞") else parse_count(text, decimal=decimal)


def _parse_degrees(text: str) -> float | None:
    # No angle runs into thousands.
    return parse_number(text.removesuffix("°"), decimal="," if "," in text else ".")


def _parse_direction(text: str) -> _Direction | None:
    if not is_blank(text) and plain(text) not in _DIRECTIONS:
        raise ValueError(f"{quoted(text)} is not known. Write down, up or both")
    return _DIRECTIONS.get(plain(text))


def _systems(text: str, known: Directory) -> Iterator[str]:
    for name in filter(None, map(str.strip, re.split("[;,|；，、]", text))):
        # A space or a slash may be part of a name, as in `ETCS 2`, or stand between two.
        parts = re.findall(r"[^\s/+]+", name)
        several = not known.fits(name) and any(map(known.fits, parts))
        yield from map(known.find, parts if several else [name])
