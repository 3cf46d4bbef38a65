"""What shows only when the command is a process of its own."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import cpsched_plugins
from cpsched import load_result
from cpsched.testing import CaseBuilder, blocked
from tests.rules.fixtures import workplace  # noqa: F401
from tests.rules.samples import COST, SOLVE, lay_out


def command(line, **environment):
    done = subprocess.run(
        [sys.executable, "-m", "cpsched", *line.split()],
        env=os.environ | environment,
        capture_output=True,
        encoding="utf-8",
    )
    assert done.returncode == 0, done.stderr
    return done.stdout + done.stderr


def test_a_read_only_install_compiles_once_and_says_so(tmp_path):
    copy = tmp_path / "site/cpsched_plugins"
    shutil.copytree(cpsched_plugins.__path__[0], copy, ignore=shutil.ignore_patterns("__pycache__"))
    # Permissions do not stop root, but a file in the folder's place does.
    (copy / "decomposition/kernels/__pycache__").touch()
    cache = tmp_path / "cache"
    places = {"PYTHONPATH": str(copy.parent), "XDG_CACHE_HOME": str(cache), "NUMBA_CACHE_DIR": ""}
    assert "Compiling the kernels" in command(f"{SOLVE} --solver hybrid --iterations 3", **places)
    assert load_result("out").cost == COST
    assert "Compiling" not in command("compile", **places)


def test_an_ascii_terminal_shows_any_name_and_the_files_keep_it():
    case = CaseBuilder().line("A", "B").train("京1", "A 10:10, B 10:20").build()
    lay_out(case, blocked(("A", "B"), "10:05", "10:20"))
    ascii_only = {"LC_ALL": "C", "PYTHONCOERCECLOCALE": "0", "PYTHONUTF8": "0", "PYTHONIOENCODING": "ascii"}
    assert r"Worst delays: \u4eac1 10 min" in command(SOLVE.removesuffix("--no-report"), **ascii_only)
    assert list(load_result("out").timetable) == ["京1"]
    assert "京1" in Path("out/actions.csv").read_text("utf-8-sig")
