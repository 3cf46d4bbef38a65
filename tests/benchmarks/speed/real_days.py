"""Suites on cases and public feeds that lie beside the repository. Without them they are empty."""

import subprocess
import sys
import time

import cpsched

from .jobs import SHARED, Job

FEEDS = {
    "caltrain": ("gtfs-caltrain", "2026-07-15"),
    "lirr": ("gtfs-lirr/gtfslirr.zip", "2025-08-20"),
    "german": ("gtfs-db-long-distance", "2017-03-15"),
    "china": ("gtfs-china-high-speed/china-high-speed.zip", "2016-03-16"),
    "rapid-kl": ("gtfs-rapid-kl/gtfs_rapid_rail_kl.zip", "2026-03-04"),
    "romania": ("gtfs-romania", "2026-03-04"),
    "bart": ("bart/gtfs.zip", "2019-08-07"),
}


def imported(scratch, feed, python=sys.executable):
    """The folder of the case, and the seconds that the import took."""
    (source, date), folder, began = FEEDS[feed], scratch / feed, time.monotonic()
    command = [
        python,
        "-m",
        "cpsched",
        "import",
        "gtfs",
        SHARED / "data" / source,
        "--date",
        date,
        "--out",
        folder,
    ]
    subprocess.run(command, check=True, capture_output=True, cwd=scratch)
    return folder, time.monotonic() - began


def closure(scratch, between, start, end):
    path = scratch / f"{'–'.join(between)} {start}–{end}.toml".replace(":", "")
    blockage = cpsched.Blockage(cpsched.parse_clock(start), cpsched.parse_clock(end), between=between)
    cpsched.save_disruption(cpsched.Disruption((blockage,)), path)
    return path


def _listed(case, rules, limit):
    folder = SHARED / "cases" / case
    for path in sorted(folder.glob("disruptions/*.toml")):
        yield Job(case, path.stem, folder, path, str(SHARED / f"rules/{rules}.toml"), limit, judged=False)


def ties(scratch):
    """The real line, with each train that turns at either end waiting for its own unit."""
    if jobs := list(_listed("beijing-shanghai-stock", "train-delay-stock", 60)):
        yield from jobs
        first, stations = jobs[0], list(cpsched.load_case(jobs[0].case).stations)
        for at, start, end in ((4, "11:00", "12:00"), (18, "17:00", "17:45")):
            path = closure(scratch, tuple(stations[at : at + 2]), start, end)
            yield Job(first.group, path.stem, first.case, path, first.rules, 60, judged=False)


def turning(scratch):
    """Three hours closed, under `commuter` and under rules that turn no train."""
    if not (SHARED / "data").is_dir():
        return
    units_alone = scratch / "default-with-units.toml"
    units_alone.write_text('extends = "default"\n[rolling_stock]\n')
    midday = {
        "caltrain": ("Mountain View Station", "San Antonio Station"),
        "lirr": ("Freeport", "Merrick"),
        "rapid-kl": ("AMPANG PARK", "DAMAI"),
    }
    for feed, between in midday.items():
        case, _ = imported(scratch, feed)
        limit, peak = 10 if feed == "caltrain" else 60, SHARED / f"disruptions/{feed}-three-hours.toml"
        for rules in ("commuter", str(units_alone)) if peak.exists() else ():
            yield Job(feed, peak.stem, case, peak, rules, limit, judged=False, runnable=True)
        path = closure(scratch, between, "11:00", "14:00")
        for rules in ("commuter", "default"):
            yield Job(feed, path.stem, case, path, rules, limit, judged=False, runnable=True)


def days(scratch):
    """A nation, a metro and single track."""
    yield from _listed("china", "equal-delay", 60)
    yield from _listed("single-track", "equal-delay", 30)
    if (path := SHARED / "disruptions/beijing-shanghai-real-one-track.toml").exists():
        rules = str(SHARED / "rules/train-delay.toml")
        yield Job(
            "beijing-shanghai-real",
            "one-track",
            SHARED / "cases/beijing-shanghai-real",
            path,
            rules,
            60,
            judged=False,
        )
        case, path = imported(scratch, "rapid-kl")[0], SHARED / "disruptions/rapid-kl-one-hour.toml"
        for rules in (str(SHARED / "rules/equal-delay.toml"), "default"):
            yield Job("rapid-kl", path.stem, case, path, rules, 60, judged=False, feed="rapid-kl")
