import json
import signal
import subprocess
import sys
import time
from importlib import import_module
from pathlib import Path

import pytest

from cpsched import load_result, solve
from cpsched.examples import EXAMPLES
from cpsched.testing import CaseBuilder, blocked
from tests.rules.fixtures import workplace  # noqa: F401
from tests.rules.samples import COST, SOLVE, cpsched, lay_out, write

DEADLINE = """
import cpsched

class Deadline(cpsched.Plugin):
    name = "deadline"

    def cpsched_formulate(self, formulation):
        arrival = formulation.journeys["T1"].events[-1]
        arrival.not_after(arrival.planned)
"""


def summary():
    return json.loads(Path("out/summary.json").read_text("utf-8"))


def test_it_writes_a_checked_timetable_and_says_what_it_costs():
    run = cpsched(SOLVE.removesuffix("--no-report"))
    assert run.exit_code == 0
    assert f"Optimal: cost {COST}   bound {COST}   gap 0.00%" in run.stdout
    assert "Of 2 trains: 1 delayed, 0 cancelled, 0 rerouted\nWorst delays: T1 8 min" in run.stdout
    wanted = {"format": 1, "status": "optimal", "cost": COST, "gap": 0, "costs": {"train_delay": COST}}
    assert wanted.items() <= summary().items()
    assert "T1,B,10:10,10:20" in Path("out/timetable.csv").read_text("utf-8-sig")
    assert Path("out/report.html").exists()
    assert cpsched("check case out/timetable.csv --disruption closure.toml").exit_code == 0
    assert cpsched(SOLVE).exit_code == 0
    assert not Path("out/report.html").exists()


def test_with_no_disruption_the_answer_is_the_plan():
    assert cpsched("solve case --out out --no-report").exit_code == 0
    result = load_result("out")
    assert (result.cost, result.timetable) == (0, result.problem.case.plan)


def test_where_no_timetable_exists_the_trains_and_rules_are_named():
    write("mine/deadline.py", DEADLINE)
    write("rules.toml", 'extends = "default"\n[deadline]')
    run = cpsched(f"{SOLVE} --rules rules.toml --plugins-dir mine")
    assert run.exit_code == 1
    assert (
        "No timetable exists: T1 cannot keep these rules together: blockage, deadline, running." in run.stdout
    )
    assert (summary()["status"], summary()["cost"]) == ("infeasible", None)
    assert not Path("out/timetable.csv").exists()


def test_a_files_faults_come_at_once_with_place_cause_and_mend():
    write(
        "closure.toml",
        """
        [[blockage]]
        between = ["A", "A"]
        start = "10:00"
        end = "11:00"
        [[delay]]
        train = "T11"
        station = "B"
        minutes = 5
        """,
    )
    run = cpsched(SOLVE)
    first, second = run.stderr.splitlines()
    assert run.exit_code == 2 and not Path("out").exists()
    assert first.startswith("error: closure.toml, ") and "names A twice. Give two stations." in first
    assert second.startswith("error: closure.toml, ") and "unknown train 'T11'. Did you mean 'T1'?" in second


@pytest.mark.parametrize(
    ("words", "said"),
    [
        ("solve absent --out out", "absent"),
        ("solve case", "--out"),
        (f"{SOLVE} --disruption closur.toml", "Did you mean 'closure.toml'?"),
        (f"{SOLVE} --rules defualt", "Did you mean 'default'?"),
        (f"{SOLVE} --solver cpsta", "Did you mean 'cpsat'?"),
        (f"{SOLVE} --plugins-dir absent", "absent: there is no such folder of plugins"),
        (f"{SOLVE} --plugins-dir closure.toml", "Give the folder that holds the file."),
        (f"{SOLVE} --time-limit 0", "--time-limit"),
        (f"{SOLVE} --time-limit nan", "--time-limit"),
        (f"{SOLVE} --gap 101", "--gap"),
        (f"{SOLVE} --workers 0", "--workers"),
        (f"{SOLVE} --out case", "this folder holds a case"),
        (f"{SOLVE} --out closure.toml", "is a file, not a folder"),
        ("slove", "slove"),
    ],
)
def test_bad_usage_exits_2_and_changes_nothing(words, said):
    before = {path: path.read_bytes() for path in Path().rglob("*") if path.is_file()}
    run = cpsched(words)
    assert run.exit_code == 2 and said in run.stderr
    assert before == {path: path.read_bytes() for path in Path().rglob("*") if path.is_file()}


