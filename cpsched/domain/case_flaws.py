"""What makes a case unusable. A plan that is tighter than the rules is not flawed: the plan is trusted."""

from collections.abc import Iterator
from itertools import chain

from cpsched.domain.case import Case
from cpsched.domain.clock import clock, duration
from cpsched.domain.demand import Flow
from cpsched.domain.flaws import (
    HORIZON,
    Complaint,
    Flaw,
    Names,
    bad_choice,
    bad_count,
    bad_measure,
    bad_seconds,
    is_count,
)
from cpsched.domain.network import Link, Runtime, Segment, Station
from cpsched.domain.trains import Call, PassengerGroup, Train

_MOST_PASSENGERS = 10**9


def case_flaws(case: Case) -> Iterator[Flaw]:
    """Everything that is wrong with a case, table by table."""
    stations, trains = Names("station", case.stations), Names("train", case.trains)
    for key, station in case.stations.items():
        yield from (Flaw("stations", key, None, *found) for found in _station(key, station))
        yield from _named_tracks(key, station)
    segments: set[Link] = set()
    for index, segment in enumerate(case.segments):
        yield from (Flaw("segments", index, None, *found) for found in _segment(segment, stations, segments))
    runtimes: set[tuple[Link, str]] = set()
    for index, runtime in enumerate(case.runtimes):
        ends = _link(case, (runtime.start, runtime.end), stations)
        yield from (Flaw("runtimes", index, None, *found) for found in ends + _runtime(runtime, runtimes))
    for key, train in case.trains.items():
        yield from (Flaw("trains", key, None, *found) for found in _train(key, train))
        yield from _calls(case, key, train.calls, stations)
    for index, group in enumerate(case.passengers):
        names = trains.unknown(group.train) + stations.unknown(group.origin, group.destination)
        complaints = chain(names or _journey(case, group), bad_count("count", group.count))
        yield from (Flaw("passengers", index, None, *found) for found in complaints)
    for index, flow in enumerate(case.demand):
        if not _is_plainly_sound(case, flow):
            yield from (Flaw("demand", index, None, *found) for found in _flow(flow, stations))


def booked_calls(train: Train, group: PassengerGroup) -> tuple[int, int] | None:
    """The positions at which a group boards and alights: its first way there, without riding a loop."""
    boards = None
    for position, call in enumerate(train.calls):
        if call.stop and call.station == group.destination and boards is not None:
            return boards, position
        if call.stop and call.station == group.origin:
            boards = position
    return None


def _identity(key: object, own: object) -> Iterator[Complaint]:
    if not isinstance(own, str) or not own.strip():
        yield f"the id is {own!r}", "Give it as text that is not blank."
    elif key != own:
        yield f"the id is {own!r}, but it is listed under {key!r}", ""


def _station(key: str, station: Station) -> Iterator[Complaint]:
    yield from _identity(key, station.id)
    if station.tracks is not None:
        yield from bad_count("tracks", station.tracks)
    yield from bad_measure("lat", station.lat, -90, 90)
    yield from bad_measure("lon", station.lon, -180, 180)
    if not isinstance(station.crossover, bool | None):
        yield f"crossover is {station.crossover!r}", "Give True, False or None."


def _named_tracks(key: str, station: Station) -> Iterator[Flaw]:
    seen = set()
    for position, track in enumerate(station.named_tracks):
        complaints = [*_identity(track.name, track.name)]
        complaints += bad_choice("direction", track.direction, "down", "up", "both")
        if track.name in seen:
            complaints.append((f"track {track.name!r} of {key} is listed twice", "Keep one."))
        seen.add(track.name)
        yield from (Flaw("station_tracks", key, position, *found) for found in complaints)


def _segment(segment: Segment, stations: Names, seen: set[Link]) -> Iterator[Complaint]:
    if unknown := stations.unknown(segment.start, segment.end):
        yield from unknown
    elif segment.start == segment.end:
        yield f"the segment begins and ends at {segment.start}", ""
    elif (segment.start, segment.end) in seen:
        yield f"the segment {segment.name} is listed twice", "List it once: that serves both directions."
    seen.update({(segment.start, segment.end), (segment.end, segment.start)})
    if segment.tracks not in (1, 2):
        yield f"tracks is {segment.tracks!r}", "Give 1 for single track, or 2 for one track a direction."
    yield from bad_measure("km", segment.km, 0)


def _link(case: Case, link: Link, stations: Names) -> list[Complaint]:
    if link in case.links:
        return []
    missing = f"no segment joins {link[0]} and {link[1]}", "Correct the station, or add the segment."
    return stations.unknown(*link) or [missing]


