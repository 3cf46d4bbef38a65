"""Solves, and the examples that they are run on."""

from functools import cache

from cpsched import load_case, load_disruption, load_rules, solve
from cpsched.examples import EXAMPLES

_known = []


@cache
def example(name):
    return load_case(EXAMPLES / name)


def scenario(name, disruption):
    """An example and one of its disruptions."""
    case = example(name)
    return case, load_disruption(EXAMPLES / name / "disruptions" / f"{disruption}.toml", case)


def solved(case, disruption, *layers, **limits):
    """Repeatable, unless it is given a time limit. The same problem and limits give the very same result."""
    rules = load_rules(*layers)
    if "time_limit" not in limits:
        limits |= {"time_limit": None, "workers": 1}
    asked = limits, disruption, rules, case
    for earlier, result in _known:
        if earlier == asked:
            return result
    result = solve(case, disruption, rules, **limits)
    if result.interrupted:
        raise KeyboardInterrupt  # The solve took it, and its figures are cut short.
    if result.timetable is None:
        raise SystemExit(f"{case.name} has no timetable under {layers}: the status is {result.status}")
    _known.append((asked, result))
    return result