def test_markup_and_control_codes_in_names_stay_text():
    train, station = "[/red]:smile:\x1b[2J", "[bold]B\x07"
    case = CaseBuilder().line("A", "B").train(train, "A 10:10, B 10:20").build()
    lay_out(case, blocked(("A", "B"), "10:05", "10:20"))
    solved, checked = cpsched(SOLVE), cpsched("check case --disruption closure.toml")
    refused = cpsched(f"{SOLVE} --rules '{station}'")
    assert [run.exit_code for run in (solved, checked, refused)] == [0, 1, 2]
    assert r"Worst delays: [/red]:smile:\x1b[2J 10 min" in solved.stdout
    assert r"[/red]:smile:\x1b[2J enters A–B" in checked.stdout
    assert r"[bold]B\x07" in refused.stderr


@pytest.mark.skipif(sys.platform == "win32", reason="a signal cannot be sent to one process")
def test_ctrl_c_returns_the_best_so_far():
    case = EXAMPLES / "beijing-shanghai"
    words = "--rules train-delay --solver cpsat --workers 1 --time-limit 600 --no-report --out out"
    command = [
        sys.executable,
        "-m",
        "cpsched",
        "solve",
        case,
        "--disruption",
        case / "disruptions/15-17-90.toml",
    ]
    with subprocess.Popen(
        [*command, *words.split()],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        encoding="utf-8",
        # A test run in the background would hand down an ignored SIGINT.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.default_int_handler),
    ) as process:
        try:
            first = next(line for line in process.stderr if " cost " in line)
            process.send_signal(signal.SIGINT)
            out, errors = process.communicate(timeout=300)
        finally:
            process.kill()
    assert process.returncode == 0 and "Traceback" not in errors
    assert "interrupted" in out and "Another Ctrl-C discards it" in errors
    assert summary()["interrupted"] and summary()["status"] == "feasible"
    assert summary()["cost"] <= float(first.split("cost")[1].split()[0].replace(",", ""))
    inputs = "--disruption out/inputs/disruption.toml --rules out/inputs/rules.toml"
    assert cpsched(f"check out/inputs/case out/timetable.csv {inputs}").exit_code == 0


def test_help_and_a_small_solve_import_no_numba():
    script = f"""
import sys
from cpsched.cli import main
main(["--help"], standalone_mode=False)
assert not {{"numba", "ortools", "dask", "hypothesis"}} & set(sys.modules), "--help"
for solver in ("cpsat", "auto"):
    main([*{SOLVE.split()}, "--solver", solver], standalone_mode=False)
    assert "numba" not in sys.modules, solver
"""
    run = subprocess.run([sys.executable, "-c", script], capture_output=True, encoding="utf-8")
    assert run.returncode == 0, run.stderr
    assert summary()["cost"] == COST


def test_the_time_limit_counts_the_work_before_the_solve(monkeypatch):
    command, limits = import_module("cpsched.cli.solve"), []

    def noting(*arguments, **options):
        limits.append(options["time_limit"])
        return solve(*arguments, **options)

    monkeypatch.setattr(command, "check_output", lambda *_: time.sleep(0.5))
    monkeypatch.setattr(command, "solve", noting)
    lay_out()
    assert cpsched(f"{SOLVE} --time-limit 20").exit_code == 0
    assert limits[0] <= 19.5
