import json
from pathlib import Path

import pytest
from click.testing import CliRunner

from cpsched import Cancel, Disruption, Hold, Keep, load_result, save_case, save_disruption
from cpsched.cli import main
from cpsched.testing import CaseBuilder, blocked, delayed

QUICK = "--solver cpsat --workers 1 --no-report"


def line(journey="A 10:00, B 10:10-10:12, C 10:22", tracks=None):
    return CaseBuilder().line("A", "B", "C").station("B", tracks=tracks).train("T1", journey)


def run(words):
    return CliRunner().invoke(main, words.split(), catch_exceptions=False)


def cost(folder):
    return json.loads(Path(folder, "summary.json").read_text())["cost"]


@pytest.fixture(autouse=True)
def first(tmp_path, monkeypatch):
    """A case, and in `first` its result for a closure until 10:30."""
    monkeypatch.chdir(tmp_path)
    save_case(line().build(), "case")
    for name, end in {"short": "10:20", "first": "10:30", "long": "11:00"}.items():
        save_disruption(blocked(("B", "C"), "10:00", end), f"{name}.toml")
    assert run(f"solve case --disruption first.toml --out first {QUICK}").exit_code == 0


def replan(options, case="case"):
    return run(f"solve {case} --from first {options} {QUICK}")


def test_a_replanned_result_passes_check_with_the_same_flags():
    assert replan("--disruption long.toml --now 10:25 --out next").exit_code == 0
    assert cost("next") == 2 * 48
    checked = run("check case next/timetable.csv --disruption long.toml --from first --now 10:25")
    assert (checked.exit_code, checked.stdout.splitlines()[0]) == (0, "0 violations, cost 96")


def test_check_says_whether_the_previous_result_still_holds():
    assert run("check case --disruption first.toml --from first --now 10:25").exit_code == 0
    checked = run("check case --disruption long.toml --from first --now 10:25")
    assert checked.exit_code == 1
    assert "T1 enters B–C at 10:30, while it is closed" in checked.stdout


def test_a_folder_can_be_replanned_in_place_again_and_again():
    for name, now, expected in [("long", "10:15", 96), ("short", "10:24", 24), ("short", "10:40", 24)]:
        assert replan(f"--disruption {name}.toml --now {now} --out first").exit_code == 0
        assert cost("first") == expected


def test_now_alone_overrides_the_disruption():
    """By 10:15 the plan has the train past the closure."""
    assert run(f"solve case --disruption first.toml --now 10:15 --out next {QUICK}").exit_code == 0
    assert cost("next") == 0


def test_the_disruption_may_give_the_time():
    save_disruption(blocked(("B", "C"), "10:00", "10:20", now="10:26"), "timed.toml")
    assert replan("--disruption timed.toml --out next").exit_code == 0
    assert cost("next") == 2 * 14


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--disruption long.toml", "Give --now"),
        ("--now 09:30", "planned at 10:00, which is after the new now, 09:30"),
        ("--now soon", "'soon' is not a time"),
        ("--now 10:30 --from nowhere", "Give a folder that `cpsched solve` wrote"),
        ("--now 10:30 --from long.toml", "Give a folder that `cpsched solve` wrote"),
    ],
)
def test_bad_flags_are_refused(options, message):
    refused = replan(f"{options} --out next")
    assert refused.exit_code == 2
    assert message in refused.stderr
    assert not Path("next").exists()


@pytest.mark.parametrize(
    ("case", "difference"),
    [
        (line("A 10:01, B 10:10-10:12, C 10:22"), "another plan for T1"),
        (line().train("T2", "A 12:00, B 12:10"), "no train T2"),
    ],
)
def test_a_result_for_another_case_is_refused(case, difference):
    save_case(case.build(), "other")
    refused = replan("--now 10:25 --out next", "other")
    assert refused.exit_code == 2
    assert f"this result is for another case: it has {difference}" in refused.stderr


