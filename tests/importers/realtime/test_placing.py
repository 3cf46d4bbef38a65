"""Updates of trips that loop, change platform, keep a headway or leave the case's area."""

from itertools import combinations

import attrs
import pytest

from cpsched import (
    Blockage,
    Cancel,
    Disruption,
    InputError,
    InputWarning,
    Skip,
    Start,
    Turn,
    check,
    clock,
    load_disruption,
    load_rules,
    parse_clock,
    read_trip_updates,
    save_disruption,
    solve,
    trip_updates,
)
from cpsched.importers.realtime.matching import _paired
from cpsched.importers.realtime.writing import stamped_after
from cpsched.testing import blocked, combined
from tests.importers.feeds import LINE, LOCAL, degrees, tables
from tests.importers.realtime.test_realtime import (
    FREQUENCIES,
    MIDNIGHT,
    SKIPPED,
    answer,
    at,
    delays,
    east_of,
    message,
    pb,
    skipped,
    stop,
    update,
    west_of,
)

OUT_AND_BACK = {"local": "A 8:00, B 8:10-8:11, C 8:20-8:25, B 8:34-8:35, A 8:45"}
BY_START = {"route_id": "r", "start_date": "20260304", "start_time": "08:00:00"}
RETURNING = {"local": "A 8:00, B 8:10-8:11, H 8:25-8:26, C 8:42-8:43, D 8:53"}, LINE | {"H": (15, 15)}
SOUTH = -1, 9, 0.05, 11


def read(case, now, *updates):
    return read_trip_updates(message(now, *updates), case)


def skipping(*stops):
    return update(*(stop(where, **SKIPPED) for where in stops))


def closed(disruption, between, start, end):
    blockage = Blockage(parse_clock(start), parse_clock(end), between=tuple(between))
    return attrs.evolve(disruption, blockages=(blockage,))


def times(trip):
    return ", ".join(
        f"{s.stop_id} "
        + "-".join(clock(e.time - MIDNIGHT) if e.time else "" for e in (s.arrival, s.departure))
        for s in trip.stop_time_update
    )


def saved(disruption, case, folder):
    save_disruption(disruption, folder / "live.toml")
    assert load_disruption(folder / "live.toml", case) == disruption
    return disruption


@pytest.mark.parametrize("rules", ["default", "commuter"])
@pytest.mark.parametrize(
    ("now", "lost", "visit", "end"),
    [("7:50", [50], 2, "08:34"), ("8:40", [50], 2, "08:34"), ("7:50", [30, 40, 50], 1, "08:10")],
)
def test_a_trip_ends_at_the_call_that_it_serves_last(imported, tmp_path, rules, now, lost, visit, end):
    case = imported(OUT_AND_BACK)
    disruption = saved(read(case, now, skipping(*lost)), case, tmp_path)
    assert disruption.decisions == (Turn("local", "B", visit=visit, never_left=now == "8:40"),)
    result = solve(case, disruption, load_rules(rules), solver="cpsat", workers=1)
    last = result.timetable["local"][-1]
    assert (last.station, clock(last.arrival)) == ("B", end)
    if now == "7:50":
        other = Disruption(now=disruption.now, decisions=[Turn("local", "B", visit=3 - visit)])
        assert "ends at another call at B" in str(check(case, result.timetable, other, load_rules(rules)))


@pytest.mark.parametrize(
    ("station", "visit", "cause"),
    [("B", 3, "from 1 to 2"), ("A", 1, "ends at A|starts at A"), ("A", 2, "ends at A")],
)
def test_a_turn_at_no_call_on_the_way_is_refused(imported, station, visit, cause):
    with pytest.raises(InputError, match=cause):
        solve(imported(OUT_AND_BACK), Disruption(decisions=[Turn("local", station, visit=visit)]))


@pytest.mark.parametrize(
    ("now", "stops", "late"),
    [
        ("8:25", [stop("A", 10, "arrival")], "A2.a 10"),
        ("7:50", [stop("A", 10, "arrival")], "A2.a 10"),
        ("8:25", [stop("A", 3, arrival={"delay": 180})], "A2.a 3"),
        ("8:25", [stop("B", 3)], "B2.d 3, A2.a 3"),
        ("8:22", [stop("B", 3), stop("C", 0)], "B1.d 3, C.a 3"),
        ("7:50", [stop("C", 0), stop("B", 3)], "B2.d 3, A2.a 3"),
        ("7:50", [stop("A", 2), stop("B", 0), stop("B", 4), stop("A", 1)], "A1.d 2, B1.a 1, B2.d 4, A2.a 1"),
    ],
)
def test_an_update_without_a_number_is_for_the_call_that_fits(imported, now, stops, late):
    assert delays(imported(OUT_AND_BACK), now, update(*stops)) == late


