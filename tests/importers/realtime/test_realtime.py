import datetime as dt
import sys

import pytest

from cpsched import (
    Blockage,
    Cancel,
    CpschedError,
    Delay,
    Disruption,
    InputError,
    InputWarning,
    Skip,
    Turn,
    clock,
    load_case,
    load_rules,
    parse_clock,
    read_trip_updates,
    solve,
    trip_updates,
)
from cpsched.examples import EXAMPLES
from tests.importers.feeds import KM, LOCAL, WEEK

pb = pytest.importorskip("google.transit.gtfs_realtime_pb2")
MIDNIGHT = int(dt.datetime(2026, 3, 3, 23, tzinfo=dt.UTC).timestamp())
FREQUENCIES = "trip_id,start_time,end_time,headway_secs,exact_times\nlocal,8:00:00,9:00:00,1800,{}\n"
SKIPPED = {"schedule_relationship": "SKIPPED"}


def east_of(km):
    return -1, 10 + km * KM, 1, 11


def west_of(km):
    return -1, 9, 1, 10 + km * KM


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
    return ", ".join(f"{d.station}{d.visit or ''}.{d.event[0]} {d.seconds / 60:g}" for d in found)


def late_train(case, now, told):
    [train] = {delay.train for delay in read_trip_updates(message(now, told), case).delays}
    return train


def stop(where, minutes=None, event="departure", **fields):
    """By its id, or by its number."""
    timing = {} if minutes is None else {event: {"delay": minutes * 60}}
    return {"stop_id" if isinstance(where, str) else "stop_sequence": where, **timing, **fields}


def answer(case, disruption):
    result = solve(case, disruption, solver="cpsat", workers=1)
    return result, [entity.trip_update for entity in pb.FeedMessage.FromString(trip_updates(result)).entity]


def skipped(trip):
    return "".join(s.stop_id for s in trip.stop_time_update if s.schedule_relationship == s.SKIPPED)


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
    assert delays(imported(), "8:05", update(stop)) == "B.d 5, C.a 5, C.d 5, D.a 5"


def test_seconds_are_kept_on_request(imported):
    case, data = imported(), message("8:05:40", update({"stop_id": "B", "arrival": {"delay": 100}}))
    rounded, exact = read_trip_updates(data, case), read_trip_updates(data, case, exact=True)
    assert [(clock(d.now), d.delays[0].seconds) for d in (rounded, exact)] == [
        ("08:05", 120),
        ("08:05:40", 100),
    ]


@pytest.mark.parametrize(
    ("now", "told", "read"),
    [
        ("8:15", update(stop("A", 10), stop("C", 1)), "A.d 10, B.a 10, B.d 10, C.a 2, C.d 1, D.a 1"),
        ("8:15", update(stop("A", 4), stop("C", -1, "arrival")), "A.d 4, B.a 4, B.d 4"),
        ("8:15", update(stop("A", 4), stop("B", 0, "arrival")), ""),
        ("7:00", update(stop("A", 3), stop("C", schedule_relationship="NO_DATA")), "A.d 3, B.a 3, B.d 3"),
        ("7:00", update(stop("A", 3), stop("B", 9, **SKIPPED)), "A.d 3, C.a 3, C.d 3, D.a 3"),
        ("8:18", update(delay=600), "B.a 10, B.d 10, C.a 10, C.d 10, D.a 10"),
        (
            "8:18",
            update(stop("A", 0), stop("C", 5, "arrival"), delay=600),
            "B.a 10, B.d 10, C.a 5, C.d 5, D.a 5",
        ),
        ("9:15", update(trip="express", delay=600), "B.a 10, D.a 10"),
        ("8:05", update(stop("D", 2), stop("B", 0), stop("C", 1, "arrival")), "C.a 1, C.d 1, D.a 2"),
        ("8:05", update(stop("platform", 2, stop_sequence=40)), "D.a 2"),
    ],
)
def test_a_delay_holds_until_the_next_update(imported, now, told, read):
    assert delays(imported(), now, told) == read


@pytest.mark.parametrize("told", [stop(20, 20), stop("B", departure={"time": at("8:31")})])
def test_a_delay_holds_from_a_stop_outside_the_area(imported, told):
    case = imported(area=east_of(15))
    assert delays(case, "8:15", update(told)) == "C.d 20, D.a 20"
    case = imported(area=east_of(5))
    assert delays(case, "8:55", update(stop("A", 7), trip="express")) == "B.d 7, D.a 7"


