"""The files that the manual's examples take for granted. Each is made when an example first names it."""

import re
import shutil
from pathlib import Path

from cpsched import save_case, save_disruption, save_result
from cpsched.examples import EXAMPLES
from cpsched.testing import blocked
from tests.docs.manual import ROOT
from tests.rules.samples import CASE, CLOSURE, TOLL, solved, write


def _case(name):
    save_case(CASE, name)


def _closed_until(end):
    return lambda name: save_disruption(blocked(("B", "C"), "10:05", end), name)


def _shipped(name):
    shutil.copytree(ROOT / name, name, ignore=shutil.ignore_patterns("__pycache__"))


PROPS = {
    "cpsched/examples": _shipped,
    "docs/examples": _shipped,
    "disruptions/station-3.toml": lambda _: shutil.copytree(
        EXAMPLES / "seven-stations", ".", dirs_exist_ok=True
    ),
    "specs": _shipped,
    "case": _case,
    "winter": _case,
    "blockage.toml": lambda name: save_disruption(CLOSURE, name),
    "until-11.toml": _closed_until("11:00"),
    "until-1130.toml": _closed_until("11:30"),
    "ours.toml": lambda name: write(name, 'extends = "default"'),
    "our-plugins": lambda name: write(f"{name}/toll.py", TOLL),
    "out": lambda name: save_result(solved(), name),
}


def set_scene(example):
    for name, make in PROPS.items():
        if (
            re.search(rf"(?<![\w./-])(?<!--out ){re.escape(name)}(?![\w-])", example)
            and not Path(name).exists()
        ):
            make(name)
