"""A search that begins with a timetable moves a train from it only where that pays."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from cpsched.formulation.compiler import StopCheck
from cpsched.formulation.network import Entry, Network, Path
from cpsched.solvers.tidying.draft import Draft

_Entries = set[tuple[int, Entry]]


def return_to_the_start(
    draft: Draft, start: Sequence[Path | None], most_groups: int, check_stop: StopCheck
) -> None:
    """Put each group of trains back on its paths of `start`, the smallest groups first."""
    old = {
        train: path
        for train, (path, new) in enumerate(zip(start, draft.schedule, strict=False))
        if path and (path.times, _tracks(path)) != (new.times, _tracks(new))
    }
    before = {train: set(draft.entries(train, path)) for train, path in old.items()}
    after = {train: set(draft.entries(train)) for train in old}
    wanted = {train: before[train] - after[train] for train in old}
    taken = {train: after[train] - before[train] for train in old}
    tries = 0
    for group in _groups(draft.network, wanted, taken):
        check_stop()
        paths = {train: old[train] for train in group if draft.schedule[train] is not old[train]}
        if paths and draft.gain(paths) >= 0:
            if (tries := tries + 1) > most_groups or draft.is_overdue:
                return
            draft.take(paths)


def _tracks(path: Path) -> list[tuple[int, str | None]]:
    return [(arc.head >> 1, arc.track) for arc in path.arcs]


def _groups(
    network: Network, wanted: dict[int, _Entries], taken: dict[int, _Entries]
) -> Iterator[frozenset[int]]:
    """Each train by itself, then with all that have moved into its way, and into theirs."""
    newcomers = defaultdict(list)
    for resource, entry in (found for own in taken.values() for found in own):
        newcomers[resource].append(entry)
    in_the_way = {
        train: {
            other.train
            for resource, entry in own
            for other in newcomers[network.resources[resource].rival]
            if _meet(entry, other, network.resources[resource].ordered)
        }
        for train, own in wanted.items()
    }
    groups = [frozenset([train]) for train in wanted]
    for train in wanted:
        group, further = {train}, in_the_way[train]
        while further := further - group:
            group |= further
            further = set().union(*(in_the_way[other] for other in further))
        groups.append(frozenset(group))
    yield from sorted(dict.fromkeys(groups), key=len)


def _meet(one: Entry, other: Entry, ordered: bool) -> bool:
    if ordered:
        return (one.start - other.start) * (one.end - other.end) < 0
    return one.start < other.end and other.start < one.end
