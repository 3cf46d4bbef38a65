"""What passengers are told: alerts, the parts of turned trains, and the day as a feed."""

import csv
import io
import zipfile

import attrs
import pytest

from cpsched import (
    Cancel,
    Disruption,
    InputError,
    InputWarning,
    Skip,
    export_gtfs,
    import_gtfs,
    legs,
    parse_clock,
    read_trip_updates,
    save_result,
    service_alerts,
    solve,
    trip_updates,
)
from cpsched.testing import CaseBuilder, blocked, combined
from tests.importers.realtime.test_realtime import at, pb
from tests.rules.samples import cpsched

EXACT = {"solver": "cpsat", "workers": 1}


def alerts(result):
    found = (entity.alert for entity in pb.FeedMessage.FromString(service_alerts(result)).entity)
    return {alert.header_text.translation[0].text: alert for alert in found}


def text(alert):
    return alert.description_text.translation[0].text


def test_an_alert_says_what_is_closed_and_where_trains_turn(bridge):
    found = alerts(bridge)
    closure = found["No trains between Riverside and Oakfield until 09:00"]
    assert "Trains turn back at Riverside and Oakfield." in text(closure)
    assert "Buses run between Riverside and Oakfield, from 07:20, about every 10 minutes." in text(closure)
    assert {own.stop_id for own in closure.informed_entity} >= {"Riverside", "Oakfield"}
    train = found["The 07:00 from Harbour to Airport runs in parts"]
    assert "You cannot ride it from Riverside to Oakfield" in text(train)
    assert train.informed_entity[0].trip.trip_id == "107"


def test_each_kind_of_closure_has_its_words_until_it_is_over(line):
    disruption = combined(
        blocked(("A", "B"), "09:00", "09:30"),
        blocked(("B", "C"), "09:00", "09:30"),
        blocked(("C", "D"), "11:00", "12:00", only="down"),
        blocked("B", "24:10", "25:00"),
        blocked("D", "05:00", "06:00"),
        Disruption(decisions=[Cancel("third")]),
        now="07:00",
    )
    found = alerts(solve(line, disruption, **EXACT))
    assert {header: alert.Effect.Name(alert.effect) for header, alert in found.items()} == {
        "Only one track is open between C and D from 11:00 until 12:00": "SIGNIFICANT_DELAYS",
        "B is closed from 00:10 until 01:00": "NO_SERVICE",
        "No trains between A and C from 09:00 until 09:30": "REDUCED_SERVICE",
        "The 10:00 from A to D is cancelled": "NO_SERVICE",
    }
    station = found["B is closed from 00:10 until 01:00"]
    assert [(own.stop_id, own.route_id) for own in station.informed_entity] == [("B", "")]
    assert [(own.start, own.end) for own in station.active_period] == [(at("24:10"), at("25:00"))]


def test_a_second_part_is_a_trip_of_its_own_even_if_it_runs_first(bridge):
    first, second = bridge.problem.case.trains["107"].legs(bridge.timetable["107"])
    late = [
        attrs.evolve(c, arrival=c.arrival and c.arrival + 1500, departure=c.departure and c.departure + 1500)
        for c in first.calls
    ]
    result = attrs.evolve(bridge, timetable={**bridge.timetable, "107": (*late, *second.calls)})
    updates = {
        e.trip_update.trip.trip_id: e.trip_update
        for e in pb.FeedMessage.FromString(trip_updates(result)).entity
    }
    whole, part = updates["107"], updates["107~part2"]
    served = [stop.stop_id for stop in whole.stop_time_update if stop.schedule_relationship != stop.SKIPPED]
    assert served == [call.station for call in first.calls] and len(whole.stop_time_update) == 10
    assert (
        part.trip.schedule_relationship in (part.trip.ADDED, getattr(part.trip, "NEW", None))
        and part.trip.route_id
    )
    times = [event.time for stop in part.stop_time_update for event in (stop.arrival, stop.departure)]
    assert (
        times == sorted(times) and times[-1] - times[0] == second.calls[-1].arrives - second.calls[0].departs
    )
    assert [stop.stop_id for stop in part.stop_time_update] == [call.station for call in second.calls]
    assert not any(stop.arrival.HasField("delay") for stop in part.stop_time_update)
    assert not [
        own
        for own in read_trip_updates(trip_updates(result), result.problem.case).decisions
        if "107" in own.trains
    ]


def runs(case, timetable):
    return sorted(
        [(c.station, c.arrival or 0, c.departure or 0) for c in leg.calls] for leg in legs(case, timetable)
    )


def test_the_exported_day_imports_back_to_the_same_times(bridge, tmp_path):
    case = bridge.problem.case
    export_gtfs(bridge, path := tmp_path / "day.zip", url="https://example.org")
    again = import_gtfs(path, case.tables["service_day"][0]["date"])
    assert runs(again, again.plan) == runs(case, bridge.timetable)
    with zipfile.ZipFile(path) as archive:
        rows = {
            name[:-4]: list(csv.DictReader(io.TextIOWrapper(archive.open(name), "utf-8")))
            for name in archive.namelist()
        }
    for table, key, user in (
        ("trips", "trip_id", "stop_times"),
        ("stops", "stop_id", "stop_times"),
        ("routes", "route_id", "trips"),
    ):
        ids = [row[key] for row in rows[table]]
        assert len(ids) == len(set(ids)) and {row[key] for row in rows[user]} <= set(ids)
    assert len({row["block_id"] for row in rows["trips"]}) == 6 + 2
    assert sum(row["route_id"] == "replacement-bus" for row in rows["trips"]) == len(bridge.buses) > 0


def test_a_stop_that_is_left_out_is_not_offered(line, tmp_path):
    result = solve(
        line, Disruption(decisions=[Skip("first", "B"), Cancel("third")], now=parse_clock("07:00")), **EXACT
    )
    with pytest.warns(InputWarning, match="operator's site"):
        export_gtfs(result, tmp_path / "day.zip")
    again = import_gtfs(tmp_path / "day.zip", "2026-03-04")
    assert [call.stop for call in again.plan["first"]] == [
        True,
        False,
        True,
        True,
    ] and "third" not in again.trains


def test_the_command_replaces_only_its_own_feed(bridge, tmp_path):
    save_result(bridge, tmp_path / "result")
    command = f"export gtfs {tmp_path / 'result'} --url https://example.org --out {tmp_path / 'day.zip'}"
    assert cpsched(command).exit_code == cpsched(command).exit_code == 0
    (tmp_path / "day.zip").write_text("mine")
    assert cpsched(command).exit_code == 2 and (tmp_path / "day.zip").read_text() == "mine"
    command = f"realtime write {tmp_path / 'result'} --alerts --out {tmp_path / 'alerts.pb'}"
    assert cpsched(command).exit_code == cpsched(command).exit_code == 0
    assert (tmp_path / "alerts.pb").read_bytes() == service_alerts(bridge)


def test_a_case_that_is_not_from_a_feed_must_give_what_gtfs_needs(tmp_path):
    result = solve(CaseBuilder().line("A", "B").train("T1", "A 10:00, B 10:10").build(), **EXACT)
    for given, cause in (
        ({}, "--date and --timezone"),
        ({"date": "2026-03-04", "timezone": "Mars"}, "'Mars' is unknown"),
        ({"date": "2026-03-04", "timezone": "UTC"}, "no coordinates for A, B"),
    ):
        with pytest.raises(InputError, match=cause):
            export_gtfs(result, tmp_path / "day.zip", **given)
