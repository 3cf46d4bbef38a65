"""The decisions `start` and `turn_all`."""

import attrs
import pytest

from cpsched import (
    Cancel,
    Disruption,
    InputError,
    Keep,
    Problem,
    Start,
    Turn,
    TurnAll,
    check,
    load_disruption,
    load_result,
    save_disruption,
    save_result,
    solve,
)
from cpsched import parse_clock as at
from cpsched.testing import CaseBuilder, blocked, combined
from tests.plugins.by_hand import best, rules, times, units

CASE = (
    CaseBuilder()
    .line("A", "B", "C", "D", "E")
    .line("C", "X")
    .train("T", "A 10:00, B 10:10-10:12, C 10:22-10:24, D 10:34-10:36, E 10:46")
    .train("U", "E 10:00, D 10:10-10:12, C 10:22-10:24, B 10:34-10:36, A 10:46")
    .train("Inside", "B 10:30, C 10:40")
    .train("Half", "C 10:50, D 11:00-11:02, E 11:12")
    .train("Branch", "A 10:30, B 10:40-10:42, C 10:52-10:54, X 11:04")
    .train("Later", "A 11:00, B 11:10-11:12, C 11:22-11:24, D 11:34")
    .build()
)
ALL = TurnAll(("D", "B"), at("10:00"), at("11:00"))
TURNING = {"short_turning": {"penalty": 400}}
EITHER = pytest.mark.parametrize(
    "tables", [{"cancellation": {"penalty": 100}}, TURNING], ids=["no turning", "turning"]
)


def decided(*decisions, now="09:00", beside=None):
    return combined(Disruption(decisions=decisions), beside or Disruption(), now=now)


def parts(result, train):
    legs = CASE.trains[train].legs(result.timetable.get(train, ()))
    return " ".join("".join(call.station for call in leg.calls) for leg in legs)


@EITHER
@pytest.mark.parametrize(
    ("decisions", "run", "lost"),
    [
        ([Start("T", "C")], "CDE", 2),
        ([Turn("T", "B"), Start("T", "D")], "AB DE", 2),
        ([Start("T", "B"), Turn("T", "C")], "BC", 3),
        ([Turn("T", "B"), Start("T", "C"), Turn("T", "D")], "AB CD", 2),
    ],
)
def test_a_train_runs_the_parts_that_were_decided(tables, decisions, run, lost):
    result = best(CASE, decided(*decisions), **tables)
    assert (parts(result, "T"), result.cost) == (run, 100 * lost * (tables is TURNING))
    assert [order.by_hand for order in result.orders] == [True] * len(decisions)


@EITHER
def test_every_train_between_the_two_is_turned(tables):
    result = best(CASE, decided(ALL), **tables)
    found = [parts(result, train) for train in CASE.trains]
    assert found == ["AB DE", "ED BA", "", "DE", "ABCX", "ABCD"]
    assert all(order.by_hand for order in result.orders)
    assert "join or leave the line between them (1): Branch" in "".join(result.warnings)


@pytest.mark.parametrize("solver", ["cpsat", "lagrangian", "admm", "three-stage"])
def test_every_solver_turns_them_and_the_units_swap(solver):
    stock = rules(rolling_stock={}, cancellation={}, **TURNING)
    facts = decided(attrs.evolve(ALL, end=at("10:30")))
    result = solve(CASE, facts, stock, solver=solver, workers=1, iterations=20, time_limit=None)
    assert times(result, "T") == "10:00 10:10 10:36 10:46"
    assert parts(result, "U") == "ED BA" and units(result)


def test_a_part_that_can_get_no_unit_is_left_out_at_a_price():
    one_way = attrs.evolve(CASE, trains=[CASE.trains["T"]])
    result = best(one_way, decided(ALL), rolling_stock={"misplaced": 0}, **TURNING)
    assert (parts(result, "T"), result.costs) == ("AB", {"short_turning": 300, "decisions": 1000})
    assert "for want of units (1): T" in "".join(result.warnings)
    facts = decided(Turn("T", "B"), Start("T", "D"))
    assert solve(one_way, facts, result.rules, solver="cpsat", workers=1).status == "infeasible"


def test_the_solver_still_turns_the_train_at_another_closure():
    closure = blocked(("D", "E"), "10:00", "20:00")
    assert parts(best(CASE, decided(Start("T", "B"), beside=closure), **TURNING), "T") == "BCD"


@EITHER
def test_a_train_has_its_own_decisions_beside_those_for_all(tables):
    result = best(CASE, decided(ALL, Cancel("U"), Start("T", "D")), **tables)
    assert (parts(result, "T"), parts(result, "U")) == ("DE", "")


