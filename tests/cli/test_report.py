from pathlib import Path

import pytest
from click.testing import CliRunner

from cpsched import load_result, save_case, save_disruption
from cpsched.cli import main
from tests.report.samples import CLOSURE, line

SOLVE = "solve case --disruption closure.toml --out out --solver cpsat --workers 1"
REPORT, ACTIONS = Path("out/report.html"), Path("out/actions.csv")


def cpsched(words):
    return CliRunner().invoke(main, words.split(), catch_exceptions=False)


@pytest.fixture(autouse=True)
def inputs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    save_case(line().train("T1", "A 10:00, B 10:10-10:12, C 10:22").build(), "case")
    save_disruption(CLOSURE, "closure.toml")


def test_report_writes_again_what_solve_wrote():
    assert cpsched(SOLVE).exit_code == 0
    written = REPORT.read_bytes(), ACTIONS.read_bytes()
    assert all(b"Hold T1 at B until 10:30" in content for content in written)
    REPORT.unlink()
    ACTIONS.unlink()
    assert cpsched("report out").exit_code == 0
    assert (REPORT.read_bytes(), ACTIONS.read_bytes()) == written


def test_no_report_keeps_the_orders_and_leaves_no_stale_page():
    cpsched(f"{SOLVE} --no-report")
    assert ACTIONS.exists() and not REPORT.exists()
    cpsched("report out")
    assert REPORT.exists() and load_result("out").cost == 36
    cpsched(f"{SOLVE} --no-report")
    assert not REPORT.exists()


@pytest.mark.parametrize("error", [RuntimeError("broken"), KeyboardInterrupt()])
def test_a_report_that_fails_does_not_lose_the_result(monkeypatch, error):
    def fail(result):
        raise error

    monkeypatch.setattr("cpsched.result.report_html", fail)
    run = cpsched(SOLVE)
    assert run.exit_code == 0 and "the report was not finished" in run.stderr
    assert load_result("out").cost == 36 and ACTIONS.exists() and not REPORT.exists()


def test_a_folder_without_a_result_is_refused():
    run = cpsched("report case")
    assert run.exit_code == 2 and "Give a folder that `cpsched solve` wrote." in run.stderr


def test_check_draws_its_violations_and_never_replaces_a_timetable():
    assert cpsched("check case --disruption closure.toml --report pages/check.html").exit_code == 1
    assert "while it is closed" in Path("pages/check.html").read_text(encoding="utf-8")
    plan = Path("case/timetable.csv").read_bytes()
    assert cpsched("check case --report case/timetable.csv").exit_code == 2
    assert Path("case/timetable.csv").read_bytes() == plan