def test_an_update_that_fits_two_calls_is_warned_of(imported):
    with pytest.warns(InputWarning, match=r"two calls.*local at B.*stop_sequence"):
        assert delays(imported(OUT_AND_BACK), "7:50", update(stop("B", 3))).startswith("B1.d 3")


@pytest.mark.parametrize("now", ["7:55", "8:05"])
def test_a_trip_starts_short_on_time_beyond_a_closure(imported, now):
    case = imported()
    disruption = read(case, now, skipping(*"AD"))
    assert disruption.decisions == (Turn("local", "C"), Start("local", "B", never_left=now == "8:05"))
    result, updates = answer(case, combined(disruption, blocked(("A", "B"), "7:56", "9:00"), now=now))
    planned = case.plan["local"]
    assert [(call.station, call.arrival, call.departure) for call in result.timetable["local"]] == [
        ("B", None, planned[1].departure),
        ("C", planned[2].arrival, None),
    ]
    assert skipped(updates[0]) == "AD"


@pytest.mark.parametrize("now", ["7:55", "8:05", "8:15"])
def test_a_trip_that_starts_short_has_a_unit_there(imported, now):
    case = imported({"local": LOCAL})
    result = solve(case, read(case, now, skipping("A")), load_rules("commuter"), solver="cpsat", workers=1)
    assert (result.timetable["local"][0].station, result.delays) == ("B", {})
    assert "a spare: B" in "".join(result.warnings)


def test_a_trip_does_not_end_at_a_timing_point(imported):
    listed = tables({"local": "A 8:00, B 8:10, C 8:20, D 8:30"})["stop_times"].splitlines()
    rows = [
        listed[0] + ",pickup_type,drop_off_type",
        *(r + (",1,1" if ",C," in r else ",,") for r in listed[1:]),
    ]
    case = imported({"local": LOCAL}, files={"stop_times": "\n".join(rows)})
    assert read(case, "7:50", skipping("D")).decisions == (Turn("local", "B"),)


def test_a_delay_beyond_the_area_is_told_at_a_stop_that_has_a_time(imported):
    trips = {"local": LOCAL, "express": "A 9:00, C, D 9:24"}
    listed = tables(trips)["stop_times"].replace(",:00,:00,", ",,,")
    case = imported(trips, files={"stop_times": listed}, area=west_of(15))
    [trip] = answer(case, read(case, "8:55", update(stop("A", 5), trip="express")))[1]
    assert times(trip) == "A 09:05-09:05, D 09:29-09:29"


def test_a_replacement_need_not_list_the_past(imported):
    told = update(stop("C", 0), stop("D", 0), schedule_relationship="REPLACEMENT")
    assert not read(imported(), "8:15", told).decisions


@pytest.mark.parametrize(
    ("area", "lost"),
    [(east_of(15), "CD"), (east_of(15), "BCD"), (east_of(15), "D"), (west_of(15), "AB")],
)
def test_a_trip_that_keeps_outside_the_area_does_not_run(imported, tmp_path, area, lost):
    case = imported(area=area)
    disruption = saved(read(case, "7:50", skipping(*lost)), case, tmp_path)
    assert disruption.decisions == (Cancel("local"),)
    [trip] = answer(case, disruption)[1]
    assert (trip.trip.schedule_relationship, skipped(trip)) == (trip.trip.SCHEDULED, lost)


def test_a_trip_that_only_skips_the_areas_stops_runs_through_it(imported):
    case = imported(area=(-1, east_of(5)[1], 1, west_of(25)[3]))
    assert read(case, "7:50", skipping(*"BC")).decisions == (Skip("local", "B"), Skip("local", "C"))


def test_only_a_trip_that_loses_every_stop_is_cancelled(imported):
    case = imported(area=east_of(15))
    [trip] = answer(case, Disruption(now=parse_clock("8:05"), decisions=[Cancel("local")]))[1]
    assert (trip.trip.schedule_relationship, skipped(trip)) == (trip.trip.SCHEDULED, "CD")
    [trip] = answer(case, read(case, "8:05", update(schedule_relationship="CANCELED")))[1]
    assert trip.trip.schedule_relationship == trip.trip.CANCELED