def test_a_delay_holds_across_midnight(imported):
    case = imported({"local": "A 23:40, B 23:50, C 24:10, D 24:20"})
    told = update(stop("B", departure={"time": at("0:05")}))
    assert (late_train(case, "0:02", told), delays(case, "0:02", told)) == (
        "local (day -1)",
        "C.d 15, D.a 15",
    )


def test_at_the_edge_of_the_area_both_times_are_the_feeds(imported):
    case = imported({"local": "A 8:00, B 8:10-8:11, C 8:20-8:25, D 8:35"}, area=west_of(25))
    assert delays(case, "8:15", update(stop("C", departure={"time": at("8:25")}))) == ""
    _, [trip] = answer(case, read_trip_updates(message("7:55", update(stop("A", 2))), case))
    last = trip.stop_time_update[-1]
    assert (last.stop_id, last.arrival.time, last.departure.time) == ("C", at("8:22"), at("8:27"))


def test_a_train_with_no_further_stop_in_the_area_is_announced_at_the_next(imported):
    case = imported(area=west_of(25))
    _, [trip] = answer(case, Disruption(delays=(Delay("express", "B", 600),)))
    assert stops(trip) == [("D", 20, 10, 10)]


def test_added_stops_shift_the_numbers(imported):
    told = update(stop("Z", 0, stop_sequence=30), stop("C", 9, "arrival", stop_sequence=40))
    with pytest.warns(InputWarning, match="stops that the case does not have"):
        assert delays(imported(), "8:05", told) == "C.a 9, C.d 9, D.a 9"


def test_of_two_updates_the_newer_counts(imported):
    old, new = (
        update(stop("B", 30)) | {"timestamp": at("6:00")},
        update(stop("D", 2)) | {"timestamp": at("8:30")},
    )
    assert delays(imported(), "8:30", old, new) == delays(imported(), "8:30", new, old) == "D.a 2"


@pytest.mark.parametrize("relation", ["CANCELED", "DELETED"])
@pytest.mark.parametrize("now", ["7:55", "8:15", "9:00"])
def test_a_cancelled_trip_goes_out_cancelled(imported, now, relation):
    case = imported()
    disruption = read_trip_updates(message(now, update(schedule_relationship=relation)), case)
    assert disruption.decisions == (Cancel("local", never_left=now != "7:55"),)
    result, [trip] = answer(case, disruption)
    assert (result.cancelled, trip.trip.schedule_relationship) == (("local",), trip.trip.CANCELED)


@pytest.mark.parametrize(
    ("now", "lost", "decisions"),
    [
        ("7:55", "B", [Skip("local", "B")]),
        ("7:55", "BD", [Turn("local", "C"), Skip("local", "B")]),
        ("8:15", "CD", [Turn("local", "B", never_left=True)]),
    ],
)
def test_a_skipped_stop_is_never_announced_as_served(imported, now, lost, decisions):
    case = imported()
    disruption = read_trip_updates(message(now, update(*(stop(name, **SKIPPED) for name in lost))), case)
    assert list(disruption.decisions) == decisions
    assert skipped(answer(case, disruption)[1][0]) == lost


def test_a_replacement_skips_the_stops_that_it_lacks(imported):
    told = update(
        stop("A", 0, stop_sequence=1), stop("D", 4, stop_sequence=20), schedule_relationship="REPLACEMENT"
    )
    assert read_trip_updates(message("7:55", told), imported()).decisions == (
        Skip("local", "B"),
        Skip("local", "C"),
    )


def test_a_train_runs_on_for_the_coupled_trip_that_is_not_cancelled(imported):
    case = imported({"local": LOCAL, "twin": LOCAL})
    one, other = (update(trip=trip, schedule_relationship="CANCELED") for trip in ("twin", "local"))
    result, trips = answer(case, read_trip_updates(message("7:55", one, update(stop("A", 5))), case))
    assert not result.cancelled and not skipped(trips[0])
    assert [(t.trip.trip_id, t.trip.schedule_relationship) for t in trips] == [("local", 0), ("twin", 3)]
    assert read_trip_updates(message("7:55", one, other), case).decisions == (Cancel("local"),)


def test_a_differential_message_is_warned_of(imported):
    feed = pb.FeedMessage.FromString(message("8:00"))
    feed.header.incrementality = feed.header.DIFFERENTIAL
    with pytest.warns(InputWarning, match="DIFFERENTIAL"):
        read_trip_updates(feed.SerializeToString(), imported())


