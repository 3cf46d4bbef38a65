"""A small railway, and ways to run the command line on it."""

import shlex
from pathlib import Path
from textwrap import dedent

from click.testing import CliRunner

from cpsched import load_rules, save_case, save_disruption, solve
from cpsched.cli import main
from cpsched.testing import CaseBuilder, blocked

CASE = (
    CaseBuilder("line")
    .line("A", "B", "C")
    .train("T1", "A 10:00, B 10:10-10:12, C 10:22", train_class="high")
    .train("T2", "A 10:20, B 10:30, C 10:40")
    .build()
)
CLOSURE = blocked(("B", "C"), "10:05", "10:20")
COST = 16
"""Under the default rules T1 leaves B, and reaches C, eight minutes late."""
SOLVE = "solve case --disruption closure.toml --out out --solver cpsat --workers 1 --no-report"

TOLL = '''
import attrs
from cpsched import *

@attrs.frozen
class Toll(Plugin):
    """Each run costs."""

    name = "toll"
    price: float = setting(1, "Cost of a run.")

    @hookimpl
    def cpsched_formulate(self, formulation):
        for run in formulation.runs:
            run.cost(self.price)

    @hookimpl
    def cpsched_charges(self, timetable):
        for train, calls in timetable.items():
            yield Charge(self.price * (len(calls) - 1), train)
'''


def solved(*layers, case=CASE, disruption=CLOSURE, previous=None, **finding):
    rules = load_rules("default", *layers, **finding)
    return solve(case, disruption, rules, solver="cpsat", workers=1, time_limit=None, previous=previous)


def write(path, text):
    path = Path(path)
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(dedent(text), encoding="utf-8")
    return path


def lay_out(case=CASE, disruption=CLOSURE):
    save_case(case, "case")
    save_disruption(disruption, "closure.toml")


def cpsched(words):
    """Any exception but an exit goes up, so a traceback fails the test."""
    return CliRunner().invoke(main, shlex.split(words), catch_exceptions=False, env={"COLUMNS": "200"})
