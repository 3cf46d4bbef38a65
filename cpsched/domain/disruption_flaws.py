"""What makes a disruption unusable on a case."""

from collections import Counter
from collections.abc import Iterator
from itertools import pairwise

from cpsched.domain.bus_flaws import bus_flaws, run_flaws
from cpsched.domain.case import Case
from cpsched.domain.clock import clock
from cpsched.domain.decisions import KINDS, Decision, Hold, Precede, Skip, Slow, Start, Turn, TurnAll
from cpsched.domain.disruption import Blockage, Delay, Disruption, Seen
from cpsched.domain.flaws import Complaint, Flaw, Names, bad_choice, bad_seconds, is_count
from cpsched.domain.network import Link, Station
from cpsched.domain.parts import links_between
from cpsched.domain.sightings import EVENTS
from cpsched.domain.stretches import ways_through
from cpsched.domain.trains import Route, Train

_DAY = 24 * 3600


def disruption_flaws(case: Case, disruption: Disruption) -> Iterator[Flaw]:
    """Everything that is wrong with a disruption, entry by entry."""
    stations, trains = Names("station", case.stations), Names("train", case.trains)
    if disruption.now is not None:
        yield from (Flaw("now", "", None, *found) for found in bad_seconds("now", disruption.now))
    for index, blockage in enumerate(disruption.blockages):
        complaints = [*_place(case, blockage, stations), *_period(blockage.start, blockage.end)]
        yield from (Flaw("blockage", index, None, *found) for found in complaints)
    for index, delay in enumerate(disruption.delays):
        complaints = trains.unknown(delay.train) + stations.unknown(delay.station)
        if delay.event is not None:
            complaints += bad_choice("event", delay.event, "arrival", "departure")
        complaints = [*(complaints or _event(case, delay)), *bad_seconds("the delay", delay.seconds)]
        yield from (Flaw("delay", index, None, *found) for found in complaints)
    for index, seen in enumerate(disruption.seen):
        complaints = trains.unknown(seen.train) + stations.unknown(seen.station)
        complaints = complaints or [*_seen(case.trains[seen.train], seen, disruption.now)]
        yield from (Flaw("seen", index, None, *found) for found in complaints)
    for index, bus in enumerate(disruption.buses):
        yield from (Flaw("bus", index, None, *found) for found in bus_flaws(bus, stations))
    for index, run in enumerate(disruption.bus_runs):
        yield from (Flaw("bus_run", index, None, *found) for found in run_flaws(run, stations))
    for index, trip in enumerate(disruption.live_trips):
        complaints = trains.unknown(trip.train)
        if trip.start_time is not None:
            complaints += bad_seconds("start_time", trip.start_time)
        yield from (Flaw("live_trip", index, None, *found) for found in complaints)
    for kind, index, decision in numbered(disruption):
        yield from (Flaw(kind, index, None, *found) for found in _decision(case, decision, stations, trains))


def numbered(disruption: Disruption) -> Iterator[tuple[str, int, Decision]]:
    """Each decision, after its kind and its index among those of that kind."""
    counts: Counter[str] = Counter()
    for decision in disruption.decisions:
        kind = decision.kind if isinstance(decision, KINDS) else "decision"
        yield kind, counts[kind], decision
        counts[kind] += 1


def _decision(case: Case, decision: Decision, stations: Names, trains: Names) -> Iterator[Complaint]:
    if not isinstance(decision, KINDS):
        yield f"{decision!r} is no decision", f"Give one of {', '.join(kind.__name__ for kind in KINDS)}."
    elif isinstance(decision, Slow):
        yield from _ends(decision.between, stations) or _segment(case, decision.between)
        yield from _period(decision.start, decision.end)
        yield from bad_seconds("the running time", decision.seconds)
    elif isinstance(decision, TurnAll):
        yield from _turning_stations(case, decision.stations, stations)
        yield from _period(decision.start, decision.end)
    elif not isinstance(decision, Hold | Turn | Start | Precede | Skip):
        yield from trains.unknown(*decision.trains)
    elif unknown := trains.unknown(*decision.trains) + stations.unknown(decision.station):
        yield from unknown
    elif isinstance(decision, Precede) and decision.first == decision.then:
        yield f"`first` and `then` are both {decision.first}", "Give two trains."
    else:
        for train in decision.trains:
            yield from _at_station(case, decision, case.trains[train])
    if isinstance(decision, Hold):
        yield from bad_seconds("until", decision.until)


