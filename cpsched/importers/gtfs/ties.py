"""Trips that are one train, or are worked by one unit: rows of connections.csv."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from itertools import combinations, pairwise
from typing import NamedTuple

from cpsched.domain.case import Row
from cpsched.domain.clock import MINUTE, clock
from cpsched.domain.trains import Train
from cpsched.importers.gtfs.transfers import IN_SEAT, NOT_IN_SEAT, Transfer
from cpsched.importers.gtfs.trips import Trip
from cpsched.importers.questions import Question

_MOST_PARTS = 4
"""A name that more of a day's trips have is that of a line, and no train's number."""

_LONGEST_STOP = 90 * MINUTE
_BLOCK_STOP = 20 * MINUTE
"""The longest stop of a block that goes straight on, for it to be one train."""

_VERSIONS_APART = 15 * MINUTE


class Working(NamedTuple):
    """A train, and a trip that it runs. Twin trips give one train several."""

    train: Train
    trip: Trip
    date: str

    @property
    def leaves(self) -> int:
        return self.train.calls[0].departure or 0

    def gap_to(self, then: "Working") -> int | None:
        """The seconds until the other starts from where this one ends, if it does."""
        last, first = self.train.calls[-1], then.train.calls[0]
        gap = then.leaves - (last.arrival or 0)
        meets = last.station == first.station and last.stop and first.stop and then.train is not self.train
        return gap if meets and gap >= 0 else None


def unit_ties(workings: Sequence[Working], transfers: Iterable[Transfer]) -> list[Row]:
    """`through` for one train under two trips, and `stock` for the other neighbours in a block."""
    by_trip = _grouped((working.trip.id, working) for working in workings)
    through, changing = [], set()
    for transfer in transfers:
        if transfer.type == NOT_IN_SEAT:
            changing.add((transfer.from_trip, transfer.to_trip))
        if transfer.type in (IN_SEAT, NOT_IN_SEAT):
            for one in by_trip.get(transfer.from_trip, ()):
                onward = (then for then in by_trip.get(transfer.to_trip, ()) if one.gap_to(then) is not None)
                if (then := next(onward, None)) and (one.gap_to(then) or 0) < 12 * 3600:
                    through.append((one, then))
    for own in _by_number(workings):
        for one in own:
            if then := next(
                (w for w in own if (gap := one.gap_to(w)) is not None and gap <= _LONGEST_STOP), None
            ):
                through.append((one, then))
    kinds = {(a.train.id, b.train.id): (a, (a.trip.id, b.trip.id) not in changing) for a, b in through}
    ending, starting = {feeder for feeder, _ in kinds}, {train for _, train in kinds}
    for block in _grouped(
        ((w.date, w.trip.block), w) for w in workings if w.trip.block and not w.trip.starts
    ).values():
        for one, then in pairwise(block):
            # A unit goes on as one train, whatever the blocks of its twin trips say.
            is_free = one.train.id not in ending and then.train.id not in starting
            if (gap := one.gap_to(then)) is not None and is_free:
                ending.add(one.train.id)
                starting.add(then.train.id)
                goes_on = gap <= _BLOCK_STOP and one.train.route[-2] != then.train.route[1]
                stays = goes_on and (one.trip.id, then.trip.id) not in changing
                kinds[one.train.id, then.train.id] = one, stays
    return [
        {
            "feeder": feeder,
            "train": train,
            "station": one.train.route[-1],
            "kind": "through" if stays else "stock",
        }
        for (feeder, train), (one, stays) in kinds.items()
    ]


def listed_twice(workings: Sequence[Working], coupled: Collection[frozenset[str]]) -> list[Question]:
    """Trains of one number that run the same way at nearly the same time: as a rule, two versions of one."""
    found: dict[tuple[str, str], str] = {}
    for own in _by_number(workings):
        for one, other in combinations(own, 2):
            if one.train is other.train or frozenset((one.train.id, other.train.id)) in coupled:
                continue
            leaves = {(a.station, b.station): a.departure or 0 for a, b in pairwise(one.train.calls)}
            for a, b in pairwise(other.train.calls):
                time, then = leaves.get((a.station, b.station)), a.departure or 0
                if time is not None and abs(then - time) <= _VERSIONS_APART:
                    evidence = (
                        f"Trips {one.trip.id} and {other.trip.id} both have the number {one.trip.number}, "
                        f"and leave {a.station} for {b.station} at {clock(time)} and {clock(then)}."
                    )
                    found.setdefault((one.trip.id, other.trip.id), evidence)
                    break
    return [Question("listed twice", *trips, evidence) for trips, evidence in found.items()]


def _by_number(workings: Iterable[Working]) -> Iterator[list[Working]]:
    numbered = (((w.date, w.trip.number), w) for w in workings if w.trip.number and not w.trip.starts)
    return (own for own in _grouped(numbered).values() if 1 < len(own) <= _MOST_PARTS)


def _grouped(keyed: Iterable[tuple[object, Working]]) -> Mapping[object, list[Working]]:
    """Each group is in the order of leaving."""
    groups = defaultdict(list)
    for key, working in sorted(keyed, key=lambda pair: pair[1].leaves):
        groups[key].append(working)
    return groups