def test_the_network_may_have_been_corrected_since():
    save_case(line(tracks=2).build(), "other")
    assert replan("--disruption long.toml --now 10:25 --out next", "other").exit_code == 0


def test_actual_times_may_be_written_into_the_previous_timetable():
    path = Path("first/timetable.csv")
    path.write_text(path.read_text().replace("T1,B,10:10", "T1,B,10:14"))
    assert replan("--disruption first.toml --now 10:25 --out next").exit_code == 0
    # The cost is that of the whole day, so the slow run counts though it is over.
    assert cost("next") == 4 + 2 * 18 + 4 * 10


def test_facts_that_were_left_out_or_came_too_late_are_warned_of():
    assert "has B–C closed until 10:30; this disruption does not" in replan("--now 10:25 --out next").stderr
    assert (
        "has T1 enter B–C while it is closed"
        in replan("--disruption long.toml --now 10:35 --out next").stderr
    )
    assert "warning" not in replan("--disruption long.toml --now 10:25 --out next").stderr
    save_disruption(delayed("T1", "B", 30), "late.toml")
    Path("mine.toml").write_text('extends = "default"')
    run(f"solve case --disruption late.toml --rules mine.toml --out first {QUICK}")
    warnings = replan("--now 10:25 --out next").stderr
    assert "T1 delayed at B until 10:42" in warnings
    assert "without --rules this one has default" in warnings


def test_a_replan_that_fails_keeps_the_result_that_it_started_from():
    Path("plugins").mkdir()
    Path("plugins/curfew.py").write_text(
        "import attrs\nfrom cpsched import Plugin, hookimpl\n\n@attrs.frozen\nclass Curfew(Plugin):\n"
        "    name = 'curfew'\n\n    @hookimpl\n    def cpsched_formulate(self, formulation):\n"
        "        formulation.events[-1].not_after(11 * 3600)\n"
    )
    Path("curfew.toml").write_text('extends = "default"\n[curfew]')
    options = "--disruption long.toml --now 10:25 --rules curfew.toml --plugins-dir plugins"
    assert replan(f"{options} --out first").exit_code == 1
    assert cost("first") == 2 * 18
    assert replan(f"{options} --out failed").exit_code == 1
    assert "this result has no timetable" in replan("--from failed --now 10:30 --out next").stderr


def decide(name, *decisions):
    save_disruption(Disruption(decisions=decisions), f"{name}.toml")


def decisions(folder):
    return list(load_result(folder).problem.disruption.decisions)


def test_decisions_are_carried_on_until_they_are_replaced_or_dropped():
    hold, longer = Hold("T1", "B", 11 * 3600), Hold("T1", "B", 12 * 3600)
    decide("hold", hold, Keep("T1"))
    decide("longer", longer)
    assert replan("--disruption hold.toml --now 10:20 --out first").exit_code == 0
    carried = replan("--now 10:40 --out next")
    assert "Still decided: keep T1 and hold T1 at B until 11:00" in carried.stderr
    assert (decisions("next"), cost("next")) == ([Keep("T1"), hold], 2 * 48)
    assert run("check case next/timetable.csv --from first --now 10:40").exit_code == 0
    assert replan("--now 13:00 --disruption hold.toml --out next").exit_code == 0
    assert decisions("next") == [Keep("T1"), hold]
    replan("--now 10:40 --disruption longer.toml --out next")
    assert (decisions("next"), cost("next")) == ([Keep("T1"), longer], 2 * 108)
    replan("--now 10:40 --drop-decisions --out next")
    assert (decisions("next"), cost("next")) == ([], 2 * 28)


def test_a_decision_that_comes_too_late_is_refused_by_its_place():
    decide("late", Cancel("T1"))
    refused = replan("--disruption late.toml --now 10:20 --out next")
    assert refused.exit_code == 2 and not Path("next").exists()
    assert "late.toml, cancel 1: it is too late at 10:20 to cancel T1: it left A at 10:00" in refused.stderr
