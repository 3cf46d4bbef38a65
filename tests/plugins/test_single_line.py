"""Single-line working, worked by hand on five stations: A and D have crossovers, and B and C have none."""

import pytest

from cpsched import load_rules, solve
from cpsched.testing import CaseBuilder, assert_rule, blocked, combined, delayed, retimed
from tests.plugins.by_hand import best, route, rules, times, tracks_at

D1 = "A 10:00, B 10:05-10:06, C 10:11-10:12, D 10:17-10:18, E 10:23"
D2 = "A 10:05, B 10:10-10:11, C 10:16-10:17, D 10:22-10:23, E 10:28"
U1 = "E 10:00, D 10:05-10:06, C 10:11-10:12, B 10:17-10:18, A 10:23"
CLOSED = blocked(("B", "C"), "10:00", "11:00", only="down")


def line(without="BC", named=False, **trains):
    builder = CaseBuilder().line(*"ABCDE")
    for station in without:
        builder.station(station, tracks=2, crossover=False)
        for name, direction in (("north", "down"), ("south", "up")) * named:
            builder.track(station, name, direction=direction)
    for train, plan in (trains or {"D1": D1, "D2": D2, "U1": U1}).items():
        builder.train(train, plan)
    return builder.build()


@pytest.mark.parametrize("solver", ["cpsat", "auto", "lagrangian", "admm"])
def test_the_down_trains_go_in_one_batch(solver):
    """U1 waits 16 minutes at D for both: 3 × 16. Going first it would cost 4 × (23 + 18), and between them 149."""
    result = solve(line(), CLOSED, rules(), solver=solver, workers=1, time_limit=5)
    assert (result.cost, times(result, "U1")) == (48, "10:00 10:05-10:22 10:27-10:28 10:33-10:34 10:39")


def test_with_crossovers_everywhere_they_cross_at_the_next_station():
    assert times(best(line(""), CLOSED), "U1") == "10:00 10:05-10:06 10:11-10:16 10:21-10:22 10:27"


def test_one_entry_for_a_stretch_lets_no_trains_cross_inside_it():
    assert best(line(""), blocked(("A", "D"), "10:00", "11:00", only="down")).cost == 48
    assert best(line(""), blocked(("D", "A"), "10:00", "11:00", only="down")).cost == 48


def test_slower_running_and_the_change_of_direction():
    assert best(line(), CLOSED, blockage={"direction_change": 2}).cost == 3 * 18
    slowed = best(line(), CLOSED, blockage={"wrong_line_slowdown": 0.2})
    assert times(slowed, "D1") == "10:00 10:06-10:07 10:13-10:14 10:20-10:21 10:26"
    causes = next(late for late in slowed.late_trains if late.train == "D1").causes
    assert [str(cause) for cause in causes] == [
        f"runs more slowly on the wrong line of {s}" for s in ("A–B", "B–C", "C–D")
    ]
    assert slowed.cost == 2 * (1 + 2 + 3 + 3) + 3 * 19


def test_a_maximum_running_time_gives_way_to_the_slower_running():
    case = CaseBuilder().line("A", "B").runtime("A", "B", 5, 5).train("D", "A 10:00, B 10:05").build()
    closure = blocked(("A", "B"), "10:00", "11:00", only="down")
    assert best(case, closure, blockage={"wrong_line_slowdown": 1}).cost == 5


@pytest.mark.parametrize(
    ("u1", "settings", "found"),
    [
        (U1, {}, ["U1 meets D1 on the one open track at C", "U1 meets D2 on the one open track of C–B"]),
        ("E 10:00, D 10:05-10:21, C 10:26-10:27, B 10:32-10:33, A 10:38", {}, "U1 meets D2"),
        ("E 10:00, D 10:05-10:22, C 10:27-10:28, B 10:33-10:34, A 10:39", {}, 0),
        (
            "E 10:00, D 10:05-10:22, C 10:27-10:28, B 10:33-10:34, A 10:39",
            {"direction_change": 2},
            "takes 2 min",
        ),
        ("E 10:30, D 10:35-10:36, C 10:41-10:42, B 10:47-10:48, A 10:53", {"wrong_line_slowdown": 1}, 6),
    ],
)
def test_the_check(u1, settings, found):
    case = line()
    given = rules(blockage=settings)
    assert_rule("blockage", case, retimed(case, U1=u1), CLOSED, rules=given, violations=found)


