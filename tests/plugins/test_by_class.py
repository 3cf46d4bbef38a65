"""Each number that belongs to a train may be given by its class."""

import math

import pytest

from cpsched import InputError, check, load_rules
from cpsched.testing import CaseBuilder, assert_rule, blocked, delayed, retimed
from tests.plugins.by_hand import best, rules, times


def by_class(high, others):
    return {"high": high, "default": others}


@pytest.mark.parametrize(("kind", "key"), [("passenger", "transfer"), ("stock", "turnaround")])
@pytest.mark.parametrize(("high", "others", "leaves"), [(4, 1, "10:26"), (1, 4, "10:23")])
def test_a_connection_takes_the_time_of_the_onward_train(kind, key, high, others, leaves):
    builder = CaseBuilder().line("A", "H", "B").train("In", "A 10:00, H 10:10")
    builder.train("Out", "H 10:15, B 10:25", train_class="high")
    case = builder.table(
        "connections", {"feeder": "In", "train": "Out", "station": "H", "kind": kind}
    ).build()
    result = best(case, delayed("In", "A", 12), connections={key: by_class(high, others)})
    assert times(result, "Out").startswith(leaves)


@pytest.mark.parametrize(("train_class", "cost"), [("high", 10 * (6 - 1)), ("slow", 2 * (6 - 4))])
def test_a_late_handover(train_class, cost):
    case = (
        CaseBuilder().line("A", "B").train("T", "A 10:00, B 10:10", cross_line=True, train_class=train_class)
    )
    settings = {"tolerance": by_class(1, 4), "late_handover": by_class(10, 2)}
    assert best(case.build(), delayed("T", "A", 6), cross_line=settings).costs["cross_line"] == cost


@pytest.mark.parametrize("key", ["junction_arrival", "junction_departure"])
@pytest.mark.parametrize(("high", "others", "violations"), [(5, 1, 1), (1, 5, 0)])
def test_a_junction_headway_is_that_of_the_leading_train(key, high, others, violations):
    builder = CaseBuilder().line("A", "H", "B").line("W", "H", "X")
    builder.train("First", "A 10:00, H 10:10, B 10:20", train_class="high")
    case = builder.train("Next", "W 10:06, H 10:16, X 10:26").build()
    tables = {"cross_line": {key: by_class(high, others)}}
    close = retimed(case, First="A 10:02, H 10:12, B 10:22")
    assert_rule("cross_line", case, close, rules=tables, violations=violations)
    assert (best(case, delayed("First", "A", 2), **tables).cost > 4) == bool(violations)
    assert load_rules(load_rules(tables).tables()).tables()["cross_line"][key] == by_class(high, others)


def held(train_class):
    builder = CaseBuilder().line("A", "B", "C", "D").station("C", tracks=1)
    return builder.train("T", "A 09:55, B 10:05, C 10:15, D 10:25", train_class=train_class).build()


CLOSED = blocked(("C", "D"), "10:00", "11:00")


@pytest.mark.parametrize(("train_class", "leaves"), [("high", "10:53"), ("slow", "11:00")])
def test_anticipation(train_class, leaves):
    result = best(held(train_class), CLOSED, stop_deployment={"anticipation": by_class(7, 0)})
    assert f"10:05-{leaves}" in times(result, "T")


@pytest.mark.parametrize(("train_class", "cost"), [("high", 3 * (45 - 2)), ("slow", 7 * (45 - 10))])
def test_standing_outside(train_class, cost):
    settings = {"outside": by_class(3, 7), "slow_running": by_class(2, 10)}
    under_way = blocked(("C", "D"), "10:06", "11:00")
    assert best(held(train_class), under_way, stop_deployment=settings).costs["stop_deployment"] == cost


@pytest.mark.parametrize(
    ("plugin", "keys"),
    [
        ("sidings", "clearance"),
        ("connections", "transfer turnaround"),
        ("cross_line", "tolerance late_handover junction_arrival junction_departure"),
        ("stop_deployment", "anticipation outside slow_running"),
    ],
)
def test_inf_is_refused_for_any_class(plugin, keys):
    for key in keys.split():
        with pytest.raises(InputError, match=f"{key} is"):
            check(held("slow"), rules=rules(**{plugin: {key: by_class(math.inf, 1)}}))
