import gc
import subprocess
import sys
import weakref
from functools import cache
from pathlib import Path

import pytest

from cpsched import load_case, load_disruption, load_rules, save_result, solve
from cpsched.examples import EXAMPLES
from cpsched.testing import CaseBuilder, blocked
from cpsched_plugins.solvers.decomposition import warm_start

SHARED = Path(__file__).resolve().parents[4] / "shared"


@cache
def example(name, disruption):
    case = load_case(EXAMPLES / name)
    return case, load_disruption(EXAMPLES / name / "disruptions" / f"{disruption}.toml", case)


def repeatably(problem, rules, **options):
    return solve(*problem, load_rules(*rules), workers=1, time_limit=None, **options)


@pytest.mark.parametrize("solver", ["auto", "cpsat", "lagrangian", "admm", "three-stage", "hybrid"])
@pytest.mark.parametrize(("rules", "cost"), [("wait", 81), ("reroute", 61)])
def test_the_seven_stations_of_the_paper(solver, rules, cost):
    rules = [EXAMPLES / "seven-stations" / f"{rules}.toml"]
    result = repeatably(example("seven-stations", "station-3"), rules, solver=solver, iterations=50)
    assert (result.status, result.cost) == ("optimal", cost)


@pytest.mark.parametrize(
    ("solver", "iterations", "gap"), [("lagrangian", 40, 0.2), ("admm", 8, 0.2), ("auto", 8, 0.06)]
)
def test_a_dense_line_ends_near_its_bound_and_the_same_each_time(solver, iterations, gap):
    problem = example("beijing-shanghai", "15-17-60")
    one, other = (
        repeatably(problem, ["train-delay"], solver=solver, iterations=iterations, seed=5) for _ in "12"
    )
    assert one.timetable == other.timetable
    assert one.gap < gap
    assert one.cost < one.planned_order_cost


def test_the_harmonic_steps_of_the_paper_raise_the_bound():
    problem, harmonic = example("beijing-shanghai", "15-17-60"), {"decomposition": {"step": "harmonic"}}
    result = repeatably(problem, ["train-delay", harmonic], solver="lagrangian", iterations=10)
    assert result.bound > 1.2 * result.progress[0].bound


def test_auto_says_which_solver_and_why():
    small = repeatably(example("seven-stations", "station-3"), ["default"], iterations=5)
    large = repeatably(example("fujian", "w01"), ["passenger-delay"], iterations=1)
    assert (small.solver, large.solver) == ("cpsat", "hybrid")
    assert "few enough to prove" in small.reason
    assert "too many for CP-SAT" in large.reason


@pytest.mark.parametrize(
    ("provable", "steps"), [(4000, "proof hybrid"), (400, "easy hybrid proof hybrid"), (100, "hybrid")]
)
def test_auto_lets_the_decomposition_lead_any_hard_proof_unless_the_problem_is_tiny(
    provable, steps, monkeypatch
):
    taken = []
    monkeypatch.setattr("cpsched.solving.NetworkRun.hand_over", lambda *_: taken.append("hybrid"))
    monkeypatch.setattr(
        "cpsched.solvers.cpsat.exact.prove",
        lambda *_, only_if_easy, **__: taken.append("easy" if only_if_easy else "proof"),
    )
    case, _ = example("beijing-shanghai", "10-9-60")
    closure = blocked(("Tengzhou East", "Zaozhuang"), "10:00", "10:20")
    solve(case, closure, load_rules("train-delay", {"auto": {"provable_moves": provable}}), time_limit=3600)
    assert taken == steps.split()


def test_two_workers_share_one_incumbent_and_stop_at_the_gap():
    result = solve(
        *example("fujian", "w01"), load_rules("passenger-delay"), workers=2, gap=0.02, time_limit=None
    )
    costs = [point.cost for point in result.progress if point.cost is not None]
    assert result.gap <= 0.02
    assert costs == sorted(costs, reverse=True)
    assert result.rerouted


@pytest.mark.parametrize("solver", ["lagrangian", "admm", "hybrid"])
def test_seconds_stay_exact(solver):
    builder = CaseBuilder().line("A", "B", "C").runtime("A", "B", 9.25).runtime("B", "C", 9.1)
    builder.train("T1", "A 10:00:07, B 10:10:01, C 10:20:13").train(
        "T2", "A 10:05:31, B 10:15:50, C 10:26:02"
    )
    problem = builder.build(), blocked(("A", "B"), "10:00", "10:15:09")
    best = repeatably(problem, ["default"], solver="cpsat", iterations=50)
    result = repeatably(problem, ["default"], solver=solver, iterations=20)
    assert best.status == "optimal"
    assert result.bound <= best.cost == result.cost


@pytest.mark.skipif(
    not (SHARED / "tools/judge.py").exists(), reason="there is no independent judge beside the repository"
)
@pytest.mark.parametrize(
    ("name", "disruption", "rules"),
    [
        pytest.param("beijing-shanghai-real", "10-9-60", "train-delay", marks=pytest.mark.long),
        ("fujian", "w05", "passenger-delay"),
    ],
)
def test_the_independent_judge_agrees(name, disruption, rules, tmp_path):
    folder, rules = SHARED / "cases" / name, SHARED / "rules" / f"{rules}.toml"
    case, disruption = load_case(folder), folder / "disruptions" / f"{disruption}.toml"
    result = repeatably((case, load_disruption(disruption, case)), [rules], iterations=2)
    save_result(result, tmp_path)
    command = [
        sys.executable,
        "-B",
        SHARED / "tools/judge.py",
        folder,
        disruption,
        rules,
        tmp_path / "timetable.csv",
    ]
    judged = subprocess.run(command, capture_output=True, text=True, check=False)
    assert judged.stdout.strip() == f"violations 0 cost {result.cost}"


def test_the_hybrids_tables_are_freed_without_the_garbage_collector(monkeypatch):
    tables, pack = [], warm_start.pack

    def noting(search):
        tables.append(weakref.ref(packed := pack(search)))
        return packed

    monkeypatch.setattr(warm_start, "pack", noting)
    gc.disable()
    try:
        repeatably(example("beijing-shanghai", "15-17-60"), ["train-delay"], solver="hybrid", iterations=12)
        assert [table() for table in tables] == [None]
    finally:
        gc.enable()
