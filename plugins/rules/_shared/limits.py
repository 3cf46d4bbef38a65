"""Numbers by class that make no sense for some class, or for some train."""

import math
from collections.abc import Iterator

from cpsched import ByClass, Curtailment, Problem, Route, Train


def largest(number: ByClass) -> float:
    return max([number.default, *number.classes.values()])


def unless_forced(cost: float, problem: Problem, train: Train, choice: Route | Curtailment) -> float:
    """The cost of a route or a curtailment, where `inf` gives way to a decision and to the past."""
    return 0 if cost == math.inf and problem.is_forced(train, choice) else cost


def overlong(**durations: ByClass | None) -> Iterator[str]:
    for key, minutes in durations.items():
        if minutes is not None and largest(minutes) > 24 * 60:
            yield f"{key} is longer than a day; it is in minutes"


def infinite(**rates: ByClass) -> Iterator[str]:
    for key, rate in rates.items():
        if largest(rate) == math.inf:
            yield f"{key} is a cost a minute, and cannot be inf; to make it a last resort, give a price such as 10_000"