def test_the_arrival_into_the_area_is_not_taken_from_the_departure(imported):
    case = imported({"local": LOCAL}, area=east_of(15))
    [trip] = answer(case, closed(read(case, "8:12", update(stop("B", 0))), "CD", "8:10", "9:00"))[1]
    assert times(trip) == "C -09:00, D 09:10-09:10"


@pytest.mark.parametrize("rules", ["default", "commuter"])
@pytest.mark.parametrize("stops", [True, False])
def test_a_trip_that_returns_to_the_area_waits_for_itself(imported, rules, stops):
    trips, places = RETURNING
    if not stops:
        trips = {"local": "A 8:00, H 8:25-8:26, D 8:53", "slow": "A 5:00, B 5:10, H 5:25, C 5:42, D 5:53"}
    case = imported(trips, places, area=SOUTH)
    assert [t.calls[-1].stop for t in case.trains.values() if t.id == "local"] == [stops]
    rules = load_rules(rules)
    assert solve(case, None, rules, solver="cpsat", workers=1).cost == 0
    result = solve(case, closed(Disruption(), "AB", "7:55", "8:15"), rules, solver="cpsat", workers=1)
    [entity] = pb.FeedMessage.FromString(trip_updates(result)).entity
    assert times(entity.trip_update).endswith("D 09:08-09:08")


def test_a_trip_that_ends_outside_the_area_does_not_return(imported):
    case = imported(*RETURNING, area=SOUTH)
    [decision] = (disruption := read(case, "7:50", skipping(*"CD"))).decisions
    assert isinstance(decision, Cancel) and case.trains[decision.train].route == ("C", "D")
    assert skipped(answer(case, disruption)[1][0]) == "CD"


def test_a_leg_that_runs_before_the_one_behind_it_is_a_trip_of_its_own(imported):
    trips = {
        "local": "A 8:00, B 8:10-8:11, C 8:20-8:21, D 8:30",
        "up": "D 7:55, C 8:04-8:05, B 8:14-8:15, A 8:25",
    }
    case = imported(trips)
    live = read(case, "7:50", update(stop("A", 25), stop("B", schedule_relationship="NO_DATA")))
    result = solve(
        case, closed(live, "BC", "7:45", "18:00"), load_rules("commuter"), solver="cpsat", workers=1
    )
    assert clock(result.timetable["local"][2].departure) == "08:21"
    feed = pb.FeedMessage.FromString(trip_updates(result))
    [trip] = (e.trip_update for e in feed.entity if e.trip_update.trip.trip_id == "local")
    assert times(trip) == "A 08:25-08:25, B 08:35-, C -, D -"
    assert all(s.schedule_relationship == s.SKIPPED for s in trip.stop_time_update[2:])
    [part] = (e.trip_update for e in feed.entity if e.trip_update.trip.trip_id == "local~part2")
    assert times(part) == "C 08:21-08:21, D 08:30-08:30"


def with_platforms(imported, parent):
    rows = [f"{name},{name},{degrees(*LINE[name])},," for name in "ABD"]
    rows += [f"C{n},C platform {n},{degrees(20, 0)},0,{parent}" for n in (1, 2)]
    rows += [f"C,C,{degrees(20, 0)},1,", f"door,C,{degrees(20, 0)},2,C"] * bool(parent) + [
        "far,C,north,east,,"
    ]
    stops = "\n".join(["stop_id,stop_name,stop_lat,stop_lon,location_type,parent_station", *rows])
    return imported({"local": LOCAL.replace("C", "C1")}, files={"stops": stops})


@pytest.mark.parametrize("parent", ["C", ""])
@pytest.mark.parametrize(
    ("told", "late"),
    [
        (stop("C2", 10), 600),
        (stop(30, 10, stop_time_properties={"assigned_stop_id": "C2"}), 600),
        (stop(30, schedule_relationship="NO_DATA", stop_time_properties={"assigned_stop_id": "C2"}), 0),
    ],
)
def test_another_platform_is_matched_and_announced_again(imported, tmp_path, parent, told, late):
    case = with_platforms(imported, parent)
    assert case.stations[case.trains["local"].route[2]].extra["stop_ids"] == f"{parent};C1;C2".lstrip(";")
    [trip] = answer(case, saved(read(case, "8:15", update(told)), case, tmp_path))[1]
    assert [
        (s.stop_sequence, s.stop_id, s.stop_time_properties.assigned_stop_id, s.departure.delay)
        for s in trip.stop_time_update
    ] == [(30, "", "C2", late), (40, "D", "", late)]


