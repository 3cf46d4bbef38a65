"""Passengers of trains that are turned short or skip a stop."""

import pytest

from cpsched import check, load_rules, solve
from cpsched.testing import CaseBuilder, assert_conforms, blocked, cases, delayed, retimed
from cpsched_plugins.rules.passenger_routing import PassengerRouting
from tests.plugins.by_hand import times

EXACT = {"solver": "cpsat", "workers": 1, "time_limit": None, "iterations": 30}
CLOSED = blocked(("B", "C"), "10:05", "14:00")
BOTH_SIDES = "A 10:00, B 10:10; C 10:40, D 10:50"


def rules(*others, **settings):
    rule = PassengerRouting(**{"min_transfer": 2, "waiting": 1, "transfer": 0, "left_behind": 100} | settings)
    return load_rules(
        "default", {"short_turning": {"penalty": 30}, "skip_stop": {"penalty": 1}}, *others, rule
    )


def line(*groups, shuttle=False):
    """Each group is one passenger of T. The shuttle goes round the closure."""
    builder = CaseBuilder().line(*"ABCD").train("T", "A 10:00, B 10:10-10:15, C 10:25-10:30, D 10:40")
    if shuttle:
        builder.line("B", "X", "C").train("S", "B 10:18, X 10:28, C 10:38")
    for group in groups:
        builder.passengers("T", *group, 1)
    return builder.build()


def lost(case, timetable, disruption=CLOSED, previous=None, **settings):
    verdict = check(case, timetable, disruption, rules(**settings), previous=previous)
    assert verdict.violations == ()
    return verdict.costs.get("passenger_routing", 0)


@pytest.mark.parametrize(("group", "cost"), [("AB", 0), ("CD", 10), ("AC", 100), ("BD", 100), ("AD", 100)])
def test_each_leg_is_ridden_to_its_ends_and_the_gap_is_not(group, cost):
    case = line(group)
    assert lost(case, retimed(case, T=BOTH_SIDES)) == cost


def test_those_aboard_are_set_down_and_go_on_if_they_can():
    case = line("AD", shuttle=True)
    assert lost(case, retimed(case, T=BOTH_SIDES), max_transfers=2) == 10
    stranded = solve(case, CLOSED, rules(), **EXACT).tables["passenger_itineraries"]
    assert [(row[6], *row[8:]) for row in stranded.rows] == [("left behind", "T", "A", "10:00", "B", "10:10")]


@pytest.mark.parametrize("now", ["10:07", "10:12", "10:30", "10:45", "11:00"])
def test_replanning_finds_them_on_their_way_round(now):
    case = line("AD", shuttle=True)
    turned, closed = retimed(case, T=BOTH_SIDES), blocked(("B", "C"), "10:05", "14:00", now=now)
    assert lost(case, turned, closed, turned, max_transfers=2) == 10


def test_a_leg_still_sets_down_when_a_later_one_has_left():
    case, closed = line("AB", "AC", shuttle=True), blocked(("B", "C"), "10:05", "14:00", now="10:32")
    turned = retimed(case, T="A 10:25, B 10:35; C 10:30, D 10:40", S="B 10:50, X 11:00, C 11:10")
    assert lost(case, turned, closed, turned) == 25 + 45


@pytest.mark.parametrize(("group", "cost"), [("AB", 100), ("BC", 100), ("AC", 5)])
def test_nobody_boards_or_alights_at_a_stop_that_is_skipped(group, cost):
    case = line(group)
    skipping = retimed(case, T="A 10:10, B 10:20, C 10:30-10:35, D 10:45")
    assert lost(case, skipping, delayed("T", "A", 10)) == cost


@pytest.mark.parametrize(
    ("settings", "at_b", "cost"),
    [
        ({}, "10:20", 100),
        ({"weigh_cancellations": True}, "10:20-10:25", 10),
        ({"method": "integrated"}, "10:20-10:25", 10),
    ],
)
def test_a_stop_is_kept_for_its_passengers_where_they_are_weighed(settings, at_b, cost):
    result = solve(line("AB"), delayed("T", "A", 10), rules(**settings), **EXACT)
    assert (times(result, "T").split()[1], result.costs["passenger_routing"]) == (at_b, cost)


@pytest.mark.parametrize(
    ("settings", "turned"),
    [({}, ("T",)), ({"weigh_cancellations": True}, ()), ({"method": "integrated"}, ())],
)
def test_a_train_waits_for_its_through_passengers_where_they_are_weighed(settings, turned):
    result = solve(line("AD"), blocked(("B", "C"), "10:05", "10:25"), rules(**settings), **EXACT)
    assert result.short_turned == turned


@pytest.mark.parametrize(("group", "left_behind", "cost"), [("AB", 12, 12), ("BC", 12, 12), ("AB", 100, 10)])
def test_the_integrated_model_proves_what_a_skipped_stop_costs(group, left_behind, cost):
    integrated = rules(method="integrated", left_behind=left_behind)
    result = solve(line(group), delayed("T", "A", 10), integrated, **EXACT)
    assert (result.status, result.costs["passenger_routing"]) == ("optimal", cost)


def test_what_was_expected_of_a_turn_is_not_charged_twice():
    case, closed = line("AB", "AD"), blocked(("B", "C"), "10:05", "10:25")
    verdict = check(case, retimed(case, T=BOTH_SIDES), closed, rules(weigh_cancellations=True))
    assert [(c.reason, c.amount) for c in verdict.charges if c.rule == "passenger_routing"] == [
        ("passengers of a train that is turned short", 100 - 10),
        ("passengers left behind", 10),
    ]


def test_the_second_leg_waits_for_those_who_come_round():
    result = solve(line("AD", shuttle=True), CLOSED, rules(method="integrated", max_transfers=2), **EXACT)
    assert result.timetable["T"][2].departure == result.timetable["S"][-1].arrival + 120
    assert (result.status, result.costs["passenger_routing"]) == ("optimal", 10)


@pytest.mark.parametrize(
    "rule",
    [
        PassengerRouting(method="integrated", min_transfer=2, left_behind=60),
        PassengerRouting(weigh_cancellations=True, left_behind=60),
    ],
    ids=["integrated", "weighed"],
)
def test_conforms(rule):
    beside = load_rules("commuter", {"skip_stop": {"min_delay": 1, "penalty": 2}, "rerouting": {}})
    crowded = cases(min_trains=2, max_trains=3, passengers=True)
    assert_conforms(rule, rules=beside, examples=3, solvers=["cpsat"], cases=crowded)
