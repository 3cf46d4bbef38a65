import datetime as dt
import sys

import pytest

from cpsched import (
    Blockage,
    CpschedError,
    Disruption,
    InputError,
    InputWarning,
    clock,
    load_case,
    load_rules,
    parse_clock,
    read_trip_updates,
    solve,
    trip_updates,
)
from cpsched.examples import EXAMPLES
from tests.importers.feeds import LOCAL

pb = pytest.importorskip("google.transit.gtfs_realtime_pb2")
MIDNIGHT = int(dt.datetime(2026, 3, 3, 23, tzinfo=dt.UTC).timestamp())
FREQUENCIES = "trip_id,start_time,end_time,headway_secs,exact_times\nlocal,8:00:00,9:00:00,1800,{}\n"


def at(time):
    return MIDNIGHT + parse_clock(time)


def update(*stops, trip="local", delay=None, **descriptor):
    return {"trip": {"trip_id": trip, **descriptor}, "stop_time_update": stops, "delay": delay}


def message(now, *updates):
    entities = [{"id": str(number), "trip_update": own} for number, own in enumerate(updates)]
    header = {"gtfs_realtime_version": "2.0", "timestamp": at(now)}
    return pb.FeedMessage(header=header, entity=entities).SerializeToString()


def delays(case, now, *updates, **options):
    found = read_trip_updates(message(now, *updates), case, **options).delays
    return [(delay.train, delay.station, delay.event, delay.seconds) for delay in found]


def announced(case, start, end, between, rules="default"):
    """Each trip of the message for a blockage, read back by the official bindings."""
    blocked = Disruption((Blockage(parse_clock(start), parse_clock(end), between=tuple(between)),))
    result = solve(case, blocked, load_rules(rules), solver="cpsat", workers=1)
    feed = pb.FeedMessage.FromString(trip_updates(result))
    assert feed.IsInitialized() and feed.header.timestamp == at(start)
    assert len({entity.id for entity in feed.entity}) == len(feed.entity)
    return [entity.trip_update for entity in feed.entity]


