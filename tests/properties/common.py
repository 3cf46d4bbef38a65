"""What the properties share: how many cases, which rules, and the proven optimum."""

import random

from hypothesis import assume, settings

from cpsched import load_rules
from cpsched.rules.checking import consequences_of, judge
from cpsched.rules.registry import RULES, installed
from cpsched.solvers.control.rounds import needs_rounds
from cpsched.solvers.interface.finding import solvers_for
from cpsched.testing import scenarios
from cpsched.testing.conformance import ESSENTIAL
from cpsched.testing.nearby import times_of
from cpsched.testing.reference import WINDOW
from cpsched.testing.strategies import accepted, any_scenarios

BUILT_IN = sorted(
    name for name, entry in installed(RULES).items() if entry.module.startswith("cpsched_plugins")
)
SOLVERS = sorted(solvers_for(load_rules())[0])
ALWAYS = ("running", "headway", "tracks", "sidings", "blockage", "train_delay")
IN_ROUNDS = ("passenger_loss",)
"""No optimum is proven under these. They meet the others in the tests of pairs and of rule sets."""
SEED = 0 if settings().derandomize else random.randrange(10**6)


def count(percent):
    """This share of the profile's number of cases, and at least one."""
    return max(1, round(percent * settings().max_examples / 100))


def examples(percent):
    return settings(max_examples=count(percent))


def mixed(*, on=(), off=(), **options):
    """Scenarios under the base rules and a random choice of all the others, with drawn settings."""
    optional = [name for name in BUILT_IN if name not in (*ALWAYS, *on, *off, *IN_ROUNDS)]
    return scenarios(load_rules().without(*off), vary=[*ALWAYS, *on], optional=optional, **options)


def tiny(*names, optional=(), adapt=None):
    """Scenarios small enough for the reference, under the essential rules and these, whose settings are drawn."""
    rules = load_rules()
    essential = rules.without(*(rule.name for rule in rules if rule.name not in (*ESSENTIAL, *names)))
    return any_scenarios(essential, names, optional, None, None, adapt, tiny=True).filter(accepted)


def is_in_reach(result):
    """Whether the reference tries this timetable, if it is exhaustive."""
    case = result.problem.case

    def is_tried(train, call):
        named = [track.name for track in case.stations[call.station].named_tracks]
        last = case.trains[train].calls[-1].arrives + WINDOW
        # A plan that overfills a station is given further tracks there, which the case does not name.
        return (not named or call.track in (None, *named)) and all(
            t % 60 == 0 and t <= last for t in times_of([call])
        )

    return result.timetable is not None and all(
        is_tried(train, call) for train, calls in result.timetable.items() for call in calls
    )


def assert_enclosed(reference, result):
    """The bound is at most the cheapest of all timetables, and that at most the cost: so an optimum equals it."""
    if reference.timetable is not None:
        judged = consequences_of(result.problem, result.rules, reference.timetable)
        later = sum(charge.amount for charge in judged) if needs_rounds(result.rules) else 0
        assert result.status != "infeasible" and (result.bound or 0) <= reference.cost + later + 1e-4, result
    if reference.exhaustive and is_in_reach(result):
        assert reference.cost <= weighed(result) + 1e-4, f"the reference misses what {result.solver} finds"


def weighed(result):
    """The cost that solvers minimise: all but the consequences."""
    return judge(result.problem, result.rules, result.timetable, consequences=False).cost


def proven(scenario):
    """CP-SAT's result. A scenario on which it proves nothing, as where routes are left unlisted, is dropped."""
    result = scenario.solve("cpsat")
    assume(
        result.status == "infeasible"
        or (result.timetable is not None and weighed(result) <= result.bound + 1e-4)
    )
    return result


def optimum(scenario):
    result = proven(scenario)
    return float("inf") if result.timetable is None else weighed(result)
