"""Generated decisions of the dispatcher's."""

from random import Random

import attrs

from cpsched.domain.clock import MINUTE
from cpsched.domain.decisions import Cancel, Decision, Hold, Keep, Precede, Skip, Slow, Start, Turn, TurnAll
from cpsched.domain.problem import Problem
from cpsched.domain.validation import decision_faults, disruption_faults
from cpsched.testing.scenario import Scenario


def with_decisions(scenario: Scenario, random: Random, tries: int = 4, minutes: int = 15) -> Scenario:
    """The scenario with decisions of any kind that come in time, and last up to `minutes`. It suits `adapt=`."""
    case, now = scenario.case, Problem(scenario.case, scenario.disruption).now
    disruption = attrs.evolve(scenario.disruption, now=now)
    for _ in range(tries if case.trains else 0):
        more = attrs.evolve(disruption, decisions=(*disruption.decisions, *_any(scenario, random, minutes)))
        problem = Problem(case, more, previous=scenario.previous)
        if not (disruption_faults(case, more) or decision_faults(problem)):
            disruption = more
    return attrs.evolve(scenario, disruption=disruption)


def _any(scenario: Scenario, random: Random, minutes: int) -> list[Decision]:
    trains = list(scenario.case.trains.values())
    train = random.choice(trains)
    position = random.randrange(len(train.calls) - 1)
    (station, following), time = train.route[position : position + 2], train.calls[position].departs
    further = random.choice(train.route[position + 1 :])
    other = random.choice([own.id for own in trains if station in own.route])
    until = time + MINUTE * random.randint(1, minutes)
    options: list[list[Decision]] = [
        [Cancel(train.id)],
        [Keep(train.id)],
        [Precede(train.id, other, station)],
        [Precede(other, train.id, station)],
        [Hold(train.id, station, until)],
        [Turn(train.id, following)],
        [Slow((station, following), time, time + 10 * MINUTE, MINUTE * random.randint(1, minutes * 5 // 3))],
        [Skip(train.id, following)],
        [Start(train.id, following)],
        [Turn(train.id, station), Start(train.id, further)],
        [TurnAll((station, further), time, until)],
    ]
    return random.choice(options)
