import math

import pytest

from cpsched import InputError, check, load_rules, solve
from cpsched.testing import CaseBuilder, assert_conforms, assert_rule, blocked, combined, delayed, retimed
from tests.plugins.by_hand import best, rules, times, warnings

HEADWAY = {"departure": 4, "arrival": 3}


def hub():
    """The trunk runs A, H, B, C. A branch leaves it at H for X."""
    return (
        CaseBuilder()
        .line("A", "H", "B", "C", name="trunk")
        .line("H", "X", name="branch")
        .train("Cross", "A 10:00, H 10:10-10:15, X 10:25", cross_line=True)
    )


def judged(case, timetable, disruption=None, *, settings=None, **expected):
    tables = {"cross_line": settings or {}, "headway": HEADWAY}
    assert_rule("cross_line", case, timetable, disruption, rules=tables, **expected)


HELD = "A 10:00, H 10:10-10:17, X 10:27"


def test_on_time_in_is_on_time_out():
    case = hub().build()
    judged(case, retimed(case, Cross=HELD), violations="handover at H on time, but leaves 2 min late")
    judged(case, retimed(case, Cross=HELD), settings={"tolerance": 2})
    judged(case, retimed(case, Cross="A 10:01, H 10:11-10:17, X 10:27"))


def test_a_local_train_may_be_held():
    case = hub().train("Local", "A 11:00, H 11:10-11:15, X 11:25").build()
    judged(case, retimed(case, Local="A 11:00, H 11:10-11:20, X 11:30"))


@pytest.mark.parametrize("marked_by", ["setting", "column"])
def test_named_handovers_replace_the_change_of_line(marked_by):
    builder = hub().train("Long", "A 11:00, H 11:10, B 11:20, C 11:30", cross_line=True)
    case = builder.station("B", handover=marked_by == "column").build()
    timetable = retimed(case, Cross=HELD, Long="A 11:00, H 11:10, B 11:20-11:25, C 11:35")
    settings = {"handovers": ["B"]} if marked_by == "setting" else {}
    judged(case, timetable, settings=settings, violations="Long reaches its handover at B")


def test_a_train_that_stays_on_one_line_is_handed_over_where_it_leaves_the_case():
    case = hub().train("Long", "A 11:00, H 11:10, B 11:20", cross_line=True).build()
    judged(
        case, retimed(case, Long="A 11:00, H 11:10-11:14, B 11:24"), settings={"late_handover": 10}, cost=40
    )


@pytest.mark.parametrize(
    "disruption", [blocked(("H", "X"), "10:05", "10:17"), delayed("Cross", "H", 2, now="10:05")]
)
def test_a_train_that_cannot_leave_is_excused(disruption):
    assert times(best(hub().build(), disruption, cross_line={}), "Cross") == "10:00 10:10-10:17 10:27"


def rival():
    """A dearer train, made late, wants to leave H just before Cross does."""
    case = hub().train("Fast", "H 10:05, B 10:15, C 10:25", train_class="high").build()
    return case, {"train_delay": {"arrival": {"high": 5, "default": 1}}, "headway": HEADWAY}


@pytest.mark.parametrize(
    ("settings", "leaves"), [({"penalty": 0}, "10:18"), ({}, "10:15"), ({"penalty": math.inf}, "10:15")]
)
def test_a_train_that_stands_at_its_handover_is_held_only_at_a_price(settings, leaves):
    case, tables = rival()
    result = best(case, delayed("Fast", "H", 9, now="10:12"), cross_line=settings, **tables)
    assert f"10:10-{leaves}" in times(result, "Cross")


def test_holding_a_train_that_already_stands_there_is_charged():
    case, standing = hub().build(), combined(now="10:12")
    judged(case, retimed(case, Cross=HELD), standing, cost=1000)
    judged(case, retimed(case, Cross=HELD), standing, settings={"penalty": math.inf}, violations=1)
    judged(case, retimed(case, Cross=HELD), combined(now="10:20"), cost=0)


def test_a_price_on_late_handovers_takes_the_gain_out_of_arriving_late():
    case, tables = rival()
    late = delayed("Fast", "H", 9)
    assert times(best(case, late, cross_line={}, **tables), "Cross") == "10:00 10:11-10:18 10:28"
    assert (
        best(case, late, cross_line={"late_handover": 20}, **tables).timetable["Cross"] == case.plan["Cross"]
    )


def merging(second="10:20"):
    builder = CaseBuilder().line("A", "J", "C").line("B", "J")
    return builder.train("T1", "A 10:00, J 10:10").train("T2", f"B 10:01, J {second}").build()


def test_trains_that_merge_keep_the_headway():
    case = merging()
    close = retimed(case, T1="A 10:08, J 10:18")
    judged(case, close, violations="T2 reaches the junction J at 10:20, 2 min after T1; the headway is 3 min")
    judged(case, close, settings={"junction_arrival": 2})
    judged(case, close, combined(now="10:21"))
    result = best(case, delayed("T1", "A", 8), cross_line={}, headway=HEADWAY)
    assert times(result, "T2").endswith("10:21")