def _runtime(runtime: Runtime, seen: set[tuple[Link, str]]) -> list[Complaint]:
    found = [*bad_seconds("min", runtime.minimum)]
    if runtime.maximum is not None:
        found += bad_seconds("max", runtime.maximum)
        if not found and runtime.maximum < runtime.minimum:
            found.append(
                (f"max, {duration(runtime.maximum)}, is less than min, {duration(runtime.minimum)}", "")
            )
    key = (runtime.start, runtime.end), runtime.train_class
    if key in seen:
        whose = f"class {runtime.train_class!r}" if runtime.train_class else "every class"
        found.append((f"{runtime.start} to {runtime.end} is listed twice for {whose}", "Keep one."))
    seen.add(key)
    return found


def _train(key: str, train: Train) -> Iterator[Complaint]:
    yield from _identity(key, train.id)
    if train.seats is not None:
        yield from bad_count("seats", train.seats)
    if isinstance(train.systems, str):
        yield f"systems is {train.systems!r}", "Give a tuple of names."


def _calls(case: Case, key: str, calls: tuple[Call, ...], stations: Names) -> Iterator[Flaw]:
    if len(calls) < 2:
        advice = "A train needs an origin and a destination."
        yield Flaw("timetable", key, 0, f"{key} has {'only one call' if calls else 'no calls'}", advice)
        return
    known, links, last = case.stations, case.links, len(calls) - 1
    came_from, latest = "", 0
    for position, call in enumerate(calls):
        found: list[Complaint] = []
        here, arrival, departure = call.station, call.arrival, call.departure
        if here not in known:
            found += stations.unknown(here)
        elif here == came_from:
            found.append((f"{key} is at {here} twice in a row", "Give one call, with both times."))
        elif (came_from, here) not in links and came_from in known:
            found += _link(case, (came_from, here), stations)
        # Nearly every call passes this test, which keeps a national day to a few milliseconds.
        if (
            type(arrival) is int
            and type(departure) is int
            and 0 < position < last
            and latest <= arrival <= departure <= HORIZON
        ):
            latest = departure
        else:
            found += _times(key, call, latest, origin=position == 0, destination=position == last)
            time = departure if departure is not None else arrival
            latest = time if time is not None and is_count(time) and time <= HORIZON else latest
        if call.boarding or call.alighting:
            found += (*bad_count("boarding", call.boarding), *bad_count("alighting", call.alighting))
        if call.track is not None and here in known and (named := known[here].named_tracks):
            found += Names(f"track at {here}", [track.name for track in named]).unknown(call.track)
        for complaint in found:
            yield Flaw("timetable", key, position, *complaint)
        came_from = here


def _times(train: str, call: Call, latest: int, *, origin: bool, destination: bool) -> Iterator[Complaint]:
    for event, time, unwanted in (
        ("arrival", call.arrival, origin),
        ("departure", call.departure, destination),
    ):
        if time is None:
            if not unwanted:
                yield f"{train} has no {event} at {call.station}", "Give the time."
        elif unwanted:
            yield f"{train} has its {event} set at its {'origin' if origin else 'destination'}", "Give None."
        elif bad := [*bad_seconds(f"the {event}", time)]:
            yield from bad
        else:
            if time < latest:
                cause = f"{train} goes back in time, from {clock(latest)} to its {event} at {clock(time)}"
                yield (
                    cause,
                    "List a train's calls in order, on the 24-hour clock; after midnight go on with 24:00.",
                )
            latest = time


def _journey(case: Case, group: PassengerGroup) -> Iterator[Complaint]:
    train = case.trains[group.train]
    if booked_calls(train, group) is None:
        stops = [call.station for call in train.calls if call.stop]
        missed = [end for end in (group.origin, group.destination) if end not in stops]
        cause = f"stop at {missed[0]}" if missed else f"run from {group.origin} to {group.destination}"
        yield f"{train.id} does not {cause}", f"Its stops are {', '.join(map(str, stops))}."


def _is_plainly_sound(case: Case, flow: Flow) -> bool:
    """Nearly every row passes this, and there may be a hundred thousand."""
    return (
        type(flow.start) is type(flow.end) is int
        and 0 <= flow.start < flow.end <= HORIZON
        and type(flow.passengers) is float
        and 0 <= flow.passengers <= _MOST_PASSENGERS
        and type(flow.origin) is type(flow.destination) is str
        and flow.origin in case.stations
        and flow.destination in case.stations
    )


def _flow(flow: Flow, stations: Names) -> Iterator[Complaint]:
    yield from stations.unknown(flow.origin, flow.destination)
    if bad := [*bad_seconds("start", flow.start), *bad_seconds("end", flow.end)]:
        yield from bad
    elif flow.end <= flow.start:
        cause = f"the end, {clock(flow.end)}, is not after the start, {clock(flow.start)}"
        yield cause, "After midnight go on with 24:00."
    count = "blank" if flow.passengers is None else flow.passengers
    yield from bad_measure("passengers", count, 0, _MOST_PASSENGERS)