def stops(trip):
    return [
        (s.stop_id, s.stop_sequence, s.arrival.delay // 60, s.departure.delay // 60)
        for s in trip.stop_time_update
    ]


@pytest.mark.parametrize(
    "stop",
    [
        {"stop_sequence": 20, "departure": {"delay": 300}},
        {"stop_id": "B", "departure": {"time": at("8:16")}},
        {"stop_id": "B", "stop_sequence": 30, "departure": {"time": at("8:16:10"), "delay": 0}},
    ],
)
def test_a_delay_by_time_or_by_seconds(imported, stop):
    assert delays(imported(), "8:05", update(stop)) == [("local", "B", "departure", 300)]


def test_seconds_are_kept_on_request(imported):
    case, data = imported(), message("8:05:40", update({"stop_id": "B", "arrival": {"delay": 100}}))
    rounded, exact = read_trip_updates(data, case), read_trip_updates(data, case, exact=True)
    assert [(clock(d.now), d.delays[0].seconds) for d in (rounded, exact)] == [
        ("08:05", 120),
        ("08:05:40", 100),
    ]


def test_a_delay_of_the_whole_trip_is_at_its_next_event(imported):
    assert delays(imported(), "8:18", update(delay=600)) == [("local", "B", "arrival", 600)]


def test_what_was_made_up_is_no_delay(imported):
    made_up = update(
        {"stop_id": "A", "departure": {"delay": 240}}, {"stop_id": "C", "arrival": {"delay": -30}}
    )
    assert delays(imported(), "8:15", made_up) == []


def test_the_right_run_of_a_trip_is_found(imported):
    night = imported({"local": "A 23:50, B 24:00, C 24:10, D 24:20"})
    late = {"stop_id": "D", "arrival": {"delay": 60}}
    assert delays(night, "0:05", update(late))[0][0] == "local (day -1)"
    assert delays(night, "0:05", update(late, start_date="20260304"))[0][0] == "local"
    assert (
        delays(imported(), "8:05", update(late, trip=None, route_id="r", start_time="09:00:00"))[0][0]
        == "express"
    )
    for exact, start in ((1, "08:30:00"), (0, "08:27:00")):
        repeated = imported(files={"frequencies": FREQUENCIES.format(exact)})
        assert delays(repeated, "8:05", update(late, start_time=start))[0][0] == "local 08:30"


def test_a_second_visit_is_not_taken_for_the_first(imported):
    case = imported({"local": "A 8:00, B 8:10, C 8:20, B 8:30, A 8:40"})
    late = update({"stop_id": "B", "arrival": {"time": at("8:33")}})
    assert delays(case, "8:25", late) == [("local", "B", "arrival", 180)]
    with pytest.warns(InputWarning, match="another visit"):
        assert delays(case, "8:05", late) == []


@pytest.mark.parametrize(
    ("told", "warning"),
    [
        (update(schedule_relationship="CANCELED"), "CANCELED, so the plan stands for: local"),
        (update(trip="other"), "no one train of the case is the trip: other"),
        (update({"stop_id": "B", "schedule_relationship": "SKIPPED"}), "SKIPPED"),
        (update({"stop_id": "Z", "arrival": {"delay": 60}}), "stops that the case does not have"),
        (update({"stop_id": "B", "arrival": {"time": 5}}), "over 12 hours"),
    ],
)
def test_nothing_is_dropped_in_silence(imported, told, warning):
    with pytest.warns(InputWarning, match=warning):
        assert delays(imported(), "8:05", told) == []


def test_refusals(imported, monkeypatch):
    case = imported()
    with pytest.raises(InputError, match="--date 2026-03-06"):
        read_trip_updates(message("56:00"), case)
    with pytest.raises(InputError, match="not a GTFS-Realtime message"):
        read_trip_updates(b'{"header": {}}', case)
    with pytest.raises(InputError, match="cpsched import gtfs"):
        read_trip_updates(message("8:00"), load_case(EXAMPLES / "seven-stations"))
    monkeypatch.setitem(sys.modules, "google.transit", None)
    with pytest.raises(CpschedError, match=r"cpsched\[realtime\]"):
        read_trip_updates(b"", case)


def test_delays_are_written_under_the_ids_of_both_coupled_trips(imported):
    trips = announced(
        imported({"local": LOCAL, "twin": LOCAL, "later": "A 10:00, D 10:30"}), "8:05", "8:20", "BC"
    )
    assert [(t.trip.trip_id, t.trip.route_id, t.trip.start_date) for t in trips] == [
        ("local", "r", "20260304"),
        ("twin", "r", "20260304"),
    ]
    assert (
        stops(trips[0])
        == stops(trips[1])
        == [("A", 10, 0, 0), ("B", 20, 0, 9), ("C", 30, 9, 9), ("D", 40, 9, 9)]
    )
    assert trips[0].stop_time_update[3].arrival.time == at("8:41")


def test_a_train_of_the_day_before_keeps_its_date_and_a_doubled_stop_both_rows(imported):
    (trip,) = announced(imported({"t": "A 24:00, B 24:10, B 24:12, C 24:22"}), "0:05", "0:20", "BC")
    assert trip.trip.start_date == "20260303"
    assert stops(trip) == [("A", 10, 0, 0), ("B", 20, 0, 0), ("B", 30, 8, 8), ("C", 40, 8, 8)]
    assert trip.stop_time_update[3].arrival.time == at("0:30")


@pytest.mark.parametrize("exact", [0, 1])
def test_a_repeated_trip_is_told_by_its_start(imported, exact):
    case = imported({"local": LOCAL}, files={"frequencies": FREQUENCIES.format(exact)})
    (trip,) = announced(case, "8:35", "8:50", "BC")
    assert trip.trip.start_time == "08:30:00"
    assert trip.trip.schedule_relationship == (trip.trip.SCHEDULED if exact else trip.trip.UNSCHEDULED)
    last = trip.stop_time_update[-1].arrival
    assert (last.time, last.HasField("delay")) == (at("9:11"), bool(exact))


def test_cancelled_trips_and_skipped_stops(imported, tmp_path):
    places = {"A": (0, 0), "N": (10, 6), "S": (10, -6), "D": (20, 0)}
    trips = {"round": "A 8:00, N 8:10, D 8:20", "south": "A 7:00, S 7:10, D 7:20", "cut": "A 8:10, N 8:20"}
    (tmp_path / "rules.toml").write_text(
        'extends = "base"\n[rerouting]\nmax_detour = 10\n[cancellation]\npenalty = 50\n'
    )
    round_, cut = announced(imported(trips, places), "7:55", "12:00", "AN", tmp_path / "rules.toml")
    assert [
        pb.TripUpdate.StopTimeUpdate.ScheduleRelationship.Name(s.schedule_relationship)
        for s in round_.stop_time_update
    ] == [
        "SCHEDULED",
        "SKIPPED",
        "SCHEDULED",
    ]
    assert (cut.trip.trip_id, cut.trip.schedule_relationship, len(cut.stop_time_update)) == (
        "cut",
        cut.trip.CANCELED,
        0,
    )
