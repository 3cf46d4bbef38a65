"""A GTFS feed and a date, as a case."""

import datetime as dt
from collections.abc import Callable, Collection, Mapping, Sequence
from pathlib import Path

import attrs

from cpsched.domain.case import Case, Row
from cpsched.domain.network import Station
from cpsched.domain.trains import Train
from cpsched.files.faults import refusal, some, warn
from cpsched.importers import assumptions, questions
from cpsched.importers.drafts import to_minutes, trains_of
from cpsched.importers.gtfs import notes
from cpsched.importers.gtfs.corrected_trips import correct_trips
from cpsched.importers.gtfs.corrections import OUTCOMES_TABLE, Corrections, read_corrections
from cpsched.importers.gtfs.coupling import coupled_portions, with_partners
from cpsched.importers.gtfs.day import runs_on, without_twins
from cpsched.importers.gtfs.empty_runs import EmptyRuns
from cpsched.importers.gtfs.feed import open_feed
from cpsched.importers.gtfs.fragments import fragments
from cpsched.importers.gtfs.infrastructure import Infrastructure
from cpsched.importers.gtfs.naming import with_other_names
from cpsched.importers.gtfs.network import Network, questions_of
from cpsched.importers.gtfs.railways import railways
from cpsched.importers.gtfs.roads import buses_note, with_roads_in_doubt
from cpsched.importers.gtfs.routes import read_routes
from cpsched.importers.gtfs.schedule import Schedule
from cpsched.importers.gtfs.station_tracks import SYSTEM_TRACKS_TABLE, with_tracks
from cpsched.importers.gtfs.station_ways import WAYS_TABLE, station_ways, ways_note
from cpsched.importers.gtfs.systems import with_systems
from cpsched.importers.gtfs.ties import Working, listed_twice, unit_ties
from cpsched.importers.gtfs.transfers import timed_connections
from cpsched.importers.gtfs.trip_ids import COUPLED_TABLE, DAY_TABLE, trip_key
from cpsched.importers.gtfs.trip_stops import STOPS_TABLE, stops_table
from cpsched.importers.passing_times import interpolate

Area = tuple[float, float, float, float]
TIES_TABLE = "connections"


@attrs.frozen(kw_only=True)
class Choices:
    """The arguments of `import_gtfs`."""

    agencies: Collection[str]
    routes: Collection[str]
    route_types: Collection[int]
    area: Area | None
    whole_minutes: bool
    encoding: str | None
    corrections: Path | None
    next_day_hours: float


def read_gtfs(path: Path, date: dt.date, choices: Choices) -> Case:
    corrections = read_corrections(choices.corrections) if choices.corrections else Corrections()
    with open_feed(path, choices.encoding) as feed:
        schedule = Schedule(
            feed, read_routes(feed, choices.agencies, choices.routes, choices.route_types), date
        )
    network = _network(schedule, corrections)
    tracks = Infrastructure(schedule, network, corrections)
    trains, twins, stops = _trains(path, date, schedule, network, tracks, choices)
    segments, trains = with_systems(
        list(map(tracks.segment, network.segments_under(trains))),
        trains,
        network.railway_of,
        schedule.routes.lines,
    )
    buses = schedule.possible_buses()
    segments = with_roads_in_doubt(segments, trains, buses)
    ways = tuple(station_ways(segments, trains, network, schedule.stations.places))
    runtimes = assumptions.planned_runtimes(trains)
    runtimes += network.unused_runtimes(segments, tuple(runtimes))
    empty = EmptyRuns(trains, segments, runtimes, ways, schedule.stations.places)
    tracks.warn_of_meetings(trains)
    ties, twice = _ties(path, schedule, trains, twins, empty)
    all_segments, all_trains = (*segments, *empty.segments), [*trains, *empty.trains]
    stations, owned = with_tracks(
        all_segments, all_trains, schedule.stations, corrections.stations, tracks.halts
    )
    stations = tracks.stations(stations)
    doubtful = questions.questions_table(
        [
            *questions_of(segments),
            *tracks.questions(),
            *schedule.stations.questions,
            *twice,
            *fragments(trains, ties, twice),
        ],
        trains,
    )
    unusable = schedule.unusable()
    outcomes = corrections.outcomes()
    assumed = {
        **schedule.notes,
        "corrections": notes.corrections_note(outcomes, choices.corrections),
        **notes.network_notes(segments, doubtful),
        "station tracks": f"Each station has {assumptions.TRACKS_NOTE}, or the feed's platforms if more."
        + " A halt on single track has 1." * bool(tracks.halts)
        + f" Where railways meet, each has its own ({SYSTEM_TRACKS_TABLE}.csv)." * bool(owned),
        **notes.track_notes(segments, stations, doubtful),
        "ways through stations": ways_note(ways),
        "running times": f"The least is {assumptions.RUNTIMES_NOTE}.",
        **notes.train_notes(trains, twins, date, choices.next_day_hours),
        "empty runs": notes.empty_runs_note(empty.trains, empty.segments),
        **notes.tie_notes(ties, any(trip.block and not trip.starts for trip in schedule.running()[0])),
        "possible buses": buses_note(trains, buses),
        "rounding": "Times were rounded to whole minutes." * choices.whole_minutes,
        "left out": f"These trips cannot be run: {some(unusable, 10)}." * bool(unusable),
    }
    tables = {
        assumptions.TABLE: assumptions.notes_table(assumed),
        DAY_TABLE: ({"date": date.isoformat(), "timezone": schedule.routes.timezone},),
        COUPLED_TABLE: tuple(twins),
        STOPS_TABLE: stops,
        TIES_TABLE: tuple(ties),
        SYSTEM_TRACKS_TABLE: tuple(owned),
        WAYS_TABLE: (*ways, *empty.ways),
        assumptions.STRETCHES_TABLE: tuple(tracks.table(segments)),
        OUTCOMES_TABLE: outcomes,
        questions.TABLE: doubtful,
    }
    case = Case(
        stations,
        all_segments,
        with_partners(all_trains, ties),
        tuple(runtimes),
        tables={name: _even(rows) for name, rows in tables.items() if rows},
        name=path.stem,
    )
    return assumptions.checked(case, path)


