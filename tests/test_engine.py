import math

import attrs
import pytest

from cpsched import (
    Clash,
    InputError,
    Plugin,
    Problem,
    check,
    load_case,
    load_disruption,
    load_rules,
    parse_clock,
    solve,
)
from cpsched.examples import EXAMPLES
from cpsched.formulation.schedule import fit_all
from cpsched.rules.stating import formulate
from cpsched.solvers.cpsat import exact
from cpsched.solvers.cpsat.running import Outcome
from cpsched.solvers.search.state import Options, Search
from cpsched.solvers.tidying import tidied
from cpsched.testing import CaseBuilder, blocked, retimed


@attrs.frozen
class Curfew(Plugin):
    name = "curfew"

    def cpsched_formulate(self, formulation):
        for event in formulation.journeys["T1"].events:
            event.not_after(parse_clock("13:00"))


def queue(*departures):
    builder = CaseBuilder().line("A", "B", "C").station("B", tracks=1)
    for number, minute in enumerate(departures, 1):
        times = [f"{10 + (minute + run) // 60}:{(minute + run) % 60:02}" for run in (0, 10, 20)]
        builder.train(f"T{number}", "A {}, B {}, C {}".format(*times))
    return builder.build()


def test_only_trains_that_can_be_touched_are_modelled(monkeypatch):
    """T1 is blocked and pushes T2, which pushes T3. T4 is hours away."""
    modelled, model = [], exact.Model
    monkeypatch.setattr(exact, "Model", lambda *given: modelled.append(set(given[1])) or model(*given))
    problem, rules = (
        Problem(queue(0, 6, 9, 240), blocked(("A", "B"), "10:00", "10:05")),
        load_rules("default"),
    )
    search = Search(formulate(problem, rules), rules)
    exact.prove(search)
    assert modelled == [{0}, {0, 1}, {0, 1, 2}]
    assert search.found.bound == search.found.cost == 4 * (5 + 2 + 2)


@pytest.mark.parametrize(("easy", "workers"), [(True, [2]), (False, [2, 8])])
def test_a_proof_gets_the_whole_portfolio_only_if_it_is_hard(monkeypatch, easy, workers):
    tried, run = [], exact.run

    def noting(model, search, _, **options):
        tried.append(options["num_workers"])
        return run(model, search, math.inf, **options) if easy or tried[1:] else Outcome(None, math.inf, 0, 0)

    monkeypatch.setattr(exact, "run", noting)
    problem, rules = Problem(queue(0), blocked(("A", "B"), "10:00", "10:05")), load_rules("default")
    exact.prove(search := Search(formulate(problem, rules), rules, options=Options(workers=2)))
    assert tried == workers
    assert search.found.bound == search.found.cost == 4 * 5


def test_no_timetable_names_the_fewest_trains_and_rules():
    builder = CaseBuilder().line("A", "B", "C").station("B", tracks=1)
    builder.train("T1", "A 10:00, B 10:10-10:20, C 10:30").train("T2", "C 12:00, B 12:10, A 12:20")
    rules = load_rules("default", Curfew())
    for solver in ("auto", "cpsat", "lagrangian", "admm", "three-stage"):
        result = solve(
            builder.build(), blocked(("B", "C"), "10:15", "13:30"), rules, solver=solver, workers=1
        )
        assert (result.status, result.timetable, result.bound) == ("infeasible", None, None)
        assert result.clash == Clash(("T1",), ("blockage", "curfew", "running"))


def test_what_there_is_no_time_to_rule_out_stays_in_the_clash(monkeypatch):
    monkeypatch.setattr("cpsched.solvers.search.budget.Budget._deadline", lambda *_: 0)
    case = CaseBuilder().line("A", "B", "C").train("T1", "A 10:00, B 10:10-10:20, C 10:30").build()
    rules = load_rules("default", Curfew())
    result = solve(case, blocked(("B", "C"), "10:15", "13:30"), rules, workers=1)
    assert result.status == "infeasible" and {"curfew", "headway"} <= set(result.clash.rules)


def test_a_case_is_still_plain_data_after_a_solve():
    case = CaseBuilder().line("A", "B").train("T", "A 10:00, B 10:10").build()
    before = attrs.asdict(case.trains["T"])
    assert solve(case, blocked(("A", "B"), "10:00", "10:30"), workers=1).cost
    assert attrs.asdict(case.trains["T"]) == before


def test_a_train_that_starts_short_serves_the_calls_ahead_where_its_plan_passes_a_station_twice():
    plan = "A 10:00, B 10:10-10:11, C 10:20-10:25, B 10:35-10:36, D 10:45"
    case = CaseBuilder().line("A", "B", "C").segment("B", "D").train("T", plan).build()
    assert case.trains["T"].served_positions(("C", "B", "D")) == [2, 3, 4]


def test_ctrl_c_returns_the_best_so_far():
    def press(progress):
        if progress.cost is not None and not pressed:
            pressed.append(progress.cost)
            raise KeyboardInterrupt

    pressed, case = [], load_case(EXAMPLES / "beijing-shanghai")
    disruption = load_disruption(EXAMPLES / "beijing-shanghai/disruptions/10-9-90.toml", case)
    result = solve(case, disruption, load_rules("train-delay"), time_limit=None, on_progress=press)
    assert result.interrupted
    assert result.cost <= pressed[0]
    assert check(case, result.timetable, disruption, result.rules).cost == result.cost


def test_the_shortest_limit_still_gives_a_timetable():
    result = solve(queue(0, 4, 8), blocked(("A", "B"), "10:00", "10:30"), time_limit=1e-9)
    assert result.cost == result.planned_order_cost


def test_what_no_rule_prices_is_brought_back_to_the_plan():
    builder = CaseBuilder().line("A", "B", "C").runtime("A", "B", 5, 30).runtime("B", "C", 5, 30)
    case, rules = (
        builder.train("T1", "A 10:00 +9, B 10:10, C 10:20 -9").build(),
        load_rules("passenger-delay"),
    )
    network = formulate(Problem(case, blocked(("A", "B"), "10:00", "10:04")), rules)
    search = Search(network, rules)
    astray = search.submit(tuple(fit_all(network, retimed(case, T1="A 10:04, B 10:09-10:12, C 10:17"))))
    tidy = tidied(search, astray.schedule)
    assert tidy.verdict.cost == astray.verdict.cost == 36
    assert [(call.arrival, call.departure) for call in tidy.timetable["T1"][1:]] == [
        (call.arrival, call.departure) for call in case.plan["T1"][1:]
    ]
    search.budget.seconds = search.budget.elapsed - 1
    assert tidied(search, astray.schedule) is None, "it is overdue"


def test_bad_limits_are_all_named():
    with pytest.raises(InputError) as raised:
        solve(queue(0), time_limit=0, workers=0, gap=5)
    assert [fault.place for fault in raised.value.faults] == ["time limit", "workers", "gap"]
