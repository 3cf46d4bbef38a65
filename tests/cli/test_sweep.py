import csv
import subprocess
import sys
from pathlib import Path

import pytest

from cpsched import save_case
from tests.cli.test_report import cpsched
from tests.studies.samples import line, write_toll

SWEEP = "sweep case --starts 09:55 --durations 30 --out out --solver cpsat --time-limit 600 --workers 1"


@pytest.fixture(autouse=True)
def case_and_plugin(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    save_case(line().build(), "case")
    write_toll(Path("plugins"))


def test_a_local_sweep_outlives_a_scenario_that_kills_every_worker():
    Path("rules.toml").write_text("[running]\n[blockage]\n[toll]\ntrouble = 'die'")
    words = f"{SWEEP} --rules rules.toml --plugins-dir plugins"
    run = cpsched(words)
    assert run.exit_code == 1 and "3 scenarios: 2 optimal, 1 failed" in run.stdout and "[3/3]" in run.stderr
    rows = list(csv.DictReader(Path("out/sweep.csv").read_text().splitlines()))
    assert [row["cost"] for row in rows] == ["1000", "", "1000"] and "died" in rows[1]["note"]
    assert Path("out/sweep.html").exists()

    # Another process, so that nothing but the folder carries over.
    command = [sys.executable, "-m", "cpsched", *f"{words} --segment B A --line Branch".split()]
    again = subprocess.run(command, capture_output=True, text=True, check=True)
    assert "Scenarios: 2, of which an earlier run has solved 2" in again.stderr


@pytest.mark.parametrize(
    ("words", "told"),
    [
        ("--starts noon,12:00", "'noon' is not a time"),
        ("--segment A A", "names A twice"),
        ("--solver cpsta", "Did you mean 'cpsat'?"),
        ("--scheduler 127.0.0.1", "is not an address"),
        ("--out case", "holds a case"),
        ("--rules none.toml", "no rule enforces"),
    ],
)
def test_bad_input_is_refused_before_anything_starts(words, told):
    Path("none.toml").write_text("[running]")
    run = cpsched(f"{SWEEP} {words}")
    assert run.exit_code == 2 and told in run.stderr and not Path("out").exists()


def test_without_dask_the_message_says_what_to_install(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    run = cpsched(SWEEP)
    assert run.exit_code == 2 and "pip install 'cpsched[cluster]'" in run.stderr


def test_dask_is_not_imported_until_a_sweep_runs():
    code = "import sys, cpsched.cli.sweep; print({'dask', 'distributed', 'cloudpickle'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