def _network(schedule: Schedule, corrections: Corrections) -> Network:
    stations, lines, stops = schedule.stations, schedule.routes.lines, schedule.stops
    stations.check_places(schedule.usable(), corrections.stations, stops.out_of_range, stops.source)
    stations.join_twins(schedule.usable(), corrections.stations)
    if corrections.trains:
        correct_trips(schedule.usable(), corrections.trains, lines, stations, schedule.names())
    return Network(
        railways(schedule.usable(), lines, stations), stations, schedule.shapes, corrections.segments
    )


def _trains(
    path: Path, date: dt.date, schedule: Schedule, network: Network, tracks: Infrastructure, choices: Choices
) -> tuple[list[Train], list[Row], tuple[Row, ...]]:
    """The trains with every station, the further trips of those that run several, and the feed's own times."""
    lines, stations = schedule.routes.lines, schedule.stations.by_id
    every = list(runs_on(date, schedule.running(), lines, schedule.zone, choices.next_day_hours))
    runs, further = without_twins(every)
    calls, listed = 0, {}
    for trip, draft in runs:
        network.add_passed_stations(draft, trip)
        assumptions.refuse_too_many(calls := calls + len(draft.halts), path)
        listed[trip_key(draft.extra)] = draft.halts
        draft.halts = to_minutes(draft.halts) if choices.whole_minutes else draft.halts
    interpolate([draft for _, draft in runs], network.effort, tracks.single, tracks.halts)
    trains = trains_of((draft for _, draft in runs), _inside(choices.area, stations))
    if not trains and runs and choices.area:
        raise refusal(path, "", f"no train runs within the area on {date}", _extent(stations.values()))
    if not trains:
        raise refusal(
            path, "", f"no trip of {date} can be run: {some(schedule.unusable()) or 'none is left'}"
        )
    twins: list[Row] = [
        {"train": train.id, **row} for train in trains for row in further.get(trip_key(train.extra), ())
    ]
    names = {trip_key(draft.extra): draft.other_names for _, draft in every}
    return with_other_names(trains, names, twins), twins, stops_table(listed, trains)


def _ties(
    path: Path, schedule: Schedule, trains: Sequence[Train], twins: Sequence[Row], empty_runs: EmptyRuns
) -> tuple[list[Row], list[questions.Question]]:
    """The rows of connections.csv, and the trains that seem to be listed twice."""
    by_id = {train.id: train for train in trains}
    named = [(train, train.extra) for train in trains] + [(by_id[row["train"]], row) for row in twins]
    workings = [Working(train, schedule.trips[row["trip_id"]], row["start_date"]) for train, row in named]
    coupled = coupled_portions([train for train in trains if "frequency" not in train.extra])
    units, untied = unit_ties(workings, schedule.transfers, schedule.stations, empty_runs)
    if untied:
        cause = "a unit of a block or a link cannot get there in time or does not stop, so it is not tied"
        mend = f"Mend block_id or transfers.txt, or add the tie to {TIES_TABLE}.csv and any run as a train."
        warn(path, "", f"{cause}: {some(untied)}", mend)
    aboard = {(row["feeder"], row["train"]) for row in units if row["kind"] == "through"}
    timed = timed_connections(
        ((w.train, w.trip) for w in workings),
        schedule.transfers,
        schedule.stations.by_stop,
        schedule.stops.parents,
    )
    if twice := listed_twice(workings, {frozenset((row["feeder"], row["train"])) for row in coupled}):
        pairs = [f"{question.first} and {question.second}" for question in twice]
        cause = f"trips seem to be two versions of one train, and both run: {some(pairs)}"
        mend = "To leave one out, give its trip_id and `runs = false` under [[train]] in the corrections."
        warn(path / "trips.txt", "", cause, f"{twice[0].evidence} {mend}")
    return [*units, *coupled, *(row for row in timed if (row["feeder"], row["train"]) not in aboard)], twice


def _even(rows: Sequence[Row]) -> tuple[Row, ...]:
    """With the same columns in each row, as a file gives them back."""
    columns = dict.fromkeys(column for row in rows for column in row)
    return tuple({column: row.get(column, "") for column in columns} for row in rows)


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
