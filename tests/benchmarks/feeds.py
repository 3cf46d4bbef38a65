"""How long a public feed takes to import, and then to its first timetable under `default`.

    python -m tests.benchmarks.feeds [PYTHON]

With the interpreter of another release, that imports and solves each feed too.
"""

import subprocess
import sys
import tempfile
import time
from pathlib import Path
from statistics import median

import cpsched
from tests.benchmarks.papers.page import hardware
from tests.benchmarks.speed.jobs import SHARED
from tests.benchmarks.speed.real_days import FEEDS, closure, imported
from tests.benchmarks.speed.tables import table

DISRUPTIONS = {
    "caltrain": "disruptions/caltrain-three-hours.toml",
    "lirr": "disruptions/lirr-three-hours.toml",
    "china": "cases/china/disruptions/xuzhou-90.toml",
    "rapid-kl": "disruptions/rapid-kl-one-hour.toml",
    "romania": "disruptions/romania-two-hours.toml",
    "bart": "disruptions/bart-tube.toml",
}


def first_timetable(python, case, disruption, scratch):
    """Seconds from the command's start until it shows a cost."""
    command = [python, "-m", "cpsched", "solve", case, "--disruption", disruption, "--out", scratch / "out"]
    began = time.monotonic()
    with subprocess.Popen(
        command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True, cwd=scratch
    ) as process:
        if not any(" cost " in line for line in process.stderr):
            sys.exit(f"failed: {command}")
        seconds = time.monotonic() - began
        process.kill()
    return seconds


def measure(pythons, feed, scratch):
    """The first release's trains and import, and each one's median of three turns, taken alternately."""
    folders = [scratch / str(number) for number in range(len(pythons))]
    for folder in folders:
        folder.mkdir()
    cases = [imported(folder, feed, python) for folder, python in zip(folders, pythons, strict=True)]
    if feed in DISRUPTIONS:
        disruption = SHARED / DISRUPTIONS[feed]
    else:
        disruption = closure(scratch, ("Fulda", "Kassel-Wilhelmshöhe"), "10:00", "11:00")
    runs = list(zip(pythons, cases, strict=True))
    turns = [
        [first_timetable(python, case, disruption, scratch) for python, (case, _) in runs] for _ in range(3)
    ]
    return len(cpsched.load_case(cases[0][0]).trains), cases[0][1], *map(median, zip(*turns, strict=True))


if __name__ == "__main__":
    rows = []
    for feed, (_, date) in FEEDS.items():
        with tempfile.TemporaryDirectory() as folder:
            trains, importing, first, *other = measure([sys.executable, *sys.argv[1:2]], feed, Path(folder))
        beside = [f"{first / seconds:.2f}" for seconds in other]
        rows.append((feed, date, f"{trains:,}", f"{importing:.1f} s", f"{first:.1f} s", *beside))
    header = ("feed", "date", "trains", "import", "first timetable")
    print(table((*header, *["÷ the other release's"] * len(other)), rows))
    print(f"\n{hardware()}")
