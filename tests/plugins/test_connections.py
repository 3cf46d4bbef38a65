import math

import attrs
import pytest

from cpsched import (
    Cancel,
    Disruption,
    InputError,
    Problem,
    check,
    clock,
    load_case,
    load_rules,
    save_case,
    solve,
)
from cpsched.testing import CaseBuilder, assert_conforms, assert_rule, blocked, combined, delayed, retimed
from cpsched_plugins.rules._shared import portions as parting
from tests.plugins.by_hand import best, rules, times, warnings

LATE = delayed("In", "A", 12)
SOLVERS = ["cpsat", "lagrangian", "admm", "three-stage", "hybrid", "auto"]
MISSED = "A 10:12, H 10:22, B 10:32"


def interchange(*rows, **cells):
    """In reaches H at 10:10, and Out leaves it five minutes later."""
    return (
        CaseBuilder()
        .line("A", "H", "B")
        .line("H", "C", "D")
        .line("A", "Y", "B")
        .runtime("A", "Y", 10)
        .runtime("Y", "B", 10)
        .train("In", "A 10:00, H 10:10 stop, B 10:20")
        .train("Out", "H 10:15, C 10:25, D 10:35")
        .table("connections", *(rows or [row(**cells)]))
        .build()
    )


def row(**cells):
    return {"feeder": "In", "train": "Out", "station": "H", **cells}


def dropped(result):
    return result.tables["dropped_connections"].rows


def told(result):
    return [(o.kind, o.text, o.why) for o in result.orders if o.kind in ("drop", "part", "form", "withdraw")]


@pytest.mark.parametrize("solver", ["cpsat", "lagrangian", "admm", "three-stage", "auto"])
def test_a_train_waits_where_that_is_cheaper(solver):
    limits = {"time_limit": None, "iterations": 10, "workers": 1}
    result = solve(interchange(), LATE, rules(connections={"penalty": 21}), solver=solver, **limits)
    assert (times(result, "Out"), result.cost, dropped(result)) == ("10:25 10:35 10:45", 24 + 20, ())
    assert result.status == "optimal"


def test_a_connection_is_dropped_where_that_is_cheaper():
    result = best(interchange(), LATE, connections={"penalty": 19})
    assert result.costs == {"connections": 19, "train_delay": 24}
    why = "it would have to leave 10 min later"
    assert dropped(result) == (("In", "Out", "H", "passenger", "10:22", "10:15", 19, why),)


@pytest.mark.parametrize(
    ("cells", "orders"),
    [
        ({}, [("drop", "Out does not wait at H for the passengers of In", "In arrives only at 10:22")]),
        (
            {"kind": "stock"},
            [
                ("part", "In does not shed its portion Out at H", "Out leaves at 10:15"),
                (
                    "form",
                    "Form Out at H at 10:15 with a spare unit, not that of In",
                    "In arrives only at 10:22",
                ),
            ],
        ),
    ],
)
def test_a_dropped_connection_is_ordered(cells, orders):
    assert told(best(interchange(penalty=1, **cells), LATE, connections={})) == orders
    assert told(best(interchange(penalty="inf", **cells), LATE, connections={})) == []


def test_an_order_not_to_wait_is_withdrawn_when_the_feeder_makes_up_time():
    first = best(interchange(penalty=9), LATE, connections={})
    less = attrs.evolve(delayed("In", "A", 1), now=0)
    sooner = best(interchange(penalty=9), less, previous=first.timetable, connections={})
    assert ("withdraw", f"No longer holds: {told(first)[0][1]}", "") in told(sooner)


def test_a_row_overrides_the_settings():
    result = best(interchange(minutes=1, penalty="inf"), LATE, connections={"penalty": 0})
    assert times(result, "Out").startswith("10:23")


def test_a_train_cannot_leave_without_its_rolling_stock():
    case = interchange(kind="stock", minutes=4)
    assert times(best(case, LATE, connections={"penalty": 0}), "Out").startswith("10:26")
    assert_rule("connections", case, retimed(case, In=MISSED), violations="its rolling stock from In")
    assert best(case, LATE, connections={"stock_penalty": 5}).costs["connections"] == 5


@pytest.mark.parametrize(
    ("cells", "cancelled", "violations", "cost"),
    [
        ({}, ["In"], 0, 100),
        ({}, ["Out"], 0, 100),
        ({}, ["In", "Out"], 0, 100),
        ({"penalty": "inf"}, ["In"], 0, 0),
        ({"kind": "stock"}, ["In"], 1, 0),
        ({"kind": "stock"}, ["In", "Out"], 0, 0),
        ({"kind": "stock", "penalty": 7}, ["In"], 0, 7),
        ({"kind": "stock", "penalty": 7}, ["Out"], 0, 0),
    ],
)
def test_cancelled_trains(cells, cancelled, violations, cost):
    case = interchange(**cells)
    assert_rule(
        "connections", case, retimed(case, dict.fromkeys(cancelled)), violations=violations, cost=cost
    )


