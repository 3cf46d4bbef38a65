"""Whatever fails after a timetable has been found, the user gets that timetable."""

import math

import pytest

from cpsched import (
    Blockage,
    Disruption,
    MoreRoutes,
    PluginError,
    Violation,
    check,
    load_result,
    load_rules,
    parse_clock,
    save_case,
    save_disruption,
    solve,
)
from cpsched.cli import main
from cpsched.formulation.schedule import fit_all
from cpsched.solvers.control.failures import strictly
from cpsched.solvers.interface.finding import solvers_for
from cpsched.solvers.scope.working_set import WorkingSet, smallest_sets
from cpsched.solving import Solver
from cpsched.testing import CaseBuilder, blocked, delayed, retimed
from tests.rules.test_hooks import plugin
from tests.solvers.test_offers import BEST, BY_HAND, CASE, LATE, solved_by

REORDERED = retimed(CASE, T1="A 10:21, B 10:31")


@pytest.fixture(autouse=True)
def as_a_user_has_it(no_failure_is_survived):
    with strictly(False):
        yield


def failing(kind=MemoryError):
    def fail(*_, **__):
        raise kind("no more")

    return fail


def is_sound(result):
    verdict = check(result.problem.case, result.timetable, result.problem.disruption)
    return verdict.ok and verdict.cost == result.cost


@pytest.mark.parametrize("kind", [MemoryError, IndexError])
@pytest.mark.parametrize(
    ("where", "cost", "said"),
    [
        ("cpsat.exact.prove", BY_HAND, "the search by cpsat ended early"),
        ("tidying.sort_queues", BEST, "not tidied"),
        ("tidying.move_towards_the_plan", BEST, "not tidied"),
        ("control.results.consequences_of", BEST, "leaves out the consequences"),
    ],
)
def test_a_failure_of_the_engine_is_a_warning(monkeypatch, kind, where, cost, said):
    monkeypatch.setattr(f"cpsched.solvers.{where}", failing(kind))
    result = solve(CASE, LATE, solver="cpsat", workers=1)
    assert is_sound(result) and result.cost == cost
    assert said in result.warnings[0] and kind.__name__ in result.warnings[0]
    with strictly(), pytest.raises(kind):
        solve(CASE, LATE, solver="cpsat", workers=1)


@pytest.mark.parametrize("kind", [MemoryError, KeyError])
def test_a_solver_that_crashes_keeps_what_it_offered(kind):
    result = solved_by(lambda run: (run.offer(REORDERED), failing(kind)()))
    assert result.cost == BEST + 2
    assert f"plugin own: cpsched_solve raised {kind.__name__}" in result.warnings[0]


def test_a_table_that_fails_is_left_out():
    result = solve(CASE, LATE, load_rules("default", plugin(tables=lambda: 1 / 0)), workers=1)
    assert (result.status, result.cost) == ("optimal", BEST)
    assert "plugin probe: cpsched_tables raised ZeroDivisionError" in result.warnings[0]


def test_where_the_last_check_fails_the_result_shown_before_is_given(monkeypatch):
    shown = []
    monkeypatch.setattr("cpsched.solvers.control.solve.last_result", failing())
    result = solve(CASE, LATE, on_result=shown.append, workers=1)
    assert result.timetable == shown[-1].timetable and "MemoryError" in result.warnings[0]
    with pytest.raises(MemoryError):
        solve(CASE, LATE, workers=1)


def test_where_the_last_check_fails_a_timetable_that_was_checked_before_is_given(monkeypatch):
    def work(run):
        run.offer(REORDERED)
        run.offer_schedule(tuple(fit_all(run.network, retimed(CASE, T1="A 10:20, B 10:30"))))
        monkeypatch.setattr("cpsched.solvers.search.state.judge", failing())

    result = solved_by(work)
    assert result.cost == BEST + 2 and "could not be checked" in result.warnings[0]


