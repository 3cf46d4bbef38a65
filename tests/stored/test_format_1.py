"""Files of format 1 open in every later release. Never write them again: a new format gets a new folder."""

from pathlib import Path

from cpsched import (
    Blockage,
    ByClass,
    Delay,
    check,
    load_case,
    load_disruption,
    load_result,
    load_rules,
    solve,
)
from cpsched import parse_clock as at

HERE = Path(__file__).parent / "format-1"


def test_the_case():
    case = load_case(HERE / "case")
    assert list(case.stations) == ["Aue", "Brück", "中央", "Dorf"]
    assert [(t.name, t.direction, t.platform) for t in case.stations["Brück"].named_tracks] == [
        ("1", "both", True),
        ("2", "up", False),
        ("3", "both", True),
    ]
    assert case.links["Dorf", "中央"].tracks == 1 and case.segments[0].extra == {"owner": "north"}
    train = case.trains["101"]
    assert (train.train_class, train.cross_line, train.seats) == ("high", True, 400)
    assert (train.calls[0].boarding, train.calls[-1].arrival) == (120, at("24:12:30"))
    assert case.running_limits(train, ("Aue", "Brück")) == (570, 900)


def test_the_disruption_and_the_rule_set():
    disruption = load_disruption(HERE / "disruption.toml", load_case(HERE / "case"))
    assert disruption.now == at("23:30")
    assert disruption.blockages == (
        Blockage(at("23:45"), at("24:05"), between=("Brück", "中央")),
        Blockage(at("23:30"), at("25:00"), station="Brück", track="3"),
    )
    assert disruption.delays == (Delay("202", "Dorf", 150),)
    rules = load_rules(HERE / "rules.toml")
    assert rules.get("train_delay").arrival == ByClass(1, {"high": 5}) and "cancellation" not in rules


def test_the_result_opens_passes_the_check_and_can_be_solved_again():
    result = load_result(HERE / "result")
    case, disruption = result.problem.case, result.problem.disruption
    assert case == load_case(HERE / "case")
    assert (result.status, result.cost, result.bound) == ("optimal", 219, 219)
    verdict = check(case, result.timetable, disruption, result.rules)
    assert verdict.ok and verdict.costs == result.costs
    assert (
        solve(case, disruption, result.rules, solver="cpsat", workers=1, time_limit=None).cost == result.cost
    )
    assert "Brück" in result.html() and result.orders


def test_the_infeasible_result():
    result = load_result(HERE / "infeasible")
    assert (result.status, result.timetable, result.cost) == ("infeasible", None, None)
    assert result.clash.trains and result.clash.rules
