"""The room for trains and waiting units, worked by hand. The cost is the minutes of late arrivals."""

import attrs
import pytest

from cpsched import Disruption, InputError, Turn, check, load_rules, solve
from cpsched.testing import (
    CaseBuilder,
    Scenario,
    assert_conforms,
    assert_rule,
    blocked,
    combined,
    delayed,
    retimed,
)
from cpsched_plugins.rules.rolling_stock import RollingStock
from tests.plugins.by_hand import best, rules, times, warnings

ON = {"rolling_stock": {}, "sidings": {}}
OVERFULL = 1_000_000
SOLVERS = ["cpsat", "hybrid", "lagrangian", "admm"]


def bay(tracks=1, **columns):
    """S1 turns at B to form S2, and T stops there afterwards."""
    builder = CaseBuilder().line("A", "B", "C").station("B", tracks=tracks, **columns)
    builder.train("S1", "A 10:00, B 10:10").train("S2", "B 10:20, A 10:30")
    return builder.train("T", "A 10:15, B 10:25-10:26, C 10:36")


@pytest.mark.parametrize(
    "builder",
    [bay(), bay().train("last", "A 23:00, B 23:10"), bay().train("first", "B 05:00, A 05:10")],
    ids=["alone", "a unit ends the day there", "a unit starts it there"],
)
def test_a_waiting_unit_takes_a_track(builder):
    result = best(builder.build(), delayed("S2", "B", 15), **ON)
    assert (result.cost, times(result, "T")) == (15 + 10 + 10, "10:15 10:35-10:36 10:46")


@pytest.mark.parametrize(
    "builder",
    [bay(2), bay(stabling=1), bay().train("N1", "A 22:00, B 22:10").train("N2", "A 23:00, B 23:10")],
    ids=["a second track", "a siding", "the plan has two units there at night"],
)
def test_it_is_in_nobodys_way_where_there_is_room(builder):
    assert best(builder.build(), delayed("S2", "B", 15), **ON).cost == 15


def test_the_plan_is_trusted_with_its_spares():
    case = bay().table("stock", {"station": "B", "spare": 2}).build()
    assert best(case, **ON).cost == 0
    assert "it is taken to hold so many more: B (2)" in warnings(case, **ON)


def test_a_spare_takes_a_track_where_no_train_starts_or_ends():
    """Beside the spare, T1 lets T2 go first and reaches B as that leaves."""
    builder = CaseBuilder().line("A", "B", "C").station("B", tracks=2)
    builder.train("T1", "A 10:00, B 10:10-10:11, C 10:21").train("T2", "A 10:05, B 10:15-10:16, C 10:26")
    late = delayed("T1", "B", 10, now="09:00")
    assert best(builder.build(), late, **ON).cost == 10
    assert best(builder.table("stock", {"station": "B", "spare": 1}).build(), late, **ON).cost == 6 + 10


def test_a_clearance_that_the_plan_does_not_keep_makes_no_room():
    """T follows S2 at once, which shows that B needs no clearance, and not that it holds two."""
    case, close = bay().build(), {**ON, "sidings": {"clearance": 6}}
    assert best(case, **close).cost == 0
    assert best(case, delayed("S2", "B", 15), **close).cost == 15 + 10 + 10


def test_the_clearance_holds_after_a_unit_leaves():
    assert best(bay().build(), delayed("S2", "B", 15), **{**ON, "sidings": {"clearance": 2}}).cost == 15 + 24


@pytest.mark.parametrize(
    ("tracks", "start", "full"), [(3, "10:15", None), (2, "10:15", "10:25"), (2, "10:25:30", "10:25:30")]
)
def test_no_unit_waits_on_a_closed_track(tracks, start, full):
    case, closed = bay(tracks).build(), blocked("B", start, "11:00", track="1", now="10:00")
    twice = combined(closed, blocked("B", "10:25:45", "10:50", track="1"))
    timetable = retimed(case, S2="B 10:35, A 10:45")
    assert_rule("rolling_stock", case, timetable, twice, rules=ON, cost=OVERFULL * bool(full))
    said = check(case, timetable, twice, rules(**ON)).warnings
    assert any(f"at {full} B has no room for 1 " in warning for warning in said) == bool(full)


def test_a_unit_may_stay_on_a_track_that_closes_under_it():
    assert best(bay().build(), blocked("B", "10:15", "10:22", track="1"), **ON).cost == 0


def five_for_c(**columns):
    """B has two tracks, and the day's first train starts there."""
    builder = CaseBuilder().line("A", "B", "C").station("B", tracks=2, **columns)
    for n in range(1, 6):
        builder.train(f"T{n}", f"A 10:{n}0, B 10:{n}5-10:{n}6, C 10:{n}9")
    return builder.train("E1", "B 06:00, A 06:05").build()


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize(("columns", "turned"), [({}, 2), ({"stabling": 1}, 3)])
def test_no_more_trains_are_turned_than_the_station_holds(solver, columns, turned):
    closed = blocked(("B", "C"), "10:00", "34:00")
    result = solve(
        five_for_c(**columns), closed, load_rules("commuter"), solver=solver, workers=1, iterations=2
    )
    assert len(result.short_turned) == turned and result.cost < OVERFULL
    assert not any("no room" in warning for warning in result.warnings)


@pytest.mark.parametrize("solver", SOLVERS)
def test_an_excess_that_cannot_be_helped_is_priced_and_warned_of(solver):
    ordered = Disruption(decisions=[Turn(f"T{n}", "B") for n in range(1, 5)])
    tables = load_rules("commuter", {"cancellation": {"enabled": False}, "rolling_stock": {"misplaced": 0}})
    case = attrs.evolve(five := five_for_c(), trains=[t for t in five.trains.values() if t.id != "T5"])
    result = solve(case, combined(ordered, now="10:00"), tables, solver=solver, workers=1, iterations=2)
    assert result.costs["rolling_stock"] == 2 * OVERFULL and result.bound <= result.cost
    assert result.warnings[0].startswith(
        "rolling_stock: at 10:45 B has no room for 2 of its trains and units"
    )


def test_keeping_the_planned_order_overfills_no_station():
    result = best(bay().build(), delayed("S2", "B", 15), **ON)
    assert result.planned_order_cost == result.cost


def test_stabling_is_a_count():
    with pytest.raises(InputError, match=r"stations.*stabling"):
        warnings(bay(stabling="yard").build(), **ON)


@pytest.mark.long
def test_conforms_where_an_excess_is_cheap():
    plugin, beside = RollingStock(overfull=7), load_rules("commuter").without("rolling_stock")
    crowded = Scenario(bay().build(), delayed("S2", "B", 15), load_rules(beside, plugin))
    assert crowded.solve().costs["rolling_stock"] == 7
    assert_conforms(plugin, rules=beside, examples=3, solvers=["cpsat", "hybrid"], also=[crowded])
