"""The instances, which lie beside the repository, and one timed solve of each. Without them there are none."""

import csv
import subprocess
import sys
import time

import attrs

import cpsched
from tests.benchmarks.speed.jobs import SHARED

from .plain import solve_plainly

DATA, TOOLS = SHARED / "data/norway-single-track", SHARED / "tools"
SECONDS, WORKERS = 10, 2


@attrs.frozen
class Figures:
    cost: float
    bound: float
    seconds: float | None
    """Until the end of the solve. A published one has them only if it ended in a proof."""

    @property
    def proven(self):
        return self.bound > self.cost - 1


@attrs.frozen
class Row:
    instance: str
    trains: int
    published: Figures
    own: list[Figures]
    """By seed. Only an instance that the first leaves open has more."""
    plain: Figures


def published():
    """The best results by instance, under the path of its file."""
    table = DATA / "best-known.csv"
    rows = csv.DictReader(table.read_text().splitlines()) if table.exists() else ()
    return {
        row["instance"]: Figures(
            float(row["cost"]), float(row["bound"]), float(row["seconds_to_prove"] or 0) or None
        )
        for row in rows
    }


def measure(instance, best, scratch, seeds):
    _tool(instance, scratch / "case")
    case = cpsched.load_case(scratch / "case")
    own = [_solve(instance, scratch, 0)]
    own += [] if own[0].proven else [_solve(instance, scratch, seed) for seed in range(1, seeds)]
    began = time.perf_counter()
    cost, bound = solve_plainly(scratch / "case", SECONDS, WORKERS)
    plain = Figures(cost, bound, time.perf_counter() - began)
    for figures in (*own, plain):
        if (
            figures.bound > min(best.cost, plain.cost, *(one.cost for one in own))
            or figures.cost < best.bound
        ):
            sys.exit(f"{instance}: a cost lies below a bound")
    return Row(instance.replace("Instance", "").removesuffix(".txt"), len(case.trains), best, own, plain)


def warm_up(instance, scratch):
    """Load CP-SAT and the kernels, which a process does only once."""
    _tool(instance, scratch / "case")
    for solver in ("cpsat", "hybrid"):
        cpsched.solve(*_inputs(scratch / "case"), solver=solver, time_limit=1)


def _inputs(folder):
    rules = cpsched.load_rules(folder / "rules.toml", plugins_dir=TOOLS / "norway_plugin")
    return cpsched.load_case(folder), None, rules


def _solve(instance, scratch, seed):
    inputs, began = _inputs(scratch / "case"), time.perf_counter()
    result = cpsched.solve(*inputs, time_limit=SECONDS, workers=WORKERS, seed=seed)
    seconds = time.perf_counter() - began
    cpsched.save_result(result, scratch / "result")
    if float(_tool(instance, "--check", scratch / "result/timetable.csv")) != result.cost:
        sys.exit(f"{instance}: the independent check finds another cost")
    return Figures(result.cost, result.bound, seconds)


def _tool(instance, *arguments):
    command = [sys.executable, TOOLS / "norway.py", DATA / instance, *arguments]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    if done.returncode:
        sys.exit(f"{instance}: {done.stdout}{done.stderr}")
    return done.stdout
