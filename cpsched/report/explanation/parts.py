"""The stretches of its plan that a train leaves out by ending or starting short."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from cpsched.domain.trains import Call, Train, route_of


class Cut(NamedTuple):
    """The train ends with `last` and starts with `first`; None stands for the end of the plan."""

    last: Call | None
    first: Call | None
    planned: Sequence[Call]
    """The planned calls of the stretch, both of its ends included."""


def cuts(train: Train, calls: Sequence[Call]) -> Iterator[Cut]:
    route, plan = route_of(calls), train.route
    if route == plan and all(call.departure is not None for call in calls[:-1]):
        return
    at, last, ended = 0, None, 0
    for index, call in enumerate(calls):
        if call.station in plan[at:]:
            at = plan.index(call.station, at)
        if call.arrival is None and (index or call.station != plan[0]):
            yield Cut(last, call, train.calls[ended : at + 1])
        if call.departure is None:
            last, ended = call, at
    # A plan may pass its destination before it ends there.
    if route[-1] != plan[-1] or route == plan[: len(route)] != plan:
        yield Cut(calls[-1], None, train.calls[at:])
