"""`passengers-first` against `commuter` on three public feeds, judged by the tools that lie beside the repository.

    python -m tests.benchmarks.passengers [SECONDS] [FEED ...]

BART has its published matrix, and the others estimated demand. Each row is printed as it is measured.
"""

import json
import os
import re
import subprocess
import sys
import tempfile
from itertools import pairwise
from pathlib import Path
from statistics import median

import attrs

import cpsched
from cpsched.domain.bus_duties import even_runs
from tests.benchmarks.papers.page import hardware
from tests.benchmarks.speed.jobs import SHARED
from tests.benchmarks.speed.real_days import imported

CLOSURES = {
    "caltrain": [
        ("Redwood City Station", "San Carlos Station", "07:00", "10:00"),
        ("Mountain View Station", "Sunnyvale Station", "11:00", "13:00"),
        ("San Mateo Station", "Burlingame Station", "17:00", "18:00"),
    ],
    "lirr": [
        ("Hicksville", "Westbury", "07:00", "10:00"),
        ("Freeport", "Merrick", "11:00", "13:00"),
        ("Bayside", "Auburndale", "17:00", "18:00"),
    ],
    "bart": [
        ("West Oakland", "Embarcadero", "07:30", "09:00"),
        ("Orinda", "Rockridge", "11:00", "14:00"),
        ("Fruitvale", "Coliseum", "17:00", "18:00"),
    ],
}
BART = SHARED / "data/bart"
DEMAND = {
    "caltrain": ["--estimate", 40_000],
    "lirr": ["--estimate", 250_000],
    "bart": [BART / "weekday-2019-08.csv", "--stations", BART / "codes.csv"],
}
SEATS = 50


def run(*words):
    """What a Python command prints, its exit status, and its use of the machine."""
    with subprocess.Popen(
        [sys.executable, *map(str, words)], stdout=subprocess.PIPE, stderr=subprocess.STDOUT
    ) as own:
        said = own.stdout.read().decode()
        _, status, usage = os.wait4(own.pid, 0)
    return said, status, usage


def solved(case, disruption, rules, limit, out):
    cpsched.save_disruption(disruption, path := out.with_suffix(".toml"))
    words = "solve", case, "--disruption", path, "--rules", rules, "--time-limit", limit, "--out", out
    said, status, usage = run("-m", "cpsched", *words, "--no-report")
    if status:
        sys.exit(said)
    return usage


def judged(folder):
    """The minutes lost, how far a separate count is from that, the yardstick, and whether a railway could run it."""
    minutes = re.findall(r"([\d,]+) minutes lost", run(SHARED / "tools/riders.py", folder)[0])
    lost, yardstick = (int(text.replace(",", "")) for text in minutes)
    own = json.loads((folder / "summary.json").read_text("utf-8"))["passengers"]["minutes_lost"]
    if "seats" in folder.name:
        lost, fullest = map(float, run("-m", "tests.passengers.queues", folder)[0].split())
        loads = cpsched.load_result(folder).assignment.loads
        assert max(fullest, *(load.passengers for load in loads)) <= SEATS + 1e-6
    else:
        assert abs(own - lost) <= 0.01 * lost, (folder, own, lost)
    return own, lost / own - 1, yardstick, not run(SHARED / "tools/runnable.py", folder)[1]


def four_buses(case, closure):
    """Twice as slow as a train that stops at both ends."""
    pairs = (pair for calls in case.plan.values() for pair in pairwise(calls))
    runs = [
        b.arrives - a.departs
        for a, b in pairs
        if {a.station, b.station} == set(closure.between) and a.stop and b.stop
    ]
    return cpsched.Bus(closure.between, (60 * round(2 * median(runs) / 60),), closure.start, 4)


def measure(folder, closure, limit, scratch):
    case, plain = cpsched.load_case(folder), cpsched.Disruption((closure,))
    bus = four_buses(case, closure)
    solved(folder, plain, "commuter", limit, scratch / "commuter")
    trains = cpsched.load_result(scratch / "commuter").timetable  # It does not heed the buses.
    offers = {"none": (), "ample": (bus,), f"{SEATS} seats": (attrs.evolve(bus, seats=SEATS),)}
    for name, buses in offers.items():
        problem = cpsched.Problem(case, attrs.evolve(plain, buses=buses))
        usual = cpsched.PassengerModel().assign(problem, trains, even_runs(problem)).loss.minutes_lost
        usage = solved(folder, problem.disruption, "passengers-first", limit, scratch / name)
        lost, apart, yardstick, runnable = judged(scratch / name)
        yield (
            *(name, f"{lost:,.0f}", f"{lost / usual:.2f}", "" if buses else f"{lost / yardstick:.3f}"),
            *(f"{apart:+.1%}", "yes" if runnable else "no", f"{usage.ru_maxrss // 1024} MB"),
        )


if __name__ == "__main__":
    limit, *feeds = sys.argv[1:] or ["30"]
    print(
        "| feed | closure | buses | minutes lost | ÷ `commuter` | ÷ yardstick | counted apart | runnable | memory |"
    )
    print("|---" * 9 + "|")
    for feed in feeds or CLOSURES:
        with tempfile.TemporaryDirectory() as name:
            folder, _ = imported(scratch := Path(name), feed)
            said, status, _ = run("-m", "cpsched", "import", "demand", *DEMAND[feed], "--case", folder)
            assert not status, said
            for *between, start, end in CLOSURES[feed]:
                closure = cpsched.Blockage(*map(cpsched.parse_clock, (start, end)), between=tuple(between))
                title = f"{'–'.join(between).replace(' Station', '')} {start}–{end}"
                for cells in measure(folder, closure, limit, scratch):
                    print("|", " | ".join((feed, title, *cells)), "|", flush=True)
    print(f"\n{hardware()}")
