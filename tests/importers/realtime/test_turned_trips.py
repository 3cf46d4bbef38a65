"""A train in several legs is announced as a trip for each."""

import attrs

from cpsched import (
    Blockage,
    Call,
    Disruption,
    Problem,
    Result,
    import_gtfs,
    load_rules,
    parse_clock,
    solve,
    trip_updates,
)
from tests.importers.feeds import DATE, LINE, tables, write
from tests.importers.realtime.test_realtime import at, pb

TRIPS = {
    "down": "A 10:00:00, B 10:10:00, C 10:20:00, D 10:30:00, E 10:40:00",
    "up": "E 10:00:00, D 10:10:00, C 10:20:00, B 10:30:00, A 10:40:00",
}


def test_a_trip_skips_all_stops_after_its_first_leg(tmp_path):
    case = import_gtfs(write(tmp_path / "feed", tables(TRIPS, LINE | {"E": (40, 0)})), DATE)
    closed = Disruption(
        (Blockage(parse_clock("09:55"), parse_clock("20:00"), station=case.trains["down"].route[2]),)
    )
    rules = load_rules("commuter", {"short_turning": {"penalty": 200}, "rolling_stock": {"turnaround": 22}})
    result = solve(case, closed, rules, solver="cpsat", workers=1, time_limit=None)
    feed = pb.FeedMessage.FromString(trip_updates(result))
    assert [e.trip_update.trip.trip_id for e in feed.entity] == ["down", "down~part2", "up", "up~part2"]
    for trip, part in zip(*([e.trip_update for e in feed.entity[start::2]] for start in (0, 1)), strict=True):
        assert [stop.departure.time for stop in part.stop_time_update] == [at("10:32"), at("10:42")]
        assert trip.trip.schedule_relationship == trip.trip.SCHEDULED
        assert [
            "skipped"
            if stop.schedule_relationship == stop.SKIPPED
            else {kind: getattr(stop, kind).delay for kind in ("arrival", "departure") if stop.HasField(kind)}
            for stop in trip.stop_time_update
        ] == [
            {"arrival": 0, "departure": 0},
            {"arrival": 0},
            "skipped",
            "skipped",
            "skipped",
        ]


def test_a_train_that_is_rerouted_and_turned_skips_what_it_goes_round_and_what_it_leaves_out(tmp_path):
    trips = {"down": TRIPS["down"], "loop": "A 12:00:00, X 12:10:00, C 12:20:00"}
    case = import_gtfs(write(tmp_path / "feed", tables(trips, LINE | {"E": (40, 0), "X": (10, 9)})), DATE)
    first, _, rejoined, last, _ = case.plan["down"]
    timetable = case.plan | {
        "down": (
            first,
            Call(case.trains["loop"].route[1], parse_clock("10:12"), parse_clock("10:12")),
            attrs.evolve(rejoined, arrival=parse_clock("10:24"), departure=parse_clock("10:25")),
            attrs.evolve(last, arrival=parse_clock("10:35"), departure=None),
        )
    }
    result = Result(
        problem=Problem(case), rules=load_rules("commuter"), status="feasible", timetable=timetable
    )
    [entity] = pb.FeedMessage.FromString(trip_updates(result)).entity
    assert [
        "skipped" if stop.schedule_relationship == stop.SKIPPED else stop.arrival.delay
        for stop in entity.trip_update.stop_time_update
    ] == [0, "skipped", 240, 300, "skipped"]