@EITHER
@pytest.mark.parametrize(
    "decisions",
    [
        (Keep("T"), ALL),
        (Keep("Inside"), ALL),
        (Start("T", "C"), ALL),
        (Cancel("T"), Start("T", "C")),
        (Start("T", "B"), Start("T", "C")),
        (Turn("T", "C"), Start("T", "C")),
    ],
    ids=lambda decisions: "; ".join(map(str, decisions)),
)
def test_decisions_that_clash_are_named(tables, decisions):
    result = solve(CASE, decided(*decisions), rules(**tables), solver="cpsat", workers=1)
    assert (result.status, result.clash.decisions) == ("infeasible", tuple(map(str, decisions)))


@pytest.mark.parametrize(
    ("decisions", "made", "told"),
    [
        ([Start("T", "C")], [], "T starts at A, against the decision to start T at C"),
        ([Start("T", "D")], [Turn("T", "B"), Start("T", "D")], "T runs as far as B, against"),
        ([Turn("T", "B"), Start("T", "D")], [Turn("T", "C"), Start("T", "D")], "T ends at C and E, against"),
        ([ALL], [ALL, Start("T", "D")], "T does not leave out just B to D, against"),
        ([ALL], [ALL, Cancel("U")], "U is cancelled, against the decision to turn all trains at D and B"),
    ],
)
def test_check_names_the_decision(decisions, made, told):
    timetable = best(CASE, decided(*made), **TURNING).timetable
    violations = check(CASE, timetable, decided(*decisions), rules(**TURNING)).violations
    assert any(told in violation.message for violation in violations if violation.rule == "decisions")


def test_a_decision_for_one_train_lets_no_other_be_turned():
    timetable = best(CASE, decided(Start("T", "C"), Start("U", "C"))).timetable
    [violation] = check(CASE, timetable, decided(Start("T", "C")), rules()).violations
    assert violation.trains == ("U",)


@pytest.mark.parametrize(
    ("decision", "told"),
    [
        (Start("T", "C"), r"it left A at 10:00.*never_left.*add a `turn`"),
        (Start("T", "A"), "T starts at A"),
        (Start("T", "E"), "T ends at E"),
        (Start("T", "X"), "T does not pass X"),
        (attrs.evolve(ALL, stations=("E", "X")), "no train runs between E and X"),
        (attrs.evolve(ALL, stations=("B", "B")), "names B twice"),
        (attrs.evolve(ALL, end=at("10:01")), "10:01 is past"),
    ],
)
def test_what_is_past_or_unknown_is_refused(decision, told):
    with pytest.raises(InputError, match=told):
        check(CASE, None, decided(decision, now="10:05"))


@EITHER
def test_a_train_that_never_left_starts_short_after_its_time(tables):
    result = best(CASE, decided(Start("T", "C", never_left=True), now="10:30"), **tables)
    assert times(result, "T") == "10:24 10:34-10:36 10:46"


@EITHER
def test_trains_between_the_two_already_are_not_bound(tables):
    result = best(CASE, decided(ALL, now="10:15"), **tables)
    assert (parts(result, "T"), parts(result, "Half")) == ("ABCDE", "DE")
    assert "(3): T, U, Branch" in "".join(result.warnings)


@EITHER
@pytest.mark.parametrize("decisions", [[ALL], [Turn("T", "B"), Start("T", "D"), Start("U", "C")]])
def test_they_are_stored_and_carried_through_a_replan(tables, decisions, tmp_path):
    first = best(CASE, decided(*decisions), **tables)
    save_result(first, tmp_path / "out")
    stored = load_result(tmp_path / "out")
    assert (stored.problem.disruption, stored.orders) == (first.problem.disruption, first.orders)
    for now in ("10:05", "10:11", "10:30", "10:40", "12:00"):
        later = best(CASE, decided(*decisions, now=now), previous=first.timetable, **tables)
        assert (later.timetable, later.cost) == (first.timetable, first.cost)


def test_the_file_has_start_as_an_entry_and_as_a_key(tmp_path):
    facts, path = Disruption(decisions=[Start("T", "C"), ALL]), tmp_path / "facts.toml"
    save_disruption(facts, path)
    assert load_disruption(path, CASE) == facts and Problem(CASE, facts).now == ALL.start
    path.write_text('start = "10:00"')
    with pytest.raises(InputError, match="`start` is outside any entry") as error:
        load_disruption(path, CASE)
    assert len(error.value.faults) == 1


def test_a_turn_and_a_start_stand_together():
    assert not Start("T", "D").replaces(Turn("T", "B")) and not Turn("T", "B").replaces(Start("T", "D"))
    assert Keep("T").replaces(Start("T", "D")) and Start("T", "C").replaces(Start("T", "D"))
    assert TurnAll(("B", "D"), at("10:30"), at("12:00")).replaces(ALL)
