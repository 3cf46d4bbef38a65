"""Solves, in this process or by the whole command, and the examples that they are run on."""

import json
import subprocess
import sys
import time
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory
from types import SimpleNamespace

from cpsched import load_case, load_disruption, load_rules, save_case, save_disruption, solve
from cpsched.examples import EXAMPLES


@cache
def example(name):
    return load_case(EXAMPLES / name)


def scenario(name, disruption):
    """An example and one of its disruptions."""
    case = example(name)
    return case, load_disruption(EXAMPLES / name / "disruptions" / f"{disruption}.toml", case)


def solved(case, disruption, *layers, **limits):
    result = solve(case, disruption, load_rules(*layers), **limits)
    if result.interrupted:
        raise KeyboardInterrupt  # The solve took it, and its figures are cut short.
    if result.timetable is None:
        raise SystemExit(f"{case.name} has no timetable under {layers}: the status is {result.status}")
    return result


def commanded(case, disruption, *options):
    """The summary of `cpsched solve`, and as `wall` its seconds from the start of Python to the report."""
    with TemporaryDirectory() as name:
        folder = Path(name)
        save_case(case, folder / "case")
        save_disruption(disruption, folder / "disruption.toml")
        command = ["solve", "case", "--disruption", "disruption.toml", "--out", "out", *map(str, options)]
        began = time.monotonic()
        done = subprocess.run(
            [sys.executable, "-m", "cpsched", *command], cwd=folder, capture_output=True, text=True
        )
        wall = time.monotonic() - began
        if done.returncode:
            raise SystemExit(f"cpsched {' '.join(command)} failed:\n{done.stdout}{done.stderr}")
        return SimpleNamespace(**json.loads((folder / "out" / "summary.json").read_text("utf-8")), wall=wall)
