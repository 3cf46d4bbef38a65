"""A case whose scenarios can be worked out by hand, and a plugin that misbehaves on request."""

from cpsched import load_rules
from cpsched.testing import CaseBuilder

TOLL = """
import os
from pathlib import Path

import attrs

from cpsched import Charge, Plugin, setting

RATE = int(Path(__file__).with_name("rate.txt").read_text())


@attrs.frozen
class Toll(Plugin):
    name = "toll"

    trouble: str = setting("", "What to do while B-C is closed: raise, or die.")
    unless: str = setting("", "A file that keeps the trouble off. The trouble makes it.")

    def cpsched_route_cost(self, problem):
        if self.trouble and ("B", "C") in problem.closures and not os.path.isfile(self.unless):
            if self.unless:
                Path(self.unless).write_text(str(os.getpid()))
            if self.trouble == "die":
                os._exit(9)
            raise ValueError("no toll today")
        return RATE

    def cpsched_charges(self, timetable):
        return [Charge(RATE, train) for train in timetable]
"""
GRID = {"starts": ["09:55"], "durations": [30], "solver": "cpsat", "time_limit": None}
"""T1 is held 25 minutes at A, or 13 at B; nothing runs over C–D. A minute late at B or C costs 1."""
COSTS = [50, 13, 0]
DELAY = {"train_delay": {"arrival": 1, "departure": 0}}


def line(a="A", b="B"):
    builder = CaseBuilder("line").line(a, b, "C", name="Main").line("C", "D", name="Branch")
    return builder.train("T1", f"{a} 10:00 +70, {b} 10:10-10:12 -20, C 10:22 -50")


def plain_rules(*layers, **options):
    return load_rules({"running": {}, "blockage": {}, **DELAY}, *layers, **options)


def write_toll(folder, rate=1000):
    folder.mkdir(exist_ok=True)
    (folder / "toll.py").write_text(TOLL)
    (folder / "rate.txt").write_text(str(rate))
    return folder


def toll_rules(folder, rate=1000, **settings):
    return plain_rules({"toll": settings}, plugins_dir=write_toll(folder, rate))