def test_cancelling_a_train_cancels_the_one_that_needs_its_stock():
    closed = blocked(("A", "H"), "09:00", "15:00")
    result = best(interchange(kind="stock"), closed, connections={}, cancellation={"penalty": 50})
    assert (result.timetable, result.cost) == ({}, 100)


@pytest.mark.parametrize(("penalty", "why"), [(10, ["In is rerouted"]), (1000, [])])
def test_a_feeder_is_rerouted_only_if_that_is_worth_the_connection(penalty, why):
    closed = blocked(("A", "H"), "10:00", "10:30")
    result = best(interchange(), closed, connections={"penalty": penalty}, rerouting={"skipped_stop": 0})
    assert [found[-1] for found in dropped(result)] == why


def test_a_connection_that_was_missed_before_now_is_no_fault():
    gone = combined(LATE, now="10:16")
    result = best(interchange(), gone, connections={"penalty": math.inf})
    assert (times(result, "Out"), len(dropped(result))) == ("10:15 10:25 10:35", 1)
    assert best(interchange(), gone, connections={}).costs["connections"] == 100


def test_the_plan_is_trusted():
    case = interchange(minutes=9)
    assert best(case, connections={}).cost == 0
    assert "its gaps hold: H (1)" in warnings(case, connections={})
    assert times(best(case, LATE, connections={}), "Out").startswith("10:27")


def test_without_a_table_cpsat_is_not_needed():
    case = CaseBuilder().line("A", "B").train("T", "A 10:00, B 10:10").build()
    result = best(case, connections={})
    assert not result.rules.get("connections").needs_cpsat(result.problem)
    assert "no rows in connections.csv" in "".join(result.warnings)


def test_a_misspelt_column_is_pointed_out():
    assert "Did you mean 'penalty'?" in warnings(interchange(penalti=5), connections={})


def test_every_bad_row_is_refused_with_its_cause(tmp_path):
    bad = [
        (row(feeder="Inn"), "Did you mean 'In'?"),
        (row(station=""), "station is blank"),
        (row(train="In"), "In is its own feeder"),
        (row(feeder="Out", train="In"), "Out has no arrival at H"),
        (row(station="B"), "Out does not stop at B"),
        (row(kind="crew"), "neither passenger nor stock"),
        (row(minutes="-2"), "minutes '-2' is negative"),
        (row(penalty="-1"), "is not a cost"),
        (row(feeder="in "), "row 2 has the same feeder"),
    ]
    save_case(interchange(row(), *(cells for cells, _ in bad)), tmp_path / "case")
    with pytest.raises(InputError) as refusal:
        check(load_case(tmp_path / "case"), rules=rules(connections={}))
    for number, (_, cause) in enumerate(bad, 3):
        assert any(
            f"connections.csv, row {number}: " in str(f) and cause in str(f) for f in refusal.value.faults
        )


def test_a_train_planned_to_leave_before_its_feeder_arrives_is_refused():
    builder = CaseBuilder().line("A", "H").train("In", "A 10:00, H 10:10").train("Out", "H 10:05, A 10:15")
    with pytest.raises(InputError, match="leave H at 10:05, before In arrives at 10:10"):
        check(builder.table("connections", row()).build(), rules=rules(connections={}))


def test_a_missing_column_is_refused_once():
    with pytest.raises(InputError, match="there is no column 'feeder'") as refusal:
        check(interchange(*[{"train": "Out", "station": "H"}] * 2), rules=rules(connections={}))
    assert len(refusal.value.faults) == 1


def test_the_regional_rules_turn_a_unit_round_on_single_track():
    case = (
        CaseBuilder()
        .line("A", "B", "C", tracks=1)
        .station("B", tracks=2)
        .train("Down", "A 10:00, B 10:10-10:11, C 10:21")
        .train("Up", "C 10:35, B 10:45-10:46, A 10:56")
        .table("connections", {"feeder": "Down", "train": "Up", "station": "C", "kind": "stock"})
        .build()
    )
    result = solve(case, blocked(("B", "C"), "10:05", "10:30"), load_rules("regional"), workers=1)
    assert (times(result, "Down"), times(result, "Up")[:5]) == ("10:00 10:10-10:30 10:40", "10:48")


