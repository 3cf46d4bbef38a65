"""A symmetric line, worked by hand: every half hour a train leaves each end, and takes ten minutes a segment."""

import pytest

from cpsched import Disruption, clock, load_rules, solve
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
