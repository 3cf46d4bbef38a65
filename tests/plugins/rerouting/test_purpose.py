"""A reroute avoids its closure, hides no delay, and keeps off track that is in doubt."""

import pytest

from cpsched import InputError, load_rules, solve
from cpsched.testing import CaseBuilder, assert_rule, blocked, combined, retimed
from tests.plugins.by_hand import best, route, warnings
from tests.plugins.rerouting.test_rerouting import CLOSURE, PLAN, allowed, network, offers

BYPASSED = {"train_delay": {"arrival": 1, "departure": 2, "bypassed": True}}


def long_way_round():
    stations = ["A", "B", "C", *(f"P{number}" for number in range(6)), "E"]
    plan = ", ".join(f"{s} {8 + (n + 1) // 6}:{(n + 1) % 6}0" for n, s in enumerate(stations))
    builder = CaseBuilder().line(*stations).line("C", "F", "E").runtime("C", "F", 60).runtime("F", "E", 60)
    return builder.train("T", plan).build()


@pytest.mark.parametrize(
    ("off", "arrives"),
    [
        ({}, "10:20"),
        ({"rerouting": {"avoid_closure": False}}, "10:20"),
        ({"train_delay": {"bypassed": False}}, "10:20"),
        ({"rerouting": {"avoid_closure": False}, "train_delay": {"bypassed": False}}, "11:10"),
    ],
)
def test_a_train_that_has_waited_out_the_closure_keeps_its_route(off, arrives):
    closure = blocked(("A", "B"), "08:05", "08:50")
    result = solve(long_way_round(), closure, load_rules("default", off), solver="cpsat", workers=1)
    assert divmod(result.timetable["T"][-1].arrival // 60, 60) == tuple(map(int, arrives.split(":")))


def test_each_bypassed_station_costs_the_delay_with_which_the_train_rejoins():
    case = network("AXD").train("T", PLAN).build()
    late, early = (retimed(case, T=f"A 10:00, X 10:10, D {time}") for time in ("10:44", "10:20"))
    assert_rule("train_delay", case, late, cost=10 + 2 * 3 * 10, rules=BYPASSED)
    assert_rule("train_delay", case, early, cost=0, rules=BYPASSED)


def test_detours_that_share_their_end_pay_each_for_its_own_stations():
    builder = network("AX", "BX", minutes=30).segment("X", "D").runtime("X", "D", 14).train("T", PLAN)
    result = best(builder.build(), CLOSURE, rerouting={"skipped_stop": 10}, **BYPASSED)
    assert (route(result, "T"), result.cost) == ("A X D", 2 * 10 + 10 + 2 * 3 * 10)
    result = best(builder.build(), CLOSURE, rerouting={"skipped_stop": 60}, **BYPASSED)
    assert (route(result, "T"), result.cost) == ("A B X D", 60 + 22 + 3 * 22)


@pytest.mark.parametrize(
    ("closure", "routes"),
    [
        (CLOSURE, {"ABXCD", "ABXCZD", "ABYD"}),
        (blocked("C", "10:00", "12:00"), {"ABYD"}),
        (combined(CLOSURE, blocked(("C", "D"), "10:00", "12:00")), {"ABXCZD", "ABYD"}),
        (combined(CLOSURE, blocked(("C", "D"), "10:00", "10:05")), {"ABXCD", "ABXCZD", "ABYD"}),
        (combined(CLOSURE, blocked(("X", "C"), "10:15", "10:30")), {"ABYD"}),
        (combined(CLOSURE, blocked(("X", "C"), "15:00", "16:00")), {"ABXCD", "ABXCZD", "ABYD"}),
        (blocked("D", "10:00", "12:00"), set()),
        (blocked(("A", "B"), "09:00", "12:00", now="10:05"), set()),
    ],
)
def test_a_path_keeps_off_each_closure_that_the_plan_has_yet_to_run_into(closure, routes):
    case = network("BXC", "BYD", "CZD").train("T", PLAN).build()
    every = {"ABXCD", "ABXCZD", "ABYD", "ABCZD"}
    assert {path for path in every if allowed(case, closure, path)} == every
    assert {path for path in every if allowed(case, closure, path, avoid_closure=True)} == routes
    assert offers(case, closure, avoid_closure=True) == (routes, [])


def test_a_train_that_is_on_its_way_round_may_wait_for_a_closure_there():
    case = network("BXYC").train("T", PLAN).build()
    told = retimed(case, T="A 10:00, B 10:10-10:12, X 10:22, Y 10:32, C 10:42-10:44, D 10:54")
    closures = combined(CLOSURE, blocked(("Y", "C"), "10:20", "11:00"), now="10:15")
    result = solve(case, closures, previous=told, solver="cpsat", workers=1)
    assert route(result, "T") == "A B X Y C D" and result.timetable["T"][3].departure == 11 * 3600


def test_a_closure_that_is_over_gives_no_leave():
    case = network("BXC").train("T", PLAN).build()
    waiting = retimed(case, T="A 10:00, B 10:10-10:40, C 10:50-10:52, D 11:02")
    for end, may in (("10:30", False), ("10:31", True)):
        closure = blocked(("B", "C"), "10:00", end, now="10:30")
        assert allowed(case, closure, "ABXCD", waiting, avoid_closure=True) == may


@pytest.mark.parametrize(("confirmed", "may"), [("no", False), ("yes", True), ("", True)])
def test_a_segment_in_doubt_carries_no_rerouted_train(confirmed, may):
    case = network("BXC").segment("C", "X", confirmed=confirmed).train("T", PLAN).build()
    assert bool(offers(case, CLOSURE)[0]) == allowed(case, CLOSURE, "ABXCD") == may
    assert ("`confirmed` is no (1): C–X" in warnings(case, CLOSURE, rerouting={})) != may


def test_a_train_planned_over_a_segment_in_doubt_still_takes_it():
    case = network("BXC").segment("C", "D", confirmed="no").train("T", PLAN).build()
    assert offers(case, CLOSURE)[0] == {"ABXCD"} and allowed(case, CLOSURE, "ABXCD")


def test_confirmed_is_yes_or_no():
    case = network().segment("A", "B", confirmed="perhaps").train("T", PLAN).build()
    with pytest.raises(InputError, match=r"segments.csv, row 2: confirmed 'perhaps'"):
        warnings(case, rerouting={})
