"""A train in parts is announced under its one trip."""

from cpsched import Blockage, Disruption, import_gtfs, load_rules, parse_clock, solve, trip_updates
from tests.importers.feeds import DATE, LINE, tables, write
from tests.importers.realtime.test_realtime import pb

TRIPS = {
    "down": "A 10:00:00, B 10:10:00, C 10:20:00, D 10:30:00, E 10:40:00",
    "up": "E 10:00:00, D 10:10:00, C 10:20:00, B 10:30:00, A 10:40:00",
}


def test_the_stops_between_two_parts_are_skipped_and_each_end_has_one_event(tmp_path):
    case = import_gtfs(write(tmp_path / "feed", tables(TRIPS, LINE | {"E": (40, 0)})), DATE)
    closed = Disruption(
        (Blockage(parse_clock("09:55"), parse_clock("20:00"), station=case.trains["down"].route[2]),)
    )
    rules = load_rules("commuter", {"short_turning": {"penalty": 200}, "rolling_stock": {"turnaround": 22}})
    result = solve(case, closed, rules, solver="cpsat", workers=1, time_limit=None)
    feed = pb.FeedMessage.FromString(trip_updates(result))
    assert sorted(entity.trip_update.trip.trip_id for entity in feed.entity) == ["down", "up"]
    for trip in (entity.trip_update for entity in feed.entity):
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
            {"departure": 120},
            {"arrival": 120, "departure": 120},
        ]