def _turning_stations(case: Case, ends: Link, stations: Names) -> Iterator[Complaint]:
    if not isinstance(ends, tuple) or len(ends) != 2:
        yield f"stations is {ends!r}", "Give a tuple of two stations."
    elif unknown := stations.unknown(*ends):
        yield from unknown
    elif ends[0] == ends[1]:
        yield f"stations names {ends[0]} twice", "Give one on either side."
    elif not case.derived(links_between, ends):
        yield f"no train runs between {ends[0]} and {ends[1]}", "Give two stations on the route of one train."
    else:
        trackless = (end for end in ends if case.stations[end].tracks == 0)
        yield from (
            (f"{end} has no track on which a train could end", "Give another station.") for end in trackless
        )


def _at_station(
    case: Case, decision: Hold | Turn | Start | Precede | Skip, train: Train
) -> Iterator[Complaint]:
    """A train may be held or turned on a detour too, of which only the previous answer knows."""
    station, visits = decision.station, train.route.count(decision.station)
    visit = decision.visit if isinstance(decision, Turn | Start) else None
    if not visits and (isinstance(decision, Precede | Skip | Start) or visit is not None):
        yield f"{train.id} does not pass {station}", f"Its route is {', '.join(train.route)}."
    elif isinstance(decision, Skip):
        yield from _visit(decision.visit, visits)
    elif visit is not None and (bad := _visit(visit, visits)):
        yield from bad
    elif visits and (station not in train.route[:-1] or (visit, station) == (visits, train.route[-1])):
        yield f"{train.id} ends at {station}", "Give a station that it leaves."
    elif isinstance(decision, Turn | Start):
        verb, other = ("end", "cancel it") if isinstance(decision, Turn) else ("start", "leave this out")
        if visits and (station not in train.route[1:-1] or (visit, station) == (1, train.route[0])):
            yield f"{train.id} starts at {station}", f"Give a later station, or {other}."
        elif case.stations[station].tracks == 0:
            yield f"{station} has no track on which {train.id} could {verb}", "Give another station."


def _seen(train: Train, seen: Seen, now: int | None) -> Iterator[Complaint]:
    """It may be seen on a detour too, of which only the previous answer knows."""
    times = {event: time for event in EVENTS if (time := getattr(seen, event)) is not None}
    if bad := [found for event, time in times.items() for found in bad_seconds(event, time)]:
        yield from bad
    elif not times:
        yield "it has no time", "Give its `arrival`, its `departure` or both."
    elif list(times.values()) != sorted(times.values()):
        yield f"{train.id} leaves {seen.station} before it arrives", ""
    elif is_count(now) and (last := max(times.values())) > (now or 0):
        cause = f"{train.id} is seen at {clock(last)}, which is after now, {clock(now or 0)}"
        yield cause, "Give a later `now`, or give a forecast as a [[delay]]."
    if seen.visit is not None:
        yield from _visit(seen.visit, train.route.count(seen.station))


def _visit(visit: int, visits: int) -> list[Complaint]:
    sound = is_count(visit) and 1 <= visit <= visits
    return [] if sound else [(f"visit is {visit!r}", f"Give a number from 1 to {visits}.")]


def _period(start: int, end: int) -> Iterator[Complaint]:
    if bad := [*bad_seconds("start", start), *bad_seconds("end", end)]:
        yield from bad
    elif end <= start:
        advice = f'If it ends the next day, write "{clock(end + _DAY)}".' if end < start < end + _DAY else ""
        yield f"end, {clock(end)}, is not after start, {clock(start)}", advice


