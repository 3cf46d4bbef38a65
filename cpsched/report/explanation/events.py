"""A train's journey as a row of arrivals and departures, each beside its planned time."""

from collections.abc import Sequence
from typing import NamedTuple

from cpsched.domain.network import Link
from cpsched.domain.service import served_positions
from cpsched.domain.trains import Call, Train


class Passing(NamedTuple):
    """An arrival or a departure. `link` is the one that it ends or begins; `due` is None off the plan."""

    call: Call
    planned: Call | None
    position: int | None
    link: Link
    is_arrival: bool
    time: int
    due: int | None
    index_of_call: int

    @property
    def is_start(self) -> bool:
        """Whether the train, or a part of it, starts with this event. No earlier one of its own bears on it."""
        return self.call.arrival is None

    @property
    def late(self) -> int | None:
        return None if self.due is None else self.time - self.due

    @property
    def is_punctual(self) -> bool:
        return self.due is not None and self.time <= self.due

    @property
    def is_extra_stop(self) -> bool:
        return self.call.dwell > 0 and not (self.planned and (self.planned.stop or self.planned.dwell))


def passings(train: Train, calls: Sequence[Call]) -> list[Passing]:
    """Departures have the even numbers, and each is followed by the arrival that ends its run."""
    found = []
    for index, position in enumerate(served_positions(train, calls)):
        call, planned = calls[index], None if position is None else train.calls[position]
        if call.arrival is not None:
            link = calls[index - 1].station, call.station
            due = planned.arrival if planned else None
            found.append(Passing(call, planned, position, link, True, call.arrival, due, index))
        if call.departure is not None:
            link = call.station, calls[index + 1].station
            due = planned.departure if planned else None
            found.append(Passing(call, planned, position, link, False, call.departure, due, index))
    return found
