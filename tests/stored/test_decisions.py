"""A disruption with each kind of decision, and its result. Never write them again."""

from pathlib import Path

from cpsched import Cancel, Hold, Keep, Precede, Skip, Slow, Turn, check, load_disruption, load_result, solve
from cpsched import parse_clock as at

HERE = Path(__file__).parent / "decisions"


def test_the_decisions_open_and_keep_their_meaning():
    result = load_result(HERE / "result")
    case, disruption = result.problem.case, result.problem.disruption
    assert disruption == load_disruption(HERE / "disruption.toml", case)
    assert disruption.decisions == (
        Cancel("Early", never_left=True),
        Keep("Local"),
        Hold("Back", "Birch", at("10:15")),
        Turn("Fast", "Cedar"),
        Precede("Fast", "Local", "Birch"),
        Slow(("Dover", "Cedar"), at("10:00"), at("12:00"), 750),
        Skip("Local", "Cedar"),
    )
    verdict = check(case, result.timetable, disruption, result.rules)
    assert verdict.ok and verdict.cost == result.cost == 122.5
    assert solve(case, disruption, result.rules, solver="cpsat", workers=1, time_limit=None).cost == 122.5
