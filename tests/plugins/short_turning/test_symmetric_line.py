"""A symmetric line, worked by hand: every half hour a train leaves each end, and takes ten minutes a segment."""

import attrs
import pytest

from cpsched import Disruption, Turn, check, clock, load_rules, solve
from cpsched.testing import CaseBuilder, blocked

STATIONS = "ABCDEF"
CLOSED = blocked(("C", "D"), "10:00", "11:50")


def symmetric():
    builder = CaseBuilder().line(*STATIONS)
    for number, start in enumerate(range(10 * 60, 12 * 60, 30)):
        for name, stations in ((f"down{number}", STATIONS), (f"up{number}", STATIONS[::-1])):
            calls = (f"{station} {clock(60 * (start + 10 * n))} stop" for n, station in enumerate(stations))
            builder.train(name, ", ".join(calls))
    return builder.build()


def commuter(**settings):
    return load_rules("commuter", {"short_turning": {"penalty": 250, "margin": 0}}, settings)


@pytest.mark.parametrize("solver", ["cpsat", "lagrangian", "admm", "three-stage", "hybrid"])
def test_each_train_forms_the_opposite_one_on_time(solver):
    """A train reaches C after 20 minutes, and the opposite one is due to leave C after 30. The last pair, due
    there as the line opens, run through. So six trains lose one run of five: 6 × 50.
    """
    result = solve(symmetric(), CLOSED, commuter(), solver=solver, workers=1, iterations=30, time_limit=None)
    assert (result.costs, result.delays, result.cancelled) == ({"short_turning": 300}, {}, ())
    assert [
        (call.station, call.arrival is None, call.departure is None) for call in result.timetable["up0"][2:4]
    ] == [
        ("D", False, True),
        ("C", True, False),
    ]
    units = {(train, start): unit for unit, train, start, *_ in result.tables["units"].rows}
    assert units["down0", "A"] == units["up0", "C"] != units["up0", "F"] == units["down0", "D"]


def test_undisrupted_it_is_the_plan():
    result = solve(symmetric(), Disruption(), commuter(), workers=1)
    assert (result.cost, result.timetable) == (0, symmetric().plan)


def half_hourly(stations):
    builder = CaseBuilder().line(*stations)
    for start in range(7 * 60, 12 * 60, 30):
        for name, way in ((f"down{start}", stations), (f"up{start}", stations[::-1])):
            builder.train(
                name, ", ".join(f"{s} {clock(60 * (start + 10 * n))} stop" for n, s in enumerate(way))
            )
    return builder.build()


@pytest.mark.parametrize("stations", ["ABC", "ABCD", "ABCDEF"])
def test_commuter_turns_trains_rather_than_hold_them_for_hours_however_short_the_line(stations):
    closure = blocked(("B", "C"), "08:00", "11:00")
    result = solve(
        half_hourly(stations), closure, load_rules("commuter"), workers=1, iterations=5, time_limit=None
    )
    assert result.short_turned and max(result.delays.values(), default=0) <= 100 * 60


@pytest.mark.parametrize(
    ("train", "tables", "cost"),
    [
        ("down660", {}, 200),
        ("down690", {}, 1666),  # The last of the day
        ("down660", {"train_delay": {"arrival": 3}}, 400),
        ("down660", {"cancellation": {"penalty": 300}}, 100),
        ("down660", {"short_turning": {"penalty": 3000}}, 1000),
    ],
)
def test_the_price_of_a_lost_run(train, tables, cost):
    case = half_hourly("ABCD")
    *before, last = case.plan[train][:3]
    timetable = {**case.plan, train: (*before, attrs.evolve(last, departure=None))}
    verdict = check(case, timetable, Disruption(decisions=[Turn(train, "C")]), load_rules("commuter", tables))
    assert verdict.costs["short_turning"] == cost
