"""Running times from the rulers of a qETRC file, which does not say which ruler is whose."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from itertools import pairwise
from statistics import median_low

from cpsched.domain.clock import MINUTE, duration
from cpsched.domain.network import Link, Runtime
from cpsched.domain.trains import Train
from cpsched.files.faults import some
from cpsched.importers.assumptions import RUNTIMES_NOTE, planned_runtimes
from cpsched.importers.qetrc.lines import RulerTime

Rulers = Mapping[str, Mapping[Link, RulerTime]]


def ruled_runtimes(trains: Sequence[Train], rulers: Rulers, whole_minutes: bool) -> tuple[list[Runtime], str]:
    """For each class the times of the ruler that fits its trains best, else the plan's. And a note of that."""
    chosen = _best_rulers(trains, rulers)
    runtimes = {((r.start, r.end), r.train_class): r for r in planned_runtimes(trains)}
    ruled: dict[tuple[Link, str], Runtime] = {}
    for kind, names in chosen.items():
        for name in reversed(names):
            for link, time in rulers[name].items():
                least = -(-time.running // MINUTE) * MINUTE if whole_minutes else time.running
                ruled[link, kind] = Runtime(
                    *link, least, train_class=kind, extra={"assumed": f"ruler {name}"}
                )
    if not ruled:
        return list(runtimes.values()), f"With no ruler to go by, the least is {RUNTIMES_NOTE}."
    used = [rulers[names[0]] for names in chosen.values()]
    starting, braking = (median_low(time[i] for ruler in used for time in ruler.values()) for i in (1, 2))
    whose = [f"{names[0]} for {kind or 'all'}" for kind, names in chosen.items()]
    note = (
        "Each class has the times of the ruler nearest its plan, without the additions for starting and stopping "
        f"(runtimes.csv): {some(whose, 6)}. "
        "Where no ruler says, the median of the plan stands. A train that is planned quicker keeps its own time."
    )
    if starting or braking:
        note += (
            f" The additions are typically {duration(starting)} and {duration(braking)}: "
            "`starting` and `braking` under [running] apply them to unplanned stops."
        )
    return list((runtimes | ruled).values()), note


def _best_rulers(trains: Sequence[Train], rulers: Rulers) -> dict[str, list[str]]:
    """For each class, the rulers that cover any of its runs: first the one that is nearest for most trains."""
    votes: dict[str, Counter[str]] = defaultdict(Counter)
    for train in trains:
        misses: dict[str, list[int]] = defaultdict(list)
        for left, reached in pairwise(train.calls):
            planned = (reached.arrival or 0) - (left.departure or 0)
            for name, ruler in rulers.items():
                if time := ruler.get((left.station, reached.station)):
                    due = time.running + time.starting * left.stop + time.braking * reached.stop
                    misses[name].append(abs(planned - due))
        if misses:
            best = min(misses, key=lambda name: median_low(misses[name]))
            votes[train.train_class].update({name: int(name == best) for name in misses})
    return {kind: [name for name, _ in own.most_common()] for kind, own in votes.items()}
