"""What shows only when the command is a process of its own."""

import os
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import pytest

import cpsched_plugins
from cpsched import load_result
from cpsched.testing import CaseBuilder, blocked
from tests.rules.fixtures import workplace  # noqa: F401
from tests.rules.samples import COST, SOLVE, lay_out, write


def command(line, **environment):
    done = subprocess.run(
        [sys.executable, "-m", "cpsched", *line.split()],
        env=os.environ | environment,
        capture_output=True,
        encoding="utf-8",
    )
    assert done.returncode == 0, done.stderr
    return done.stdout + done.stderr


@pytest.mark.long
def test_a_read_only_install_compiles_once_and_says_so(tmp_path):
    copy = tmp_path / "site/cpsched_plugins"
    shutil.copytree(cpsched_plugins.__path__[0], copy, ignore=shutil.ignore_patterns("__pycache__"))
    # Permissions do not stop root, but a file in the folder's place does.
    (copy / "solvers/decomposition/kernels/__pycache__").touch()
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


posix = pytest.mark.skipif(sys.platform == "win32", reason="a signal cannot be sent to one process")


def process(words, *python, ignored=(), **streams):
    def reset():  # A test run in the background would hand down ignored signals.
        for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
            signal.signal(number, signal.SIG_IGN if number in ignored else signal.SIG_DFL)

    streams = streams or {"capture_output": True}
    return subprocess.run(
        [sys.executable, *(python or ("-m", "cpsched")), *words.split()],
        preexec_fn=reset,
        text=True,
        **streams,
    )


def signalled_in(function, *names):
    """The arguments of a Python that runs the command, and gets these signals as it first calls a function."""
    module, _, name = function.rpartition(".")
    return (
        "-c",
        f"""
import importlib, os, signal, cpsched.cli
module = importlib.import_module({module!r})
function, names = getattr(module, {name!r}), list({names!r})
def signalling(*arguments, **options):
    while names:
        os.kill(os.getpid(), getattr(signal, names.pop(0)))
    return function(*arguments, **options)
setattr(module, {name!r}, signalling)
cpsched.cli.run()
""",
    )


@posix
@pytest.mark.parametrize(
    ("function", "names"),
    [
        ("cpsched.cli._live.cost_and_bound", ("SIGTERM",)),
        ("cpsched.cli._live.cost_and_bound", ("SIGHUP", "SIGHUP", "SIGTERM")),
        ("cpsched.solvers.control.results.tidied", ("SIGTERM",)),
        ("cpsched.files.journal.commit", ("SIGINT", "SIGTERM")),
    ],
    ids=["searching", "searching, thrice", "checking", "saving"],
)
def test_a_signal_does_not_cost_the_result(function, names):
    done = process(SOLVE, *signalled_in(function, *names))
    assert done.returncode == 0 and "Traceback" not in done.stderr
    assert load_result("out").cost == COST


@posix
def test_a_signal_before_there_is_anything_to_keep_ends_it_quietly():
    done = process(SOLVE, *signalled_in("cpsched.solvers.scope.working_set.state", "SIGTERM"))
    assert (done.returncode, done.stderr) == (128 + signal.SIGTERM, "") and not Path("out").exists()


@posix
def test_under_nohup_a_hang_up_changes_nothing():
    done = process(
        SOLVE, *signalled_in("cpsched.solvers.scope.working_set.state", "SIGHUP"), ignored=[signal.SIGHUP]
    )
    assert done.returncode == 0 and not load_result("out").interrupted


@posix
def test_ctrl_c_while_the_package_is_imported_is_quiet_for_the_command_alone():
    write("attrs.py", "import os, signal\nos.kill(os.getpid(), signal.SIGINT)")
    script = write("bin/cpsched", "import sys\nsys.path.insert(0, '')\nfrom cpsched.cli import run")
    for python in (("-m", "cpsched"), (script,)):
        done = process("rules --help", *python)
        assert (done.returncode, done.stderr) == (-signal.SIGINT, "")
    assert "KeyboardInterrupt" in process("", "-c", "import cpsched").stderr


@posix
def test_output_that_nobody_reads_does_not_cost_the_result():
    reader, writer = os.pipe()
    os.close(reader)
    done = process(SOLVE, stdout=writer, stderr=writer)
    os.close(writer)
    assert done.returncode == 0 and load_result("out").cost == COST
