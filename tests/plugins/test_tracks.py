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