def test_conforms():
    assert_conforms("connections", rules=rules(cancellation={"penalty": 60}), examples=8, solvers=["cpsat"])


def portions(**cells):
    """Two trains that run together from A to C, through the one track at B, and then part."""
    builder = CaseBuilder().line("A", "B", "C", "D").line("C", "E").station("B", tracks=1)
    builder.train("Front", "A 10:00, B 10:10-10:12, C 10:22-10:25, D 10:35")
    builder.train("Rear", "A 10:00, B 10:10-10:12, C 10:22-10:28, E 10:38")
    coupled = {"feeder": "Front", "train": "Rear", "station": "A", "kind": "coupled", "until": "C"}
    return builder.table("connections", coupled | cells).build()


@pytest.mark.parametrize("solver", ["cpsat", "lagrangian", "admm", "three-stage", "hybrid"])
def test_coupled_trains_move_as_one_and_take_one_track(solver):
    limits = {"time_limit": None, "iterations": 5, "workers": 1}
    result = solve(
        portions(), delayed("Rear", "A", 7), rules(connections={}, sidings={}), solver=solver, **limits
    )
    assert times(result, "Front").split()[:2] == times(result, "Rear").split()[:2] == ["10:07", "10:17-10:19"]
    assert not [warning for warning in result.warnings if "beyond its tracks" in warning]
    assert any("runs coupled to Rear" in order.why for order in result.orders)


def test_coupled_trains_that_part_are_a_violation():
    case = portions()
    late = retimed(case, Rear="A 10:00, B 10:10-10:13, C 10:23-10:28, E 10:38")
    assert_rule("connections", case, late, violations="do not make their departure at B together")
    assert_rule("connections", case, retimed(case, Rear=None), violations="departure at A together")


@pytest.mark.parametrize(("until", "cause"), [("", "until is blank"), ("D", "not planned to run together")])
def test_a_coupling_that_the_plan_lacks_is_refused(until, cause):
    with pytest.raises(InputError, match=cause):
        check(portions(until=until), rules=rules(connections={}))


def test_stock_rows_can_be_left_to_another_rule_but_one_train_stays_one():
    def waits(kind):
        builder = (
            CaseBuilder().line("A", "H", "C").train("In", "A 10:00, H 10:10").train("Out", "H 10:15, C 10:25")
        )
        case = (
            builder.table("connections", row(kind=kind)).table("stock", {"station": "H", "spare": 1}).build()
        )
        return "Out" in best(case, LATE, connections={}, rolling_stock={}).delays

    assert (waits("stock"), waits("through")) == (False, True)


def test_a_portion_that_is_detached_on_the_way_is_waited_for_beside_rolling_stock_too():
    assert "Out" in best(interchange(kind="stock"), LATE, connections={}, rolling_stock={}).delays


def joining(*more, **cells):
    """Branch joins Main at C, and they go on through the one track at B."""
    builder = CaseBuilder().line("D", "C", "B", "A").line("F", "C").line("G", "C").station("B", tracks=1)
    for name, origin in (("Main", "D"), ("Branch", "F"), *more):
        builder.train(name, f"{origin} 10:00, C 10:10-10:18, B 10:27-10:28, A 10:38")
    coupled = {"feeder": "Main", "station": "C", "kind": "coupled", "until": "A", **cells}
    return builder.table("connections", *({**coupled, "train": t} for t in ("Branch", *dict(more)))).build()


def by_default(case, disruption, solver="cpsat", **options):
    limits = {"time_limit": None, "iterations": 5, "workers": 1}
    return solve(case, disruption, load_rules("default"), solver=solver, **limits, **options)


def leaves_c(result, *trains):
    return [clock(result.timetable[train][1].departure) for train in trains]


@pytest.mark.parametrize("solver", SOLVERS)
def test_the_main_portion_goes_on_alone_at_a_price(solver):
    result = by_default(joining(), blocked(("F", "C"), "9:55", "12:00"), solver)
    assert leaves_c(result, "Main", "Branch") == ["10:18", "12:18"]
    why = "Main leaves C without its portion Branch"
    assert dropped(result) == (("Main", "Branch", "C", "coupled", None, "10:18", 100, why),)
    assert result.costs["connections"] == 100
    assert told(result) == [
        ("part", "Run Branch from C at 12:18 on its own, not coupled to Main", "Main goes ahead at 10:18"),
        ("part", "Run Main from C at 10:18 without its portion Branch", "Branch follows at 12:18"),
    ]