def _place(case: Case, blockage: Blockage, stations: Names) -> Iterator[Complaint]:
    if (blockage.between is None) == (blockage.station is None):
        yield "a blockage needs either `between` or `station`", "Give exactly one of the two."
    elif blockage.between is not None:
        yield from _ends(blockage.between, stations) or _stretch(
            case, blockage.between, blockage.via, stations
        )
        if blockage.only is not None:
            yield from bad_choice("only", blockage.only, "down", "up")
        if blockage.track is not None:
            yield (
                "`track` names a track of a station",
                'To close one track of a segment, use only = "down" or "up".',
            )
    elif blockage.station is not None:
        yield from stations.unknown(blockage.station)
        if blockage.via:
            yield "`via` names the way between two stations", "Give them as `between`, or leave `via` out."
        if blockage.only is not None:
            yield "`only` names a track of a segment", "To close one track of a station, use `track`."
        if blockage.track is not None and blockage.station in case.stations:
            yield from _track(case.stations[blockage.station], blockage.track)


def _ends(between: Link, stations: Names) -> list[Complaint]:
    if not isinstance(between, tuple) or len(between) != 2:
        return [(f"between is {between!r}", "Give a tuple of two stations.")]
    twice = f"between names {between[0]} twice", "Give two stations. To close one, use `station`."
    return stations.unknown(*between) or [twice] * (between[0] == between[1])


def _segment(case: Case, between: Link) -> Iterator[Complaint]:
    if between not in case.links:
        mend = "No line joins them."
        if ways := ways_through(case, between):
            names = ", ".join(map("–".join, pairwise(ways[0])))
            mend = f"Between them lie {names}: give an entry for each one that is meant."
        yield f"{between[0]} and {between[1]} are not neighbours", mend


def _stretch(case: Case, between: Link, via: tuple[str, ...], stations: Names) -> Iterator[Complaint]:
    start, end = between
    if not isinstance(via, tuple):
        yield f"via is {via!r}", "Give a tuple of stations."
    elif unknown := stations.unknown(*via):
        yield from unknown
    elif twice := [name for name, count in Counter((*between, *via)).items() if count > 1]:
        yield f"between and via name {twice[0]} twice", "Give in `via` stations on the way, in order."
    elif not (ways := case.derived(ways_through, (start, *via, end))):
        way = f" by way of {', '.join(via)}" * bool(via)
        yield f"no line leads from {start} to {end}{way}", "Give the stations of `via` in order." * bool(via)
    elif len(ways) > 1:
        first, second = (" and ".join(_telling(*pair)) for pair in (ways, ways[::-1]))
        yield f"more than one way leads from {start} to {end}", f"Add to `via` either {first}, or {second}."


def _telling(way: Route, other: Route) -> list[str]:
    """The fewest stations that tell a way from another."""
    own = next(link for link in pairwise(way) if link not in set(pairwise(other)))
    return [name for name in way if name not in other][:1] or [name for name in own if name in way[1:-1]]


def _track(station: Station, track: str) -> Iterator[Complaint]:
    if station.named_tracks:
        names = [named.name for named in station.named_tracks]
        if track not in names:
            yield f"{station.id} has no track {track!r}", f"Its tracks are {', '.join(map(repr, names))}."
    elif not station.tracks:
        cause = (
            f"{station.id} has {'no' if station.tracks == 0 else 'unlimited'} tracks, so none can be closed"
        )
        yield cause, "Give its tracks in the case, or leave `track` out to close the station."
    else:
        number = int(track) if isinstance(track, str) and track.isdecimal() and len(track) < 10 else 0
        if str(number) != track or not 1 <= number <= station.tracks:
            yield f"{station.id} has no track {track!r}", f"Its tracks are '1' to '{station.tracks}'."


def _event(case: Case, delay: Delay) -> Iterator[Complaint]:
    train = case.trains[delay.train]
    calls = [call for call in train.calls if call.station == delay.station]
    if not calls:
        yield f"{train.id} does not pass {delay.station}", f"Its route is {', '.join(train.route)}."
    elif delay.visit is not None and (bad := _visit(delay.visit, len(calls))):
        yield from bad
    elif delay.event is not None:
        meant = calls if delay.visit is None else [calls[delay.visit - 1]]
        if all(getattr(call, delay.event) is None for call in meant):
            yield f"{train.id} has no {delay.event} at {delay.station}", "Leave `event` out."
