"""A case's `connections` table."""

import math
import random
from collections.abc import Iterator
from itertools import permutations, product
from typing import Annotated, Literal

import attrs

from cpsched import Case, CaseTable, Minutes, Station, Train, clock, parse_number

Kind = Literal["passenger", "stock", "through", "coupled"]
COLUMNS = ("feeder", "train", "station", "kind", "minutes", "penalty", "until", "feeder_station")
_KINDS: dict[str, Kind] = {
    "passenger": "passenger",
    "passengers": "passenger",
    "stock": "stock",
    "rolling stock": "stock",
    "through": "through",
    "coupled": "coupled",
}


def _parse_kind(text: str) -> Kind:
    if (kind := _KINDS.get(text.strip().casefold())) is None:
        raise ValueError(f"{text!r} is neither passenger nor stock, through or coupled")
    return kind


def _parse_penalty(text: str) -> float | None:
    if text.strip().casefold() in ("inf", "never"):
        return math.inf
    if (penalty := parse_number(text)) is not None and not 0 <= penalty <= 1e9:
        raise ValueError(f"{text!r} is not a cost from 0 to a thousand million, or inf")
    return penalty


@attrs.define(eq=False)
class Connection:
    """`train` leaves its planned call `departs` after `feeder` has reached its planned call `arrives`.

    Coupled trains both leave those calls, and make so many `runs` together.
    """

    feeder: Train
    train: Train
    station: Station
    kind: Annotated[Kind, _parse_kind] = "passenger"
    minutes: Minutes | None = None
    penalty: Annotated[float, _parse_penalty] | None = None
    until: Station | None = None
    feeder_station: Station | None = None
    arrives: int = attrs.field(init=False, default=0)
    departs: int = attrs.field(init=False, default=0)
    planned_gap: int = attrs.field(init=False, default=0)
    runs: int = attrs.field(init=False, default=0)

    def __attrs_post_init__(self) -> None:
        if self.feeder is self.train:
            raise ValueError(f"{self.train.id} is its own feeder")
        if self.kind == "stock" and self.reached != self.station.id:
            raise ValueError(
                f"the unit needs a path from {self.reached} to {self.station.id}. Add that run as a train with "
                "empty_run = yes, and give a row for each of its ends."
            )
        if self.kind == "coupled":
            if self.reached != self.station.id:
                raise ValueError("coupled trains set out from one station. Leave feeder_station blank.")
            self._find_stretch()
        else:
            self._find_calls()

    @property
    def reached(self) -> str:
        """The station at which the feeder arrives."""
        return (self.feeder_station or self.station).id

    @property
    def is_working(self) -> bool:
        """Whether it says that the unit of a train which ends starts the other."""
        ends = self.departs == 0 and self.arrives == len(self.feeder.calls) - 1
        return ends and self.kind in ("stock", "through")

    def _find_calls(self) -> None:
        """Of several calls at the station, the two that follow each other most closely are meant."""
        arrivals = _times(self.feeder, self.reached, "arrival", or_ends=self.kind == "through")
        departures = _times(self.train, self.station.id, "departure", or_ends=self.kind == "through")
        pairs = [
            (out - into, i, j) for i, into in arrivals.items() for j, out in departures.items() if out >= into
        ]
        if not pairs:
            raise ValueError(
                f"{self.train.id} is planned to leave {self.station.id} at {clock(max(departures.values()))}, "
                f"before {self.feeder.id} arrives at {clock(min(arrivals.values()))}. "
                "Are feeder and train the wrong way round?"
            )
        self.planned_gap, self.arrives, self.departs = min(pairs)

    def _find_stretch(self) -> None:
        if self.until is None:
            raise ValueError("until is blank. Give the station to which the two trains run coupled.")
        leaving = (_times(train, self.station.id, "departure") for train in (self.feeder, self.train))
        for self.arrives, self.departs in product(*leaving):
            for runs, station in enumerate(_together(self.feeder, self.arrives, self.train, self.departs), 1):
                if station == self.until.id:
                    self.runs = runs
                    return
        raise ValueError(
            f"{self.feeder.id} and {self.train.id} are not planned to run together from {self.station.id} to "
            f"{self.until.id}. Coupled trains have the same stations and times."
        )


def _times(train: Train, station: str, event: str, *, or_ends: bool = False) -> dict[int, int]:
    """The train's planned times of this kind at its stops at the station, by call.

    A train may enter or leave the case without stopping, so `or_ends` takes its first and last calls too.
    """
    ends = (0, len(train.calls) - 1) if or_ends else ()
    stops = {i: c for i, c in enumerate(train.calls) if c.station == station and (c.stop or i in ends)}
    times = {i: getattr(call, event) for i, call in stops.items() if getattr(call, event) is not None}
    if not times:
        cause = f"has no {event} at {station}" if stops else f"does not stop at {station}"
        listed = ", ".join(call.station for call in train.calls if call.stop)
        raise ValueError(f"{train.id} {cause}. Its stops are {listed}.")
    return times


CONNECTIONS = CaseTable("connections", Connection, unique=["feeder", "train", "station", "kind"])


def _together(one: Train, first: int, other: Train, second: int) -> Iterator[str]:
    """The stations that two trains are planned to reach together, from these calls on."""
    ours, theirs = one.calls[first:], other.calls[second:]
    for left, also_left, reached, also in zip(ours, theirs, ours[1:], theirs[1:], strict=False):
        if (left.departure, reached.station, reached.arrival) != (
            also_left.departure,
            also.station,
            also.arrival,
        ):
            return
        yield reached.station


def synthetic_rows(case: Case, chance: random.Random) -> tuple[dict[str, str], ...]:
    """A few sound rows of every kind, between trains that stop at the same station."""
    stops = [(train.id, call) for train in case.trains.values() for call in train.calls if call.stop]
    gaps = {
        (feeder, train, into.station): out.departure - into.arrival
        for (feeder, into), (train, out) in product(stops, stops)
        if feeder != train and into.station == out.station
        if into.arrival is not None and out.departure is not None and into.arrival <= out.departure
    }
    options = (
        ("passenger", "passenger", "stock", "stock", "through"),
        ("", "0", "2", "5"),
        ("", "", "inf", "8", "40"),
    )
    rows = [
        (*names, *map(chance.choice, options), "")
        for names in sorted(gaps, key=gaps.__getitem__)[: chance.randint(1, 4)]
    ]
    for one, other in permutations(case.trains.values(), 2):
        names = one.id, other.id, other.route[0]
        if one.route[-1] == other.route[0] and names in gaps and chance.random() < 0.6:
            rows.append((*names, chance.choice(("stock", "stock", "through")), "", "", ""))
        if (
            one.id < other.id
            and one.route[0] == other.route[0]
            and (shared := list(_together(one, 0, other, 0)))
        ):
            rows.append((*names, "coupled", "", "", shared[-1]))
    return tuple(dict(zip(COLUMNS, row, strict=False)) for row in {row[:4]: row for row in rows}.values())
