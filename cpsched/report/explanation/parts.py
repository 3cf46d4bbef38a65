"""The stretches of its plan that a train leaves out by ending or starting short."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from cpsched.domain.service import served_positions
from cpsched.domain.trains import Call, Train


class Stretch(NamedTuple):
    """The train ends with `last` and starts with `first`; None stands for the end of the plan."""

    last: Call | None
    first: Call | None
    planned: Sequence[Call]
    """The planned calls of the stretch, both of its ends included."""


def cuts(train: Train, calls: Sequence[Call]) -> Iterator[Stretch]:
    """Unlike `Train.cuts`, it also reads a train that has left its route."""
    at, last, ended = 0, None, 0
    for call, position in zip(calls, served_positions(train, calls), strict=True):
        at = at if position is None else position
        if call.arrival is None and position != 0:
            yield Stretch(last, call, train.calls[ended : at + 1])
        if call.departure is None:
            last, ended = call, at
    if last and at < len(train.calls) - 1:
        yield Stretch(last, None, train.calls[at:])
