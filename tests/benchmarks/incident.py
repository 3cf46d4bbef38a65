"""Follow a synthetic three-hour incident on a public feed, a message a minute.

    python -m tests.benchmarks.incident [--time-limit SECONDS] [FEED:RULES ...]

The line closes from 07:00 to 09:30. At 08:45 that becomes 10:30, and at 09:45 it becomes 10:00.
"""

import argparse
import gc
import resource
import subprocess
import sys
import tempfile
import time
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from statistics import median

import attrs

import cpsched
from cpsched import parse_clock
from cpsched.incident.feed import News
from cpsched.incident.following import Follower
from cpsched.solvers.control.garbage import OWN_PROCESS, SELDOM
from tests.benchmarks.papers.page import hardware
from tests.benchmarks.speed.jobs import SHARED
from tests.benchmarks.speed.real_days import imported
from tests.benchmarks.speed.tables import table
from tests.incident.railway import Railway

RUNS = [f"{feed}:{rules}" for feed in ("caltrain", "lirr") for rules in ("commuter", "passengers-first")]
PASSENGERS = {"caltrain": 40_000, "lirr": 250_000}
ENDS = {"07:00": "09:30", "08:45": "10:30", "09:45": "10:00"}
"""When the line is expected to reopen, from each time on."""
LATE_SHARE, LAST = 0.5, "10:15"
COLUMNS = (
    "feed",
    "rules",
    "plans that pass",
    "replan, median",
    "slowest",
    "peak memory by thirds",
    "confirming messages that changed an order",
    "orders given",
    "withdrawn, closure unchanged",
    "cost against hindsight",
)


def closed_until(closure, end):
    return cpsched.Disruption((attrs.evolve(closure, end=parse_clock(end)),))


def passes(case, rules, plan, out, is_new):
    problem, tool = plan.problem, SHARED / "tools/runnable.py"
    verdict = cpsched.check(
        case, plan.timetable, problem.disruption, rules, previous=problem.previous, buses=plan.buses
    )
    run = is_new and subprocess.run([sys.executable, tool, out], capture_output=True, text=True, check=False)
    faults = [*verdict.violations, *([run.stdout, run.stderr] if run and run.returncode else [])]
    print(*faults, end="", file=sys.stderr)
    return not faults


def replay(case, rules, closure, scratch, limit, log=lambda text: None):
    path, out, railway = scratch / "closure.toml", scratch / "out", Railway(case, LATE_SHARE)
    cpsched.save_disruption(closed_until(closure, ENDS["07:00"]), path)
    follower = Follower(case, rules, out, path, log, log, time_limit=limit)
    seconds, memory, counts, has_passed = [], [], Counter(), False
    for now in range(parse_clock("07:00"), parse_clock(LAST), 60):
        if end := ENDS.get(cpsched.clock(now)):
            cpsched.save_disruption(closed_until(closure, end), path)
        before = follower.incident
        message = railway.message(before.plan.timetable if before.plan else case.plan, now)
        began = time.monotonic()
        follower.hear(News("the railway", message))
        seconds.append(time.monotonic() - began)
        log(f"        {seconds[-1]:.2f} s, {'news' if railway.has_news else 'confirms'}")
        memory.append(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1024)
        after = follower.incident
        is_new = bool(end) or not has_passed or after.plan.timetable != before.plan.timetable
        has_passed = follower.is_current and after.now == now and passes(case, rules, after.plan, out, is_new)
        counts["pass"] += has_passed
        if not end:
            counts["withdrawn"] += sum(row.withdrawn == now for row in after.record)
            counts["confirming"] += not railway.has_news
            counts["unsettling"] += not railway.has_news and after.record != before.record
    known = attrs.evolve(
        closed_until(closure, ENDS["09:45"]), delays=tuple(railway.delays), now=closure.start
    )
    best = cpsched.solve(case, known, rules, time_limit=10 * limit)
    log(f"{after.plan.costs} against {best.costs}")
    given = len(after.record)
    return (
        f"{counts['pass']} of {len(seconds)}",
        f"{median(seconds):.2f} s",
        f"{max(seconds):.1f} s",
        ", ".join(str(memory[len(memory) * third // 3 - 1]) for third in (1, 2, 3)) + " MB",
        f"{counts['unsettling']} of {counts['confirming']}",
        given,
        f"{counts['withdrawn'] / given:.1%}",
        f"{after.plan.cost / best.cost - 1:+.1%}",
    )


def measure(run, limit):
    feed, rules = run.split(":")
    with tempfile.TemporaryDirectory() as folder:
        case = cpsched.load_case(imported(Path(folder), feed)[0])
        if rules == "passengers-first":
            case = attrs.evolve(case, demand=cpsched.estimate_demand(case, PASSENGERS[feed]))
        [closure] = cpsched.load_disruption(SHARED / f"disruptions/{feed}-three-hours.toml", case).blockages
        OWN_PROCESS.set(True)  # As the command does.
        gc.set_threshold(SELDOM)
        return feed, f"`{rules}`", *replay(case, cpsched.load_rules(rules), closure, Path(folder), limit)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("runs", nargs="*", default=RUNS)
    parser.add_argument(
        "--time-limit", type=float, default=3, help="For each plan. Hindsight has ten times as long."
    )
    given = parser.parse_args()
    # Each in a process of its own, for its own peak of memory.
    with ProcessPoolExecutor(1, max_tasks_per_child=1) as processes:
        rows = list(processes.map(partial(measure, limit=given.time_limit), given.runs))
    print(table(COLUMNS, rows), hardware(), sep="\n\n")
