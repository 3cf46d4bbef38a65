"""What the plan shows of the units: where they start and end the day, and how soon each is needed again."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from itertools import accumulate, pairwise

import attrs

from cpsched import ByClass, Case, CaseTable, Problem, Start, Station, Train, Turn

from .._shared.connection_table import CONNECTIONS, Connection

Pool = tuple[str, str]
"""A station and a type of unit."""
_MOST_SPARES = 1000


@attrs.frozen
class _TrainRow:
    train: Train
    stock: str = ""


@attrs.frozen
class Spare:
    station: Station
    spare: int
    stock: str | None = None

    def __attrs_post_init__(self) -> None:
        if self.spare > _MOST_SPARES:
            raise ValueError(
                f"{self.spare} spare units are more than a station holds. Give at most {_MOST_SPARES}."
            )


TRAINS = CaseTable("trains", _TrainRow)
SPARES = CaseTable("stock", Spare, unique=["station", "stock"])


@attrs.frozen(eq=False)
class Fleet:
    types: Mapping[str, str]
    """By train."""
    at_start: Mapping[Pool, int]
    at_end: Mapping[Pool, int]
    forms: Mapping[str, str]
    """The train that each one's unit is planned to work next, as listed or inferred."""
    turnarounds: Mapping[str, int]
    """The seconds that each train's unit needs at the destination."""
    quick: tuple[str, ...]
    """The trains for which that is less than the rule, as the plan turns them sooner."""
    returns_as: Mapping[str, Train]
    """By train, its continuation, where it leaves the case's lines and comes back at another station."""

    def ready_at(self, train: Train, station: str) -> Pool:
        """Where the unit of a train that ends at this station is next to be had."""
        onward = self.returns_as.get(train.id) if station == train.route[-1] else None
        return onward.route[0] if onward else station, self.types[train.id]


def unit_types(case: Case) -> dict[str, str]:
    """A train's `stock`, or else its systems."""
    return {
        row.train.id: row.stock
        or "+".join(
            sorted(
                set(row.train.systems or [case.links[link].system for link in pairwise(row.train.route)])
                - {""}
            )
        )
        for row in TRAINS.rows(case)
    }


def types_meant(case: Case, spare: Spare) -> list[str]:
    """The type of a row's units. A blank is the blank type, or any of the trains that call there."""
    if spare.stock is not None:
        return [spare.stock]
    types = case.derived(unit_types)
    calling = {types[train.id] for train in case.trains.values() if spare.station.id in train.route}
    return [""] if "" in calling or not calling else sorted(calling)


def planned_fleet(case: Case, turnaround: ByClass, least: int) -> Fleet:
    """The fewest units with which the plan runs, its listed workings kept, and the spares."""
    types, listed = case.derived(unit_types), _listed_workings(case)
    forms = {feeder: row.train.id for feeder, row in listed.items()}
    returns_as = {feeder: row.train for feeder, row in listed.items() if row.reached != row.station.id}
    rule = {train.id: turnaround.seconds(train) for train in case.trains.values()}
    rule |= {feeder: row.minutes for feeder, row in listed.items() if row.minutes is not None}
    arrivals: dict[Pool, list[Train]] = defaultdict(list)
    departures: dict[Pool, list[Train]] = defaultdict(list)
    for train in sorted(case.trains.values(), key=lambda train: (train.calls[0].departs, train.id)):
        departures[train.route[0], types[train.id]].append(train)
        end = listed[train.id].station.id if train.id in listed else train.route[-1]
        arrivals[end, types[train.id]].append(train)
    at_start, formed = Counter[Pool](), set(forms.values())
    for pool, own in departures.items():
        # Where workings are listed, a unit that has none is not counted on to turn more quickly than the rule.
        inferred = not any(listed[t.id].kind == "stock" for t in arrivals[pool] if t.id in listed)
        ready = sorted(
            (t.calls[-1].arrives + (min(least, rule[t.id]) if inferred else rule[t.id]), t.id)
            for t in arrivals[pool]
            if t.id not in listed
        )
        leaving = [train for train in own if train.id not in formed]
        at_start[pool] = _needed((time for time, _ in ready), (train.calls[0].departs for train in leaving))
        # First in, first out leaves each unit the most time.
        forms |= {feeder: t.id for (_, feeder), t in zip(ready, leaving[at_start[pool] :], strict=False)}
    for spare in SPARES.rows(case):
        at_start[spare.station.id, types_meant(case, spare)[0]] += spare.spare
    at_end = {
        pool: at_start[pool] + len(arrivals[pool]) - len(departures[pool]) for pool in (*at_start, *arrivals)
    }
    gaps = {feeder: case.plan[t][0].departs - case.plan[feeder][-1].arrives for feeder, t in forms.items()}
    quick = {feeder: gap for feeder, gap in gaps.items() if gap < rule[feeder]}
    return Fleet(types, +at_start, at_end, forms, rule | quick, tuple(quick), returns_as)


def unforeseen(problem: Problem, fleet: Fleet) -> Counter[Pool]:
    """The further units that there must have been, as trains have left where by these figures there was none.

    A train that the live feed starts short has a unit there too, whether or not it has left.
    """
    came: dict[Pool, list[int]] = defaultdict(list)
    left: dict[Pool, list[int]] = defaultdict(list)
    for name, told in (problem.case.plan if problem.previous is None else problem.previous).items():
        # A train that never left its origin has made only some of the calls that it was told.
        ahead = iter(told)
        for made in problem.past(problem.case.trains[name]):
            call = next((call for call in ahead if call.station == made.station), made)
            if made.arrival is None and made.departure is not None:
                left[call.station, fleet.types[name]].append(made.departure)
            elif call.departure is None and made.arrival is not None:
                came[fleet.ready_at(problem.case.trains[name], call.station)].append(made.arrival)
    for own in problem.disruption.decisions:
        if isinstance(own, Start | Turn) and own.from_feed:
            train = problem.case.trains[own.train]
            due = next((call for call in train.calls[1:-1] if call.station == own.station), None)
            if due is None or any(call.station == own.station for call in problem.past(train)):
                continue
            if isinstance(own, Start):
                left[own.station, fleet.types[train.id]].append(max(problem.now, due.departs))
            else:
                came[fleet.ready_at(train, own.station)].append(max(problem.now, due.arrives))
    return +Counter({pool: _needed(came[pool], left[pool]) - fleet.at_start.get(pool, 0) for pool in left})


def _needed(coming: Iterable[int], leaving: Iterable[int]) -> int:
    """The units that must be there beforehand."""
    steps = sorted([*((time, -1) for time in coming), *((time, 1) for time in leaving)])
    return max(accumulate((step for _, step in steps), initial=0))


def _listed_workings(case: Case) -> dict[str, Connection]:
    """By the feeder: the rows that lead from the end of one train to the start of another of its type.

    A unit works one train at a time, so of several rows for a train the soonest counts.
    """
    types, found, formed = case.derived(unit_types), dict[str, Connection](), set[str]()
    for row in sorted(
        CONNECTIONS.rows(case), key=lambda row: (row.planned_gap, row.feeder.id, row.train.id, row.kind)
    ):
        feeder, train = row.feeder.id, row.train.id
        if row.is_working and types[feeder] == types[train] and feeder not in found and train not in formed:
            found[feeder] = row
            formed.add(train)
    return found
