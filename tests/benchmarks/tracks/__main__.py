"""How much single track is found in public feeds, and how disruptions on one track are solved.

python -m tests.benchmarks.tracks [found] [solved]
"""

import json
import os
import subprocess
import sys
import tempfile
from collections import Counter
from functools import cache
from itertools import pairwise
from pathlib import Path

import attrs
import networkx as nx

import cpsched
from cpsched.testing import blocked, combined, delayed
from tests.benchmarks.papers.page import hardware
from tests.benchmarks.speed.jobs import SHARED
from tests.benchmarks.speed.real_days import FEEDS, imported
from tests.benchmarks.speed.tables import table

from . import labels


@cache
def case_of(scratch, feed):
    return imported(scratch, feed)[0]


def found(scratch):
    rows = []
    for feed in FEEDS:
        case = cpsched.load_case(case_of(scratch, feed))
        parts = {feed: {frozenset(link) for link in case.links}}
        if feed == "romania":
            trains = Counter(frozenset(k) for train in case.trains.values() for k in pairwise(train.route))
            named, double, unknown = (
                labels.segments_of(lines, case.segments)
                for lines in (labels.NAMED, labels.DOUBLE, labels.UNKNOWN)
            )
            parts["labelled single, 12 trains or more"] = (
                {k for k in trains if trains[k] >= 12} - double - unknown
            )
            parts |= {"to Braşov and Constanţa": named, "all that is labelled double": double}
        verdicts = [cpsched.check(case, rules=cpsched.load_rules(rules)) for rules in ("default", "commuter")]
        plan = max(verdict.cost for verdict in verdicts) if all(v.ok for v in verdicts) else "refused"
        for name, ends in parts.items():
            segments = [case.links[tuple(pair)] for pair in ends]
            single = sum(segment.tracks == 1 for segment in segments)
            asked = sum("perhaps" in segment.extra.get("assumed", "") for segment in segments)
            rows.append(
                (name, len(ends), f"{single} ({single / len(ends):.0%})", asked, plan if name == feed else "")
            )
    return table(
        ("segments of", "count", "taken as single", "asked", "the plan's cost"),
        [list(map(str, r)) for r in rows],
    )


def with_few_crossovers(scratch):
    """Caltrain with one at every fourth station from San Francisco, and 35,000 synthetic passengers."""
    case = cpsched.load_case(case_of(scratch, "caltrain"))
    along = nx.shortest_path_length(nx.Graph(list(case.links)), "San Francisco Caltrain Station")
    stations = [attrs.evolve(s, crossover=along[s.id] % 4 == 0) for s in case.stations.values()]
    changed = attrs.evolve(case, stations=stations, demand=cpsched.estimate_demand(case, 35_000))
    cpsched.save_case(changed, scratch / "few-crossovers")
    return scratch / "few-crossovers"


def jobs(scratch):
    romania, caltrain = case_of(scratch, "romania"), with_few_crossovers(scratch)
    gorge = combined(
        blocked(("Miercurea Ciuc", "Siculeni"), "10:00", "12:00"), delayed("IR 366", "Miercurea Ciuc", 25)
    )
    peak = ("Redwood City Station", "San Carlos Station"), "07:00", "10:00"
    for rules in ("default", "commuter"):
        yield "Romania, a late train and a closure", romania, gorge, rules, 10
        for limit in (10, 60):
            yield "Caltrain, one track closed", caltrain, blocked(*peak, only="down"), rules, limit
        yield "Caltrain, both closed", caltrain, blocked(*peak), rules, 10
    one_track = blocked(("Tengzhou East", "Zaozhuang"), "10:00", "12:00", only="down")
    rules = SHARED / "rules/train-delay.toml"
    yield "`beijing-shanghai-real`, one track", SHARED / "cases/beijing-shanghai-real", one_track, rules, 60


def solved(scratch):
    rows, closure, out = [], scratch / "closure.toml", scratch / "out"
    for name, case, disruption, rules, limit in jobs(scratch):
        cpsched.save_disruption(disruption, closure)
        options = ["--disruption", closure, "--rules", rules, "--time-limit", str(limit), "--out", out]
        before = os.times()
        subprocess.run(
            [sys.executable, "-m", "cpsched", "solve", case, *options], check=True, capture_output=True
        )
        processor = sum(os.times()[2:4]) - sum(before[2:4])
        faults = subprocess.run(
            [sys.executable, SHARED / "tools/runnable.py", out], capture_output=True
        ).returncode
        summary = json.loads((out / "summary.json").read_text(encoding="utf-8"))
        lost = f"{summary['passengers']['minutes_lost']:,.0f}" if summary.get("passengers") else ""
        figures = (
            f"{summary['progress'][0][0]:.1f} s",
            f"{summary['cost']:,.0f}",
            f"{summary['gap']:.0%}",
            lost,
        )
        rows.append(
            (
                name,
                f"`{Path(rules).stem}`",
                f"{limit} s",
                f"{processor:.0f} s",
                *figures,
                "no" if faults else "yes",
            )
        )
        print(*rows[-1], file=sys.stderr)
    return table(
        ("case", "rules", "limit", "processor", "first", "cost", "gap", "minutes lost", "runnable"), rows
    )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        for suite in sys.argv[1:] or ("found", "solved"):
            print({"found": found, "solved": solved}[suite](Path(folder)), end="\n\n")
    print(hardware())
