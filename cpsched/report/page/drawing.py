"""The data from which the page's scripts draw. Stations are numbers, in the order of the case."""

from collections.abc import Mapping, Sequence
from typing import Any

from cpsched.domain.case import Case, other_names
from cpsched.domain.findings import Violation
from cpsched.domain.orders import Order
from cpsched.domain.problem import Problem
from cpsched.domain.stretches import closed_stations
from cpsched.domain.trains import Call, Timetable, Train, route_of
from cpsched.report.explanation.units import Units
from cpsched.report.page.corridors import corridors, running_times
from cpsched.report.page.places import is_surveyed, places
from cpsched.report.wording import blockage_text, station_names


def drawing(
    problem: Problem,
    timetable: Timetable,
    *,
    violations: Sequence[Violation] = (),
    marked: Sequence[str] = (),
    units: Units | None = None,
    orders: Sequence[Order] = (),
) -> dict[str, Any]:
    """`marked` trains stand out as being at fault."""
    case = problem.case
    index = case.derived(_numbers)
    names, times = station_names(case), running_times(case)
    faulty = {*marked, *(train for violation in violations for train in violation.trains)}
    return {
        **situation(problem, timetable, orders),
        "surveyed": is_surveyed(case),
        "stations": [
            {
                "id": station.id,
                "name": names[station.id],
                "at": at,
                "count": station.tracks,
                "tracks": [track.name for track in station.named_tracks],
            }
            for station, at in zip(case.stations.values(), places(case, times), strict=True)
        ],
        "segments": [
            {"ends": (index[s.start], index[s.end]), "km": s.km, "seconds": time, "tracks": s.tracks}
            for s, time in zip(case.segments, times, strict=True)
        ],
        "trains": [
            _train(problem, train, timetable, index, train.id in faulty, units)
            for train in case.trains.values()
        ],
        "otherNames": list(other_names(case).ids.items()),
        "violations": [
            {
                "text": str(violation),
                "trains": violation.trains,
                "place": [index[station] for station in violation.place if station in index],
                "time": violation.time,
            }
            for violation in violations
        ],
    }


def situation(problem: Problem, timetable: Timetable, orders: Sequence[Order]) -> dict[str, Any]:
    """The part of a drawing, beside its trains, that differs from one answer to the next."""
    case, disruption = problem.case, problem.disruption
    index = case.derived(_numbers)
    return {
        "now": problem.now
        if disruption.blockages or disruption.delays or disruption.seen or disruption.now is not None
        else None,
        "corridors": [
            {"group": group, "name": name, "stations": [index[station] for station in stations]}
            for group, name, stations in corridors(problem, timetable)
        ],
        "singleLines": [
            {"start": line.start, "end": line.end, "links": [(index[a], index[b]) for a, b in line.links]}
            for line in problem.single_lines
        ],
        "wrongLine": [
            (order.train, order.time, order.until) for order in orders if order.kind == "wrong_line"
        ],
        "blockages": [
            {
                "start": blockage.start,
                "end": blockage.end,
                "place": [index[station] for station in closed_stations(case, blockage)],
                "track": blockage.track,
                "only": blockage.only,
                "text": blockage_text(case, blockage),
            }
            for blockage in disruption.blockages
        ],
    }


def call_rows(
    case: Case, train: Train, calls: Sequence[Call], units: Units | None = None
) -> list[tuple[Any, ...]]:
    """Station, arrival, departure, track, the number of the planned call, and at an end what is known of the unit."""
    index = case.derived(_numbers)
    return [
        (index[call.station], call.arrival, call.departure, call.track, position, *_unit(train, call, units))
        for call, position in zip(calls, train.served_positions(route_of(calls)), strict=True)
    ]


def _unit(train: Train, call: Call, units: Units | None) -> tuple[Any, ...]:
    """Its name, and the train that it forms or comes from, with that train's time here."""
    if not units or not (name := units.unit_at(train.id, call)):
        return ()
    if call.departure is None and (formed := units.forms(train.id, call)):
        return name, formed.train, formed.departure
    if call.arrival is None and (feeder := units.formed_by(train.id, call)):
        return name, feeder.train, feeder.arrival
    return (name,)


def _numbers(case: Case) -> dict[str, int]:
    return {station: number for number, station in enumerate(case.stations)}


def _train(
    problem: Problem,
    train: Train,
    timetable: Timetable,
    index: Mapping[str, int],
    faulty: bool,
    units: Units | None,
) -> dict[str, Any]:
    found = {
        "id": train.id,
        "class": train.train_class,
        "faulty": faulty,
        "plan": [(index[call.station], call.arrival, call.departure, call.track) for call in train.calls],
        "calls": call_rows(problem.case, train, timetable.get(train.id, ()), units),
    }
    if problem.previous is not None:
        found["previous"] = call_rows(problem.case, train, problem.previous.get(train.id, ()))
    return found
