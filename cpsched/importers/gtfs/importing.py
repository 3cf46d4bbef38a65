"""A GTFS feed and a date, as a case."""

import datetime as dt
from collections.abc import Callable, Collection, Mapping, Sequence
from itertools import islice
from pathlib import Path

from cpsched.domain.case import Case, Row
from cpsched.domain.network import Station
from cpsched.domain.trains import Train
from cpsched.files.faults import quoted, refusal, some, warn
from cpsched.importers import assumptions
from cpsched.importers.drafts import to_minutes, trains_of, without_repeats
from cpsched.importers.gtfs.day import couple, runs_on
from cpsched.importers.gtfs.feed import Feed, open_feed
from cpsched.importers.gtfs.network import (
    add_passed_stations,
    map_tracks,
    segments_note,
    segments_under,
    stations_on,
)
from cpsched.importers.gtfs.routes import Routes, read_routes
from cpsched.importers.gtfs.service_days import Calendar, zone_named
from cpsched.importers.gtfs.stops import Stops
from cpsched.importers.gtfs.trip_ids import COUPLED_TABLE, DAY_TABLE, trip_key
from cpsched.importers.gtfs.trips import Trip, add_halts, add_starts, read_shapes, read_trips
from cpsched.importers.passing_times import interpolate

Area = tuple[float, float, float, float]

_DAYS_BACK = 7
_DAYS_AROUND = 3
_MOST_OTHER_TRIPS = 20_000


def read_gtfs(
    path: Path,
    date: dt.date,
    agencies: Collection[str],
    routes: Collection[str],
    route_types: Collection[int],
    area: Area | None,
    whole_minutes: bool,
    encoding: str | None,
) -> Case:
    with open_feed(path, encoding) as feed:
        chosen = read_routes(feed, agencies, routes, route_types)
        trips, running = _trips_around(feed, chosen, date)
        stops = Stops(feed)
        left_out = add_halts(feed, trips, stops, {trip.id for day in running[:2] for trip in day})
        add_starts(feed, trips)
        station_of = stops.stations({halt.station for trip in trips.values() for halt in trip.halts})
        feed.faults.refuse_if_any()
        shapes = read_shapes(feed, {trip.shape for trip in trips.values()} - {""})
    for trip in trips.values():
        for halt in trip.halts:
            halt.station = station_of[halt.station].id
        trip.halts = without_repeats(trip.halts)
    left_out += [f"{trip.id} (stays at one station)" for trip in running[0] if len(trip.halts) == 1]
    running = [[trip for trip in day if len(trip.halts) > 1] for day in running]
    if (zone := zone_named(chosen.timezone)) is None:
        cause = (
            f"the time zone {quoted(chosen.timezone)} is unknown" if chosen.timezone else "has no time zone"
        )
        warn(path / "agency.txt", "", cause, f"Realtime data needs one: give it in {DAY_TABLE}.csv.")

    stations = {station.id: station for station in station_of.values()}
    tracks = map_tracks((trip for trip in trips.values() if len(trip.halts) > 1), stations.values(), shapes)
    runs, further = couple(list(runs_on(date, running, chosen.lines, zone)))
    calls = 0
    for trip, draft in runs:
        add_passed_stations(draft, trip.shape, tracks)
        assumptions.refuse_too_many(calls := calls + len(draft.halts), path)
        draft.halts = to_minutes(draft.halts) if whole_minutes else draft.halts
    interpolate([draft for _, draft in runs], tracks.effort)
    trains = trains_of((draft for _, draft in runs), _inside(area, stations))
    if not trains and runs and area:
        raise refusal(path, "", f"no train runs within the area on {date}", _extent(stations.values()))
    if not trains:
        raise refusal(path, "", f"no trip of {date} can be run: {some(left_out)}")

    segments = segments_under(trains, tracks)
    coupled = tuple(
        {"train": train.id, **row} for train in trains for row in further.get(trip_key(train.extra), ())
    )
    notes = {
        "routes": chosen.note,
        "segments": segments_note(segments, tracks),
        "station tracks": f"Each station has {assumptions.TRACKS_NOTE}, or the feed's platforms if more.",
        "running times": f"The least is {assumptions.RUNTIMES_NOTE}.",
        **_train_notes(trains, coupled, date),
        "rounding": "Times were rounded to whole minutes." * whole_minutes,
        "left out": f"These trips cannot be run: {some(left_out, 10)}." * bool(left_out),
    }
    tables = {
        assumptions.TABLE: assumptions.notes_table(notes),
        DAY_TABLE: ({"date": date.isoformat(), "timezone": chosen.timezone},),
    }
    case = Case(
        stations_on(segments, trains, stations.values()),
        tuple(segments),
        trains,
        tuple(assumptions.planned_runtimes(trains)),
        tables=tables | ({COUPLED_TABLE: coupled} if coupled else {}),
        name=path.stem,
    )
    return assumptions.checked(case, path)