def test_trains_that_part_keep_the_headway_but_opposing_ones_do_not():
    case = hub().train("Down", "H 10:05, B 10:15").train("Up", "H 10:06, A 10:16").build()
    judged(case, retimed(case, Down="H 10:13, B 10:23"), violations="Cross leaves the junction H")
    judged(case, retimed(case, Up="H 10:14, A 10:24"))


def test_a_plain_line_has_no_junction_however_it_is_listed():
    builder = CaseBuilder().line("A", "J").line("B", "J")
    case = builder.train("T1", "A 10:00, J 10:10").train("T2", "B 10:10, J 10:20").build()
    judged(case, retimed(case, T1="A 10:10, J 10:20"))


@pytest.mark.parametrize("second", ["10:10", "10:11"])
def test_the_plan_is_trusted_at_a_junction(second):
    case = merging(second)
    assert best(case, cross_line={}, headway=HEADWAY).cost == 0
    assert "junction headway once, and its gaps hold: J (1)" in warnings(case, cross_line={}, headway=HEADWAY)


def test_a_case_without_cross_line_trains_is_pointed_out():
    assert "no train marked `cross_line`" in warnings(merging(), cross_line={})


def test_bad_handovers_are_refused():
    case = hub().station("B", handover="perhaps").build()
    with pytest.raises(InputError) as refusal:
        check(case, rules=rules(cross_line={"handovers": ["h"]}))
    assert "'h', which is no station. Did you mean 'H'?" in str(refusal.value)
    assert "station B, column handover" in str(refusal.value)


def test_conforms():
    assert_conforms("cross_line", rules=rules(headway=HEADWAY), examples=10, solvers=["cpsat"])


def test_the_handover_rule_can_be_left_out():
    case = hub().build()
    judged(case, retimed(case, Cross=HELD), settings={"leave_on_time": False}, cost=0)


def test_stop_deployment_has_no_handover_rule_to_dodge():
    case = (
        CaseBuilder()
        .line("A", "J", "K", "L", "M", name="main")
        .line("J", "X", name="branch")
        .train("Main", "A 10:10, J 10:20-10:22, K 10:32, L 10:42, M 10:52", train_class="high")
        .train("Cross", "A 10:20, J 10:30-10:32, X 10:42", train_class="high", cross_line=True)
        .build()
    )
    result = solve(case, delayed("Main", "J", 9), load_rules("stop-deployment"), solver="cpsat", workers=1)
    assert (result.cost, times(result, "Cross")) == (240, "10:20 10:30-10:35 10:45")


def test_the_rule_set_lets_no_train_arrive_early():
    case = hub().runtime("A", "H", 8).build()
    early = retimed(case, Cross="A 10:00, H 10:08-10:15, X 10:25")
    (violation,) = check(case, early, rules=load_rules("cross-line")).violations
    assert violation.message == "Cross reaches H at 10:08, before 10:10"


def through():
    """Cross is handed over at H, in the middle of its journey."""
    builder = CaseBuilder().line("A", "B", "H", name="trunk").line("H", "X", "Y", name="branch")
    journey = "A 10:00, B 10:10-10:12, H 10:22-10:25, X 10:35-10:37, Y 10:47"
    return builder.train("Cross", journey, cross_line=True).build()


@pytest.mark.parametrize(
    ("closed", "journey", "cost"),
    [
        ("HX", "A 10:04, B 10:14-10:16, H 10:26", 0),
        ("BH", "H 10:28, X 10:38-10:40, Y 10:50", 30),
        ("BH", "X 10:45, Y 10:55", 0),
    ],
    ids=["ends there", "starts there", "left out"],
)
def test_a_turned_train_is_handed_over_only_if_it_leaves_the_handover(closed, journey, cost):
    case, turning = through(), rules(cross_line={"late_handover": 10}, short_turning={})
    verdict = check(case, retimed(case, Cross=journey), blocked(tuple(closed), "09:00", "12:00"), turning)
    assert (verdict.violations, verdict.costs.get("cross_line", 0)) == ((), cost)


def test_a_train_that_skips_its_handover_stop_is_handed_over_as_it_passes():
    result = best(
        through(), delayed("Cross", "B", 10), cross_line={"late_handover": 10}, skip_stop={"penalty": 9}
    )
    assert (times(result, "Cross").split()[2], result.costs["cross_line"]) == ("10:32", 70)


@pytest.mark.long
def test_conforms_beside_turns_skipped_stops_and_detours():
    beside = load_rules("commuter", {"skip_stop": {"min_delay": 1, "penalty": 2}, "rerouting": {}})
    assert_conforms("cross_line", rules=beside, examples=8, solvers=["cpsat"])
