"""Which coupled portions stay together, and which part because one of them is known to be far too late."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import attrs

from cpsched import ByClass, Call, Cancel, Departure, Fact, Hold, Problem, RuleSet, Timetable, Train

from .connection_table import CONNECTIONS, Connection


@attrs.frozen(kw_only=True)
class PortionsMayPart(Fact):
    """The minutes for which a portion waits for another, and the cost of going on alone."""

    wait: ByClass
    penalty: ByClass


class Parting(NamedTuple):
    """The two departures from the station at which the portions were to join."""

    row: Connection
    late: Departure
    main: Departure


class Portions(NamedTuple):
    """One whose partner the dispatcher has cancelled is neither coupled nor parted."""

    coupled: tuple[Connection, ...]
    parted: tuple[Parting, ...]


def cancelled_by_hand(problem: Problem) -> set[str]:
    return {decision.train for decision in problem.disruption.decisions if isinstance(decision, Cancel)}


def portions(problem: Problem, rules: RuleSet) -> Portions:
    return problem.derived(_portions, rules.fact(PortionsMayPart))


def _portions(problem: Problem, policy: PortionsMayPart | None) -> Portions:
    gone, coupled, parted = cancelled_by_hand(problem), [], []
    for row in CONNECTIONS.rows(problem.case):
        if row.kind == "coupled" and not gone & {row.feeder.id, row.train.id}:
            if policy and (parting := _parting(problem, row, policy)):
                parted.append(parting)
            else:
                coupled.append(row)
    return Portions(tuple(coupled), tuple(parted))


def _parting(problem: Problem, row: Connection, policy: PortionsMayPart) -> Parting | None:
    wait = 60 * policy.wait.of(row.train)
    if math.inf in (wait, policy.penalty.of(row.train) if row.penalty is None else row.penalty):
        return None
    starts = (row.feeder, row.arrives), (row.train, row.departs)
    times: list[float] = [known_delay(problem, *start) for start in starts]
    if problem.previous is not None:
        told = [call_at(problem.previous, *start).departure for start in starts]
        # Once one has left, they stay as they are.
        if any(time is not None and time < problem.now for time in told):
            times, wait = [math.inf if time is None else time for time in told], 0
    one, other = (Departure(train.id, position) for train, position in starts)
    if abs(times[0] - times[1]) <= wait:
        return None
    return Parting(row, one, other) if times[0] > times[1] else Parting(row, other, one)


def known_delay(problem: Problem, train: Train, position: int) -> int:
    """How late closures, known delays and holds make a departure, if the train keeps its route and makes up no time."""
    past, delays, late = problem.past(train), problem.delays.get(train.id, ()), 0
    holds = [d for d in problem.disruption.decisions if isinstance(d, Hold) and d.train == train.id]
    for number, call in enumerate(train.calls[: position + 1]):
        made = past[number].departure if number < len(past) and past[number].station == call.station else None
        late = max([0, late, *(d.earliest - d.planned for d in delays if d.position == number)])
        time = max([call.departs + late, *(hold.until for hold in holds if hold.station == call.station)])
        for start, end in problem.closures.get((call.station, train.route[number + 1]), ()):
            time = end if start <= time < end else time
        late = (time if made is None else made) - call.departs
    return late


def call_at(timetable: Timetable, train: Train, position: int) -> Call:
    """The call that serves a planned one; one with no times where none does."""
    for leg in train.legs(timetable.get(train.id, ())):
        if position in leg.positions:
            return leg.calls[leg.positions.index(position)]
    return Call("", None, None)


def shared_runs(row: Connection) -> Iterator[tuple[tuple[str, int], tuple[str, int]]]:
    """Each run that the plan has them make together, as the feeder's and as the train's."""
    return (((row.feeder.id, row.arrives + n), (row.train.id, row.departs + n)) for n in range(row.runs))