def test_a_portion_is_told_that_the_other_is_cancelled():
    result = by_default(joining(), Disruption(decisions=(Cancel("Branch"),)))
    assert told(result) == [
        ("part", "Run Main from C at 10:18 without its portion Branch", "Branch is cancelled")
    ]


def test_a_train_is_told_to_leave_without_the_portion_that_was_to_be_attached():
    builder = CaseBuilder().line("D", "C", "B").line("F", "C").train("Branch", "F 10:00, C 10:10")
    builder.train("Main", "D 10:00, C 10:10-10:18, B 10:27")
    joins = {"feeder": "Branch", "train": "Main", "station": "C", "kind": "through", "penalty": 5}
    result = by_default(builder.table("connections", joins).build(), delayed("Branch", "F", 60))
    assert told(result) == [
        ("part", "Branch does not go on from C as Main", "Main leaves at 10:18"),
        ("part", "Run Main from C at 10:18 without its portion Branch", "Branch arrives only at 11:10"),
    ]


def test_who_parts_is_worked_out_once_for_a_problem():
    problem, default = Problem(joining(), delayed("Branch", "F", 60)), load_rules("default")
    assert parting.portions(problem, default) is parting.portions(problem, default)
    assert parting.portions(problem, default).parted
    assert not parting.portions(problem, rules(connections={})).parted


@pytest.mark.parametrize(
    ("minutes", "cells", "time"), [(30, {}, "10:48"), (120, {"penalty": "inf"}, "12:18")]
)
def test_portions_stay_coupled_over_a_short_wait_or_if_they_must(minutes, cells, time):
    result = by_default(joining(**cells), delayed("Branch", "F", minutes))
    assert leaves_c(result, "Main", "Branch") == [time, time]


def test_portions_that_have_parted_each_need_a_path_and_a_track():
    case, late = joining(), delayed("Branch", "F", 60)
    same = "C 11:10-11:18, B 11:27-11:28, A 11:38"
    together = retimed(case, Main=f"D 11:00, {same}", Branch=f"F 11:00, {same}")
    verdict = check(case, together, late, load_rules("default"))
    assert {violation.rule for violation in verdict.violations} >= {"headway", "sidings"}


def test_the_other_portions_stay_coupled():
    result = by_default(joining(("Third", "G")), delayed("Branch", "F", 60))
    assert leaves_c(result, "Main", "Third", "Branch") == ["10:18", "10:18", "11:18"]


def test_a_portion_that_has_left_alone_does_not_wait_when_the_line_reopens_early():
    first = by_default(joining(), blocked(("F", "C"), "9:55", "12:00"))
    sooner = blocked(("F", "C"), "9:55", "10:20", now="10:20")
    result = by_default(joining(), sooner, previous=first.timetable)
    assert "Main" not in result.delays and leaves_c(result, "Branch") == ["10:38"]


def halves():
    builder = CaseBuilder().line("A", "B", "C").station("B", tracks=2)
    for n in range(3):
        builder.train(f"In{n}", f"A 10:{n}0, B 10:{n}9").train(f"Out{n}", f"B 10:{n + 1}2, C 10:{n + 2}2")
    rows = ({"feeder": f"In{n}", "train": f"Out{n}", "station": "B", "kind": "through"} for n in range(3))
    return builder.table("connections", *rows).build()


@pytest.mark.parametrize("solver", SOLVERS)
def test_a_through_train_takes_a_track_between_its_halves(solver):
    result = by_default(halves(), blocked(("B", "C"), "9:55", "11:30"), solver)
    last = max(result.timetable[f"In{n}"][-1].arrival for n in range(3))
    assert clock(last) == "11:31" and "connections" not in result.costs


def test_a_through_train_is_told_that_it_does_not_go_on():
    result = by_default(halves(), Disruption(decisions=(Cancel("Out2"),)))
    assert told(result) == [("part", "In2 does not go on from B as Out2", "Out2 is cancelled")]


def test_through_trains_beyond_the_tracks_are_charged_only_if_the_rule_set_says_so():
    case, closed = halves(), blocked(("B", "C"), "9:55", "11:30")
    crowded = best(case, closed, connections={}, sidings={}, headway={})
    assert "In2" not in crowded.delays and "connections" not in crowded.costs
    verdict = check(case, crowded.timetable, closed, load_rules("default"))
    assert verdict.costs["connections"] == 1_000_000
    assert any("B has no track for 1 of its trains" in warning for warning in verdict.warnings)


def test_a_unit_cannot_change_station_without_a_path():
    with pytest.raises(InputError, match=r"needs a path from B to H\. Add that run as a train"):
        check(interchange(kind="stock", feeder_station="B"), rules=rules(connections={}))
