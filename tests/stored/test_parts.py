"""A result under `commuter`, whose trains run in parts. Never write it again."""

import json
from pathlib import Path

from cpsched import check, load_result, save_result
from tests.report.samples import turned

HERE = Path(__file__).parent / "parts"


def test_a_result_in_parts_opens_and_keeps_its_meaning(tmp_path):
    result = load_result(HERE)
    problem = result.problem
    assert [(c.station, c.arrival is None, c.departure is None) for c in result.timetable["up1"]] == [
        ("E", True, False),
        ("D", False, True),
        ("B", True, False),
        ("A", False, True),
    ]
    assert (result.short_turned, result.rerouted, result.service_kept) == (("down1", "up1"), (), 1)
    assert "the unit forms up1 at 10:31" in result.orders[0].text
    verdict = check(problem.case, result.timetable, problem.disruption, result.rules)
    assert verdict.ok and verdict.cost == result.cost > 0
    save_result(result, tmp_path)
    for name in ("timetable.csv", "units.csv"):
        assert (tmp_path / name).read_bytes() == (HERE / name).read_bytes()


def test_every_way_of_turning_is_saved_and_read_back(tmp_path):
    result = turned(down1="A 10:00, B 10:12", up1="B 10:31, A 10:40", up2="")
    save_result(result, tmp_path)
    assert load_result(tmp_path).timetable == result.timetable
    assert "down1,B,10:12,,,2," in (tmp_path / "timetable.csv").read_text("utf-8").splitlines()
    summary = json.loads((tmp_path / "summary.json").read_text("utf-8"))
    assert (summary["short_turned"], summary["rerouted"], summary["service_kept"]) == (
        ["down1", "up1"],
        [],
        0.5,
    )