def test_a_network_that_cannot_grow_leaves_the_timetable_of_the_smaller_one(monkeypatch):
    builder = CaseBuilder().line("A", "B").train("T1", "A 10:00, B 10:10").train("T2", "A 11:00, B 11:10")
    case = builder.build()

    def stray(run):
        """Has a sound timetable, and wants one for which T2 must join."""
        run.offer(retimed(case, T1="A 10:59, B 11:09"))

    rules = load_rules("default", {"auto": {}}, plugin(solvers=lambda: [Solver("stray", stray)]))
    monkeypatch.setattr(WorkingSet, "grow", failing())
    monkeypatch.setattr("cpsched.solvers.search.incumbents.Incumbents.closed", False)
    with smallest_sets():
        result = solve(case, delayed("T1", "A", 5), rules, solver="stray", iterations=2)
    assert is_sound(result) and "MemoryError" in result.warnings[0]


@pytest.mark.parametrize("callback", ["stop", "on_progress", "on_result"])
def test_what_a_callback_raises_is_still_raised(callback):
    with pytest.raises(KeyError):
        solve(CASE, LATE, workers=1, **{callback: failing(KeyError)})


def test_a_disagreement_is_still_raised():
    fussy = plugin(check=lambda timetable: [Violation("no")] * (timetable != CASE.plan))
    with pytest.raises(PluginError, match="plugin probe: its check refuses"):
        solve(CASE, LATE, load_rules("default", fussy), workers=1)


@pytest.mark.parametrize(
    "where", ["solvers.control.results.tidied", "cli._saving.report_file", "cli._saving.order_files"]
)
def test_the_command_saves_it(monkeypatch, tmp_path, capsys, where):
    monkeypatch.setattr(f"cpsched.{where}", failing())
    save_case(CASE, tmp_path / "case")
    save_disruption(LATE, tmp_path / "late.toml")
    monkeypatch.chdir(tmp_path)
    main(["solve", "case", "--disruption", "late.toml", "--out", "out"], standalone_mode=False)
    assert load_result("out").cost == BEST
    assert "MemoryError" in capsys.readouterr().err


def test_a_hint_that_cpsats_presolve_loses_does_not_stop_the_tidying():
    builder = (
        CaseBuilder()
        .segment("A", "B", km=5)
        .segment("B", "C", km=5)
        .runtime("A", "B", 5)
        .runtime("B", "C", 5, 13)
    )
    builder.station("A", tracks=2).station("B", tracks=4).station("C", tracks=3)
    builder.train("T0", "C 10:00, B 10:07-10:22, A 10:27").train("T2", "A 10:30, B 10:35-10:50, C 10:57")
    builder.train("T3", "A 10:36, B 10:43, C 10:50").train("T4", "A 10:51, B 10:58-11:00, C 11:05")
    builder.table("connections", {"feeder": "T0", "train": "T2", "station": "A", "kind": "stock"})
    times = [parse_clock(time) for time in ("10:11", "10:50", "09:44", "10:45")]
    closures = Disruption((Blockage(*times[:2], station="B"), Blockage(*times[2:], station="B", track="1")))
    tables = {"sidings": {"passing_needs_track": False}, "connections": {"stock_penalty": 50}}
    rules = load_rules({"running": {}, "blockage": {}, "tracks": {}, **tables})
    with strictly():
        result = solve(builder.build(), closures, rules, solver="cpsat", workers=1, iterations=5)
    assert (result.status, result.cost) == ("optimal", 0)


@pytest.mark.parametrize("solver", solvers_for(load_rules())[0])
def test_a_train_with_only_unlisted_routes_leaves_the_answer_unknown(solver):
    keeping = plugin(
        routes=lambda train: [MoreRoutes(cost=100)] * (train.id == "T1"),
        route_cost=lambda train: math.inf if train.id == "T1" else None,
    )
    with strictly():
        result = solve(
            CASE, blocked(("A", "B"), "10:00", "10:30"), load_rules("default", keeping), solver=solver
        )
    assert (result.status, result.timetable, result.clash) == ("unknown", None, None)
    assert "no listed route is open to T1" in result.warnings[-1]
