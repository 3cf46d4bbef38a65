import pytest

from cpsched.testing import CaseBuilder, assert_rule, combined, delayed, retimed
from tests.plugins.by_hand import best, times, warnings


def two(first, second, tracks=2):
    return CaseBuilder().line("A", "B", tracks=tracks).train("1", first).train("2", second).build()


FOLLOWING = two("A 10:00, B 10:20", "A 10:15, B 10:25")
OPPOSING = two("A 10:00, B 10:10", "B 10:10, A 10:20", tracks=1)


def test_no_overtaking():
    assert best(FOLLOWING, delayed("1", "B", 10)).cost == 10 + 5
    overtaken = retimed(FOLLOWING, {"1": "A 10:00, B 10:30"})
    assert_rule("tracks", FOLLOWING, overtaken, violations="2 overtakes 1 inside A–B")
    assert_rule("tracks", FOLLOWING, overtaken, combined(now="10:26"))


def test_no_meeting_on_single_track():
    assert times(best(OPPOSING, delayed("1", "A", 3)), "2") == "10:13 10:23"
    late = {"1": "A 10:03, B 10:13"}
    assert_rule("tracks", OPPOSING, retimed(OPPOSING, late), violations="2 meets 1")
    double = two("A 10:00, B 10:10", "B 10:10, A 10:20")
    assert_rule("tracks", double, retimed(double, late))


def test_a_planned_meeting_is_trusted():
    case = two("A 10:00, B 10:10", "B 10:05, A 10:15", tracks=1)
    assert best(case).cost == 0
    assert "opposing trains meet on single track once" in warnings(case)


def test_a_planned_overtaking_is_trusted():
    case = two("A 10:00, B 10:30", "A 10:05, B 10:15")
    assert best(case).cost == 0
    assert "parallel track or coupled: A–B (1)" in warnings(case)


def test_two_trains_that_are_inside_already_go_on_and_others_wait_for_them():
    builder = CaseBuilder().line("A", "B", tracks=1).train("1", "A 10:00, B 10:10")
    case = builder.train("2", "B 10:10, A 10:20").train("3", "B 10:15, A 10:25").build()
    result = best(case, delayed("1", "B", 8, now="10:12"))
    assert (result.cost, times(result, "3")) == (8 + 3, "10:18 10:28")


HALTS = {"tracks": {"halts": True}}


def with_halt(tracks=1, **trains):
    """Loops at A and C, and B between them."""
    builder = CaseBuilder().line("A", "B", "C", tracks=1).station("B", tracks=tracks)
    for train, plan in (
        trains or {"D": "A 10:00, B 10:05, C 10:10", "U": "C 10:10, B 10:15, A 10:20"}
    ).items():
        builder.train(train, plan)
    return builder.build()


@pytest.mark.parametrize(("tracks", "cost"), [(2, 2 * 10), (1, 2 * 10 + 2 * 10), (0, 2 * 10 + 2 * 10)])
def test_trains_cross_only_where_there_is_a_loop(tracks, cost):
    assert best(with_halt(tracks), delayed("D", "A", 10), **HALTS).cost == cost
    assert best(with_halt(tracks), delayed("D", "A", 10)).cost == 2 * 10


def test_the_check_finds_trains_that_pass_each_other_at_a_halt():
    case = with_halt()
    crossed = retimed(case, D="A 10:10, B 10:15, C 10:20")
    assert_rule("tracks", case, crossed, rules=HALTS, violations="U meets D at 10:15 at B, which has no loop")
    case = with_halt(D="A 10:00, B 10:05, C 10:10", E="A 10:05, B 10:10, C 10:15")
    overtaken = retimed(case, D="A 10:00, B 10:05-10:12, C 10:17")
    assert_rule("tracks", case, overtaken, rules=HALTS, violations="E catches up with D")


def test_a_halt_at_which_the_plan_crosses_trains_has_a_loop():
    case = with_halt(D="A 10:00, B 10:05-10:07, C 10:12", U="C 10:01, B 10:06, A 10:11")
    assert best(case, sidings={"clearance": 1}, **HALTS).cost == 0
    assert "so a loop is assumed: B" in warnings(case, **HALTS)


def test_a_third_train_does_not_run_through_a_full_loop():
    plans = {"D": "A 10:00, B 10:05-10:06, C 10:11", "E": "A 10:03, B 10:08-10:09, C 10:14"}
    case = with_halt(2, **plans, U="C 10:20, B 10:25, A 10:30")
    late = combined(delayed("D", "B", 30), delayed("E", "B", 30), now="10:00")
    sidings = {"passing_needs_track": False, "clearance": 1}
    assert times(best(case, late, sidings=sidings), "U") == "10:20 10:25 10:30"
    assert times(best(case, late, sidings=sidings, **HALTS), "E") == "10:30 10:35-10:39 10:44"


def test_trains_that_the_past_has_left_facing_each_other_get_an_answer_and_a_warning():
    result = best(with_halt(), delayed("D", "A", 9, now="10:12"), sidings={"clearance": 1}, **HALTS)
    assert "leaves D, U blocking each other" in " ".join(result.warnings)
