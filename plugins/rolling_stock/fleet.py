"""What the plan shows of the units: where they start and end the day, and how soon each is needed again."""

from collections import Counter, defaultdict
from collections.abc import Mapping
from itertools import accumulate, pairwise
from typing import NamedTuple

import attrs

from cpsched import ByClass, Case, CaseTable, Station, Train

from .._shared.connection_table import CONNECTIONS, Connection

Pool = tuple[str, str]
"""A station and a type of unit."""


@attrs.frozen
class _TrainRow:
    train: Train
    stock: str = ""


@attrs.frozen
class Spare:
    station: Station
    spare: int
    stock: str | None = None


TRAINS = CaseTable("trains", _TrainRow)
SPARES = CaseTable("stock", Spare, unique=["station", "stock"])


class Fleet(NamedTuple):
    types: Mapping[str, str]
    """By train."""
    at_start: Mapping[Pool, int]
    at_end: Mapping[Pool, int]
    forms: Mapping[str, str]
    """The train that each one's unit is planned to work next, as listed or inferred."""
    quick: Mapping[str, int]
    """The trains whose unit the plan turns in less than the turnaround, with the seconds that it takes."""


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


def types_at(case: Case, station: str) -> list[str]:
    """The types of the trains that call at a station."""
    types = case.derived(unit_types)
    return sorted({types[train.id] for train in case.trains.values() if station in train.route})


def planned_fleet(case: Case, turnaround: ByClass, least: int) -> Fleet:
    """The fewest units with which the plan runs, and the spares."""
    types, listed = case.derived(unit_types), _listed_workings(case)
    arrivals: dict[Pool, list[Train]] = defaultdict(list)
    departures: dict[Pool, list[Train]] = defaultdict(list)
    for train in sorted(case.trains.values(), key=lambda train: (train.calls[0].departs, train.id)):
        departures[train.route[0], types[train.id]].append(train)
        arrivals[train.route[-1], types[train.id]].append(train)
    at_start, forms, quick = Counter[Pool](), dict[str, str](), dict[str, int]()
    for pool, leaving in departures.items():
        # Where workings are listed, a unit that has none is not counted on to turn more quickly than the rule.
        inferred = not any(row.kind == "stock" for t in arrivals[pool] if (row := listed.get(t.id)))
        ready = []
        for train in arrivals[pool]:
            rule, row = turnaround.seconds(train), listed.get(train.id)
            needs = min(rule, row.planned_gap if row else least if inferred else rule)
            if row and row.minutes is not None:
                needs = min(needs, row.minutes)
            ready.append((train.calls[-1].arrives + needs, train.id))
            quick[train.id] = needs if row else rule
        ready.sort()
        changes = sorted(
            [(time, -1) for time, _ in ready] + [(train.calls[0].departs, 1) for train in leaving]
        )
        at_start[pool] = max(0, *accumulate(step for _, step in changes))
        # First in, first out leaves each unit the most time.
        for (_, feeder), train in zip(ready, leaving[at_start[pool] :], strict=False):
            if feeder not in listed:
                forms[feeder] = train.id
                quick[feeder] = min(quick[feeder], train.calls[0].departs - case.plan[feeder][-1].arrives)
    for spare in SPARES.rows(case):
        kinds = types_at(case, spare.station.id) if spare.stock is None else [spare.stock]
        at_start[spare.station.id, kinds[0] if kinds else ""] += spare.spare
    at_end = {
        pool: at_start[pool] + len(arrivals[pool]) - len(departures[pool]) for pool in (*at_start, *arrivals)
    }
    quick = {
        train: seconds for train, seconds in quick.items() if seconds < turnaround.seconds(case.trains[train])
    }
    return Fleet(
        types, +at_start, at_end, forms | {feeder: row.train.id for feeder, row in listed.items()}, quick
    )


def _listed_workings(case: Case) -> dict[str, Connection]:
    """By the feeder: the rows that lead from the end of one train to the start of another, the soonest of several."""
    rows = (row for row in CONNECTIONS.rows(case) if row.kind in ("stock", "through"))
    ends = (row for row in rows if row.departs == 0 and row.arrives == len(row.feeder.calls) - 1)
    return {row.feeder.id: row for row in sorted(ends, key=lambda row: -row.planned_gap)}