def _trips_around(feed: Feed, routes: Routes, date: dt.date) -> tuple[dict[str, Trip], list[list[Trip]]]:
    """The trips to read, and the chosen ones of the date and of each day before.

    Those of other routes and of the days around are read too, as they show stations that the date's pass.
    """
    every = read_trips(feed, routes)
    calendar = Calendar(feed, {trip.service for trip in every.values()})
    feed.faults.refuse_if_any()
    day, chosen = date.toordinal(), [trip for trip in every.values() if routes.lines[trip.route].chosen]
    if undated := [trip.id for trip in chosen if trip.service not in calendar.services]:
        warn(feed.path, "", f"trips whose service is in no calendar never run: {some(undated)}")
    services = [calendar.on(day - back) for back in range(_DAYS_BACK + 1)]
    running = [[trip for trip in chosen if trip.service in active] for active in services]
    if not running[0]:
        advice = calendar.advice(day, {trip.service for trip in chosen})
        raise refusal(feed.path, "", f"has no service on {date}", advice)
    trips = {trip.id: trip for own in running for trip in own}
    around = set().union(*(calendar.on(day + step) for step in range(-_DAYS_AROUND, _DAYS_AROUND + 1)))
    others = (trip for trip in every.values() if trip.service in around and trip.id not in trips)
    return trips | {trip.id: trip for trip in islice(others, _MOST_OTHER_TRIPS)}, running


def _inside(area: Area | None, stations: Mapping[str, Station]) -> Callable[[str], bool]:
    if area is None:
        return stations.__contains__
    south, west, north, east = area
    return {
        name
        for name, s in stations.items()
        if s.lat is not None and s.lon is not None and south <= s.lat <= north and west <= s.lon <= east
    }.__contains__


def _extent(stations: Collection[Station]) -> str:
    lats, lons = (
        [s.lat for s in stations if s.lat is not None],
        [s.lon for s in stations if s.lon is not None],
    )
    if not lats:
        return "The feed does not say where its stops are."
    return (
        f"The stations lie within {min(lats)},{min(lons)},{max(lats)},{max(lons)} (south, west, north, east)."
    )


def _train_notes(trains: Sequence[Train], coupled: Sequence[Row], date: dt.date) -> dict[str, str]:
    timed = sum("assumed" in call.extra for train in trains for call in train.calls)
    earlier = [train.id for train in trains if train.extra["start_date"] != date.isoformat()]
    partly = [train.id for train in trains if "coupled_with" in train.extra]
    regular = [train.id for train in trains if train.extra.get("frequency") == "headway"]
    notes = {
        "passing times": (timed, f"{timed:,} were interpolated (`assumed` in timetable.csv)."),
        "earlier days": (earlier, f"These start at their first station after 00:00: {some(earlier)}."),
        "frequencies": (
            regular,
            f"The feed gives only a headway for these, taken as exact: {some(regular)}.",
        ),
        "coupled trips": (
            coupled,
            f"Trips alike from end to end are one train ({COUPLED_TABLE}.csv): {some([r['train'] for r in coupled])}.",
        ),
        "partly coupled": (
            partly,
            f"These share times with another for part of the way, and are rescheduled apart: {some(partly)}.",
        ),
    }
    return {topic: note for topic, (some_apply, note) in notes.items() if some_apply}
