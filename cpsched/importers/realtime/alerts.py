"""A result, as GTFS-Realtime Alerts in a passenger's words."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import networkx as nx

from cpsched.domain.buses import BusRun, service_of
from cpsched.domain.case import Case
from cpsched.domain.clock import MINUTE, clock
from cpsched.domain.disruption import LiveTrip
from cpsched.domain.network import Link
from cpsched.domain.problem import Problem
from cpsched.domain.stretches import closed_links, closed_stations
from cpsched.domain.trains import Timetable, Train
from cpsched.files.tables.cells import DAY
from cpsched.importers.gtfs.trip_ids import feed_trips
from cpsched.importers.realtime.recognising import OURS
from cpsched.importers.realtime.writing import describe, new_message
from cpsched.report.wording import listed, several, station_names
from cpsched.result import Result


class _Closure(NamedTuple):
    start: int
    end: int
    stations: Collection[str]
    effect: str
    what: str


def alerts_of(result: Result) -> bytes:
    (message, timetable, midnight), problem = new_message(result), result.problem

    def add(key: str, start: int, end: int, effect: str, header: str, description: str) -> Any:
        alert = message.entity.add(id=OURS + key).alert
        alert.active_period.add(start=midnight + start, end=midnight + end)
        alert.effect = alert.Effect.Value(effect)
        alert.header_text.translation.add(text=header, language="en")
        alert.description_text.translation.add(text=description, language="en")
        return alert

    for own in dict.fromkeys(_closures(problem)):
        trains = [train for train in problem.case.trains.values() if _comes_by(train, own.stations)]
        routes = sorted({route for train in trains if (route := train.extra.get("route_id"))})
        stops = _stop_ids(problem.case, own.stations)
        if own.end > problem.now and (stops or routes):
            period = f"from {_time(own.start)} " * (own.start > problem.now) + f"until {_time(own.end)}"
            text = " ".join(_consequences(result, own, trains))
            key = f"{own.effect.lower()}-{'-'.join(own.stations)}-{clock(own.start)}"
            alert = add(key, own.start, own.end, own.effect, f"{own.what} {period}", text)
            for stop in stops:
                alert.informed_entity.add(stop_id=stop)
            # With NO_SERVICE, a route by itself would mean that none of its trains runs anywhere.
            for route in routes if own.effect != "NO_SERVICE" or not stops else ():
                alert.informed_entity.add(route_id=route)
    live = {(own.train, own.trip): own for own in problem.disruption.live_trips}
    for trip in feed_trips(problem.case):
        for train in trip.trains:
            end = max(call.arrival or 0 for call in (*train.calls, *timetable.get(train.id, ())))
            if (
                end >= problem.now
                and not train.is_empty_run
                and (news := _news(problem.case, train, timetable))
            ):
                effect = (
                    "NO_SERVICE"
                    if train.id not in timetable and len(trip.trains) == 1
                    else "MODIFIED_SERVICE"
                )
                alert = add(f"trip-{trip.id}-{train.id}", 0, end + MINUTE, effect, *news)
                run = trip.trains[0].id, trip.id
                describe(alert.informed_entity.add().trip, trip, live.get(run) or LiveTrip(*run))
    data: bytes = message.SerializeToString()
    return data


def _time(seconds: int) -> str:
    return clock(seconds % DAY // MINUTE * MINUTE)


def _names(case: Case, stations: Collection[str]) -> str:
    return listed([station_names(case)[station] for station in stations], len(stations))


def _closures(problem: Problem) -> Iterator[_Closure]:
    """Segments that join and are closed for the same time are one closure."""
    case, shut = problem.case, set[tuple[str, int, int]]()
    for own in problem.disruption.blockages:
        if own.station and own.track is None:
            shut.add((own.station, own.start, own.end))
            yield _Closure(
                own.start, own.end, (own.station,), "NO_SERVICE", f"{_names(case, [own.station])} is closed"
            )
        elif own.between and not all(problem.is_closed(link, own.start) for link in closed_links(case, own)):
            what = f"Only one track is open between {_names(case, own.between)}"
            yield _Closure(own.start, own.end, closed_stations(case, own), "SIGNIFICANT_DELAYS", what)
    by_period: dict[tuple[int, int], list[Link]] = defaultdict(list)
    for link, periods in problem.closures.items():
        for period in periods:
            if not any((station, *period) in shut for station in link):
                by_period[period].append(link)
    for period, links in by_period.items():
        lines: nx.Graph[str] = nx.Graph(links)
        for joined in nx.connected_components(lines):
            stations = tuple(station for station in case.stations if station in joined)
            ends = [station for station in stations if len(lines[station]) == 1] or stations
            yield _Closure(*period, stations, "REDUCED_SERVICE", f"No trains between {_names(case, ends)}")


def _comes_by(train: Train, stations: Collection[str]) -> bool:
    return len(set(stations).intersection(train.route)) >= min(2, len(stations))


def _stop_ids(case: Case, stations: Collection[str]) -> list[str]:
    return [
        stop for own in stations for stop in case.stations[own].extra.get("stop_ids", "").split(";") if stop
    ]


def _consequences(result: Result, closure: _Closure, trains: Sequence[Train]) -> Iterator[str]:
    case, now, timetable = result.problem.case, result.problem.now, result.timetable or {}
    yield f"This is expected to last from {_time(closure.start)} until {_time(closure.end)}."
    left = [t for t in trains if not t.is_empty_run and (timetable.get(t.id) or t.calls)[-1].arrives >= now]
    turns = Counter(
        train.route[position]
        for train in left
        for curtailment in train.curtailments(timetable.get(train.id, ()))
        for position in curtailment
        if position is not None
    )
    if turns:
        yield f"Trains turn back at {_names(case, [station for station in case.stations if station in turns])}."
    for number, bus in enumerate(services := result.problem.disruption.buses):
        runs = [
            run
            for run in result.buses
            if service_of(services, run) == number and run.calls[-1].arrives >= now
        ]
        if runs and _reaches(trains, bus.stations):
            yield _bus_service(case, bus.stations, runs, now)
    for ids, what in ((result.cancelled, "cancelled"), (result.rerouted, "diverted")):
        if count := sum(train.id in ids for train in left):
            yield f"{count} {'train is' if count == 1 else 'trains are'} {what}."
    ahead = (
        (call.departure or call.arrives) - (planned.departure or planned.arrives)
        for train in left
        for leg in train.legs(timetable.get(train.id, ()))
        for _, call, planned in leg.served()
        if (call.departure or call.arrives) >= now
    )
    if (worst := max(ahead, default=0) // MINUTE) >= 5:
        yield f"Trains may be up to {worst} minutes late."


def _reaches(trains: Sequence[Train], stations: Collection[str]) -> bool:
    return any(_comes_by(train, stations) for train in trains)


def _bus_service(case: Case, stations: Sequence[str], runs: Sequence[BusRun], now: int) -> str:
    text = f"Buses run between {_names(case, [stations[0], stations[-1]])}"
    text += f" by way of {_names(case, stations[1:-1])}" * (len(stations) > 2)
    if (first := min(run.calls[0].departs for run in runs)) > now:
        text += f", from {_time(first)}"
    leaving = sorted(run.calls[0].departs for run in runs if run.calls[0].station == stations[0])
    if gap := round((leaving[-1] - leaving[0]) / (len(leaving) - 1) / MINUTE) if leaving[1:] else 0:
        text += f", about every {several(gap, 'minute')}"
    return f"{text}."


def _news(case: Case, train: Train, timetable: Timetable) -> tuple[str, str] | None:
    """The header and the description for a train that does not serve all its stops."""
    legs, names = train.legs(timetable.get(train.id, ())), station_names(case)
    which = f"The {_time(train.calls[0].departs)} from {names[train.route[0]]} to {names[train.route[-1]]}"
    if not legs:
        return f"{which} is cancelled", "It does not run. Please take another train."
    served = {position for leg in legs for position, _, _ in leg.served()}
    lost = [call.station for position, call in enumerate(train.calls) if call.stop and position not in served]
    if not lost and len(legs) == 1:
        return None
    parts = [
        f"from {names[leg.calls[0].station]} at {_time(leg.calls[0].departs)} to {names[leg.calls[-1].station]}"
        for leg in legs
    ]
    text = f"It runs {', and '.join(parts)}."
    for one, other in pairwise(legs):
        text += f" You cannot ride it from {names[one.calls[-1].station]} to {names[other.calls[0].station]}."
    text += f" It does not call at {_names(case, lost)}." * bool(lost)
    return f"{which} {'runs in parts' if len(legs) > 1 else 'does not serve all its stops'}", text