@pytest.mark.parametrize(("named", "down", "up"), [(False, "1", "2"), (True, "north", "south")])
def test_trains_on_the_wrong_line_call_at_the_opposite_platform(named, down, up):
    case, on = line(named=named), {"sidings": {}}
    assert tracks_at(best(case, **on), "B") == {"D1": down, "D2": down, "U1": up}
    result = best(case, CLOSED, **on)
    assert tracks_at(result, "B") == {"D1": up, "D2": up, "U1": up}
    assert [order.text for order in result.orders if order.kind.endswith("_line")] == [
        "Send D1 over the wrong line, the up track, from A to D at 10:00; "
        f"it calls on the up side at B (track {up}), C (track {up})",
        "Send D2 over the wrong line, the up track, from A to D at 10:05, behind D1; "
        f"it calls on the up side at B (track {up}), C (track {up})",
        "Let U1 onto the single line from D to A at 10:22, once D2 has arrived at D",
    ]
    assert result.tables["single_line"].rows[-1] == (3, "U1", "own", "D", "10:22", "A", "10:39")


def test_a_train_past_the_last_crossover_waits_and_the_others_go_round_it():
    result = best(line(), blocked(("B", "C"), "10:02", "11:00", only="down"), sidings={})
    assert times(result, "D1") == "10:00 10:05-11:00 11:05-11:06 11:11-11:12 11:17"
    assert times(result, "D2") == "10:05 10:10-10:11 10:16-10:17 10:22-10:23 10:28"
    assert "D1 was past the last crossover when its track closed" in " ".join(result.warnings)


def test_a_second_one_stands_on_the_line_behind_it_and_is_passed_too():
    later = "A 10:10, B 10:15-10:16, C 10:21-10:22, D 10:27-10:28, E 10:33"
    result = best(
        line(D1=D1, D2=D2, D3=later), blocked(("B", "C"), "10:06", "11:00", only="down"), sidings={}
    )
    assert (times(result, "D2")[:11], times(result, "D3")[-5:]) == ("10:05 11:00", "10:33")


def test_a_train_that_reaches_the_closure_after_it_ends_keeps_to_its_own_track():
    assert best(line(), blocked(("B", "C"), "10:00", "10:06", only="down")).cost == 0


def test_with_notice_a_train_waits_at_the_crossover_until_the_working_begins():
    closure, case = blocked(("B", "C"), "10:02", "11:00", only="down", now="09:00"), line(D1=D1)
    assert times(best(case, closure), "D1")[:11] == "10:02 10:07"
    assert_rule(
        "blockage", case, None, closure, rules=rules(), violations=["wait there until 10:02", "is closed"]
    )


def test_a_replan_leaves_a_train_on_the_wrong_line_however_late_it_is():
    first = best(line(), CLOSED)
    late = combined(CLOSED, delayed("D2", "C", 60), now="10:13")
    assert times(best(line(), late, previous=first.timetable), "U1")[:17] == "10:00 10:05-11:22"


def test_nothing_passes_where_each_track_is_closed_somewhere_between_the_crossovers():
    both = combined(CLOSED, blocked(("C", "D"), "10:00", "11:00", only="up"))
    assert times(best(line(D1=D1), both), "D1").endswith("11:11")


def test_trains_that_do_not_fit_are_turned_at_a_crossover():
    builder = CaseBuilder().line(*"ABCDE").station("C", crossover=False)
    for number in range(3):
        for name, stations in (("D", "ABCDE"), ("U", "EDCBA")):
            clocks = [
                f"{m // 60}:{m % 60:02}"
                for m in (595 + 10 * number + at for at in (0, 5, 6, 36, 37, 67, 68, 73))
            ]
            plan = "{} {}, {} {}-{}, {} {}-{}, {} {}-{}, {} {}".format(
                *(stations[0], clocks[0], stations[1], *clocks[1:3], stations[2], *clocks[3:5]),
                *(stations[3], *clocks[5:7], stations[4], clocks[7]),
            )
            builder.train(f"{name}{number}", plan)
    cheap = load_rules(rules(), {"short_turning": {"penalty": 100}})
    result = solve(builder.build(), CLOSED, cheap, solver="cpsat", workers=1)
    turned = [train for train in result.timetable if "C" not in route(result, train)]
    assert len(turned) == 3 and {route(result, train) for train in turned} <= {"A B D E", "E D B A"}


@pytest.mark.parametrize(("cells", "turns"), [({}, False), ({"turn": "yes"}, True)])
def test_no_train_turns_without_a_crossover_unless_the_case_says_so(cells, turns):
    case = CaseBuilder().line(*"ABCDE").station("B", crossover=False, **cells).train("D1", D1).build()
    ended, closure = retimed(case, D1="A 10:00, B 10:05"), blocked(("B", "C"), "10:00", "11:00")
    assert_rule("short_turning", case, ended, closure, violations=0 if turns else "cannot be turned")