def test_a_station_is_no_platform_and_another_station_is_warned_of(imported):
    case = with_platforms(imported, "C")
    assert not read(case, "8:15", update(stop("C", 10))).live_trips
    with pytest.warns(InputWarning, match=r"outside their station.*local at D"):
        read(case, "8:15", update(stop(30, 0, stop_time_properties={"assigned_stop_id": "D"})))


@pytest.mark.parametrize(
    ("entry", "cause"),
    [("platforms = [3]", "a stop_sequence and a stop_id"), ("skipped = 3", "not a list")],
)
def test_a_damaged_live_trip_is_refused(imported, tmp_path, entry, cause):
    (tmp_path / "live.toml").write_text(f'[[live_trip]]\ntrain = "local"\ntrip = "local"\n{entry}\n')
    with pytest.raises(InputError, match=f"live_trip 1.*{cause}"):
        load_disruption(tmp_path / "live.toml", imported())


def test_an_unknown_id_is_matched_by_its_start_unless_the_trip_has_an_update(imported):
    case, other = imported(), update(stop("C", 15), trip="v2", **BY_START)
    with pytest.warns(InputWarning, match=r"matched by route.*v2 as local"):
        assert delays(case, "8:05", other) == "C.d 15, D.a 15"
    with pytest.warns(InputWarning, match=r"no one train.*v2 at 08:00:00"):
        assert delays(case, "8:05", other, update(stop("D", 1))) == "D.a 1"
    for wrong in (update(stop("Z", 15), trip="v2", **BY_START), update(stop("C", 15), trip="v2")):
        with pytest.raises(InputError, match=r"none of its trips.*v2.*Import the version"):
            read(case, "8:05", wrong)


def test_of_two_trips_that_start_together_the_stops_tell_which(imported):
    case = imported({"local": "B 8:00, C 8:10", "west": "B 8:00, A 8:10"})
    assert delays(case, "8:05", update(stop("A", 2), trip=None, **BY_START)) == "A.a 2"


@pytest.mark.parametrize("start", ["07:55:00", "08:00:00"])
@pytest.mark.parametrize("area", [None, east_of(5)])
def test_a_trip_starts_at_its_first_arrival_or_departure(imported, start, area):
    case = imported({"local": "A 7:55-8:00, B 8:10, C 8:20"}, area=area)
    assert (
        delays(case, "8:05", update(stop("C", 10), trip=None, **BY_START | {"start_time": start})) == "C.a 10"
    )


def vehicle(name, start):
    told = stop("D", arrival={"time": at(start) + 32 * 60})
    return update(told, start_time=f"{start}:00") | {"vehicle": {"id": name}}


def test_vehicles_on_a_headway_are_trains_of_their_own_and_keep_their_starts(imported, tmp_path):
    case = imported({"local": LOCAL}, files={"frequencies": FREQUENCIES.format(0)})
    both = vehicle("V2", "08:33"), vehicle("V1", "08:20")
    trips = answer(case, saved(read(case, "8:35", *both), case, tmp_path))[1]
    assert [(t.trip.start_time, t.vehicle.id, times(t)[-13:]) for t in trips] == [
        ("08:20:00", "V1", "D 08:52-08:52"),
        ("08:33:00", "V2", "D 09:05-09:05"),
    ]
    with pytest.warns(InputWarning, match=r"no one train.*local at 08:50:00"):
        read(case, "8:35", *both, vehicle("V3", "08:50"))


@pytest.mark.parametrize("starts", [[6, 13], [9, 10, 11], [28, 29], [0, 0], [], [50]])
def test_starts_are_paired_with_the_least_gaps(starts):
    runs = [0, 10, 20, 30]
    pairs = dict(_paired(starts, runs))
    assert len(set(pairs.values())) == len(starts)
    assert sum(abs(starts[one] - runs[other]) for one, other in pairs.items()) == min(
        sum(abs(a - b) for a, b in zip(starts, chosen, strict=True))
        for chosen in combinations(runs, len(starts))
    )


def test_a_changed_message_has_a_later_timestamp():
    def stamp(data):
        return pb.FeedMessage.FromString(data).header.timestamp - at("8:05")

    one, other = (message("8:05", update(stop("B", late)) | {"timestamp": at("8:05")}) for late in (5, 30))
    second = stamped_after(other, one, "out.pb")
    assert (stamp(second), stamp(stamped_after(one, second, "out.pb"))) == (1, 2)
    assert stamped_after(other, second, "out.pb") == second
    assert stamped_after(later := message("8:06"), second, "out.pb") == later
    with pytest.warns(InputWarning, match="earlier time"):
        assert stamped_after(one, message("9:00"), "out.pb") == one
