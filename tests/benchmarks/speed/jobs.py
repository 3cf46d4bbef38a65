"""What is measured: cases with their disruptions, rule sets and limits."""

import csv
import random
from collections import Counter
from itertools import pairwise
from pathlib import Path

import attrs

import cpsched
from cpsched.examples import EXAMPLES

SHARED = Path(__file__).resolve().parents[4] / "shared"
"""Optional: further cases, best known costs, an independent judge and a baseline, beside the repository."""
CASES = {
    "fujian": ("passenger-delay", 10),
    "beijing-shanghai": ("train-delay", 30),
    "beijing-shanghai-real": ("train-delay", 60),
}


@attrs.frozen
class Job:
    group: str
    name: str
    case: Path
    disruption: Path
    rules: str
    limit: float
    best_known: float | None = None
    judged: bool = True
    """Whether the independent judge, which knows whole minutes only, can read the result."""
    runnable: bool = False
    """Whether it must also be one that a railway could run."""
    feed: str | None = None
    """The feed that the case came from. Another release imports it for itself."""


def _folder(case):
    return next((folder for folder in (EXAMPLES / case, SHARED / "cases" / case) if folder.is_dir()), None)


def _rules(name):
    path = SHARED / "rules" / f"{name}.toml"
    return str(path) if path.exists() else name


def listed(_scratch):
    """The disruptions that come with the cases."""
    table = SHARED / "cases/best-known.csv"
    rows = csv.DictReader(table.read_text().splitlines()) if table.exists() else ()
    best = {(row["case"], row["disruption"]): float(row["best_cost"]) for row in rows}
    for case, (rules, limit) in CASES.items():
        folder = _folder(case)
        for path in sorted(folder.glob("disruptions/*.toml")) if folder else ():
            yield Job(case, path.stem, folder, path, _rules(rules), limit, best.get((case, path.stem)))


def drawn(scratch, count=3, seed=20):
    """Blockages at random places and hours, busy segments more often."""
    for case, (rules, limit) in CASES.items():
        if folder := _folder(case):
            chance = random.Random(f"{seed} {case}")
            trains = cpsched.load_case(folder).trains.values()
            traffic = Counter(tuple(sorted(link)) for train in trains for link in pairwise(train.route))
            for _ in range(count):
                link = chance.choices(list(traffic), list(traffic.values()))[0]
                start, minutes = chance.randrange(8 * 60, 19 * 60), chance.choice([45, 60, 75])
                minutes *= 3 if case == "fujian" else 1
                name = f"{'–'.join(link)} {cpsched.clock(start * 60)} +{minutes}"
                path = scratch / f"{case}-{start}.toml"
                blockage = cpsched.Blockage(start * 60, (start + minutes) * 60, between=link)
                cpsched.save_disruption(cpsched.Disruption((blockage,)), path)
                yield Job(case, name, folder, path, _rules(rules), limit)


def sizes(scratch):
    """One blockage in a mesh of more and more copies of `fujian`."""
    case = cpsched.load_case(EXAMPLES / "fujian")
    for copies in (1, 2, 5, 10):
        folder = scratch / f"mesh-{copies}"
        cpsched.save_case(mesh(case, copies), folder)
        name = f"{copies * len(case.stations)} stations, {copies * len(case.trains):,} trains"
        yield Job(
            "mesh",
            name,
            folder,
            EXAMPLES / "fujian/disruptions/w05.toml",
            "passenger-delay",
            20,
            judged=False,
        )


def mesh(case, copies):
    """Copies of a case, each joined to the next two by new segments. The first keeps its names."""

    def named(name, copy):
        return f"{name}.{copy}" if copy else name

    def moved(piece, copy):
        return attrs.evolve(piece, start=named(piece.start, copy), end=named(piece.end, copy))

    stations, segments, runtimes, trains = [], [], [], []
    for copy in range(copies):
        stations += [attrs.evolve(station, id=named(station.id, copy)) for station in case.stations.values()]
        segments += [moved(segment, copy) for segment in case.segments]
        runtimes += [moved(runtime, copy) for runtime in case.runtimes]
        for train in case.trains.values():
            calls = tuple(attrs.evolve(call, station=named(call.station, copy)) for call in train.calls)
            trains.append(attrs.evolve(train, id=named(train.id, copy), calls=calls))
        for ahead, start, end in ((1, "32", "10"), (1, "21", "33"), (2, "9", "19")):
            if copy + ahead < copies:
                link = named(start, copy), named(end, copy + ahead)
                segments.append(cpsched.Segment(*link))
                runtimes.append(cpsched.Runtime(*link, 30 * 60, 40 * 60))
    return cpsched.Case(stations, tuple(segments), trains, tuple(runtimes))


def in_seconds(scratch):
    """`beijing-shanghai` as it is, and with each event up to 20 seconds off its whole minute."""
    folder, chance = EXAMPLES / "beijing-shanghai", random.Random(1)
    case, trains = cpsched.load_case(folder), []
    for train in case.trains.values():
        calls = []
        for call in train.calls:
            offset = chance.randint(-20, 20)
            arrival, departure = (time and time + offset for time in (call.arrival, call.departure))
            calls.append(attrs.evolve(call, arrival=arrival, departure=departure))
        trains.append(attrs.evolve(train, calls=tuple(calls)))
    cpsched.save_case(attrs.evolve(case, trains=trains), scratch / "seconds")
    for name in ("10-9-60", "12-14-90"):
        path = folder / "disruptions" / f"{name}.toml"
        yield Job("minutes", name, folder, path, "train-delay", 10, judged=False)
        yield Job("seconds", name, scratch / "seconds", path, "train-delay", 30, judged=False)