def test_the_night_in_which_the_clocks_go_back_belongs_to_the_day_before(imported):
    daily = {"calendar": WEEK + "s,1,1,1,1,1,1,1,20260101,20261231\n"}
    feed = pb.FeedMessage.FromString(message("8:00"))
    feed.header.timestamp = int(dt.datetime(2026, 10, 24, 22, 30, tzinfo=dt.UTC).timestamp())
    with pytest.raises(InputError, match=r"is of 2026-10-25 00:30.*--date 2026-10-24"):
        read_trip_updates(feed.SerializeToString(), imported(files=daily, date="2026-10-25"))
    case = imported(files=daily, date="2026-10-24")
    assert clock(read_trip_updates(feed.SerializeToString(), case).now) == "24:30"


def test_the_right_run_of_a_trip_is_found(imported):
    night = imported({"local": "A 23:50, B 24:00, C 24:10, D 24:20"})
    late = {"stop_id": "D", "arrival": {"delay": 60}}
    assert late_train(night, "0:05", update(late)) == "local (day -1)"
    assert late_train(night, "0:05", update(late, start_date="20260304")) == "local"
    assert (
        late_train(imported(), "8:05", update(late, trip=None, route_id="r", start_time="09:00:00"))
        == "express"
    )
    for exact, start in ((1, "08:30:00"), (0, "08:27:00")):
        repeated = imported(files={"frequencies": FREQUENCIES.format(exact)})
        assert late_train(repeated, "8:05", update(late, start_time=start)) == "local 08:30"


def test_without_a_date_an_update_in_the_evening_is_for_the_coming_run(imported):
    trips, late = {"local": "A 0:10, B 0:20"}, update(stop("A", 10))
    assert late_train(imported(trips), "23:50", late) == "local (day +1)"
    with pytest.raises(InputError, match="none of its trips"):
        delays(imported(trips, next_day_hours=0), "23:50", late)


def test_a_second_visit_is_not_taken_for_the_first(imported):
    case = imported({"local": "A 8:00, B 8:10, C 8:20, B 8:30, A 8:40"})
    late = update({"stop_id": "B", "arrival": {"time": at("8:33")}})
    assert delays(case, "8:25", late) == delays(case, "8:05", late) == "B2.a 3, B2.d 3, A2.a 3"
    result, _ = answer(case, read_trip_updates(message("8:05", late), case))
    assert [clock(call.arrival) for call in result.timetable["local"][1::2]] == ["08:10", "08:33"]


@pytest.mark.parametrize(
    ("told", "warning"),
    [
        (update(stop("B", 5), schedule_relationship="DUPLICATED"), "DUPLICATED trips were left out: local"),
        (update(trip="other"), "no one train of the case is the trip: other"),
        (update({"stop_id": "Z", "arrival": {"delay": 60}}), "stops that the case does not have"),
        (update({"stop_id": "B", "arrival": {"time": 5}}), "over 12 hours"),
    ],
)
def test_nothing_is_dropped_in_silence(imported, told, warning):
    with pytest.warns(InputWarning, match=warning):
        assert delays(imported(), "8:05", told, update(trip="express")) == ""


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
    assert stops(trips[0]) == stops(trips[1]) == [("B", 20, 0, 9), ("C", 30, 9, 9), ("D", 40, 9, 9)]
    assert trips[0].stop_time_update[2].arrival.time == at("8:41")


def test_a_train_of_the_day_before_keeps_its_date_and_a_doubled_stop_both_rows(imported):
    (trip,) = announced(imported({"t": "A 24:00, B 24:10, B 24:12, C 24:22"}), "0:05", "0:20", "BC")
    assert trip.trip.start_date == "20260303"
    assert stops(trip) == [("B", 20, 0, 0), ("B", 30, 8, 8), ("C", 40, 8, 8)]
    assert trip.stop_time_update[2].arrival.time == at("0:30")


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


def test_a_stop_that_is_run_through_is_skipped(imported):
    case = imported({"local": "A 8:00, B 8:10-8:14, C 8:24"})
    (trip,) = announced(case, "7:55", "8:10", "AB", {"extends": "default", "skip_stop": {"penalty": 1}})
    assert [s.stop_id for s in trip.stop_time_update if s.schedule_relationship == s.SKIPPED] == ["B"]


def test_ids_and_dates_are_read_as_the_import_reads_them(imported):
    late = update({"stop_id": " C", "departure": {"delay": 300}}, trip="local ", start_date="2026-03-04")
    assert delays(imported(), "8:05", late) == "C.d 5, D.a 5"
