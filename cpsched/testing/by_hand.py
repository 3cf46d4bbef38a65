"""Hand-made disruptions and timetables, and what one rule says of them."""

from collections.abc import Mapping, Sequence
from typing import Literal

from cpsched.domain.case import Case, other_names
from cpsched.domain.clock import to_seconds
from cpsched.domain.disruption import Blockage, Delay, Disruption
from cpsched.domain.findings import Verdict
from cpsched.domain.flaws import Names
from cpsched.domain.network import Direction, Link
from cpsched.domain.problem import Problem
from cpsched.domain.trains import Timetable, serving
from cpsched.domain.validation import case_faults, disruption_faults
from cpsched.errors import Fault, InputError
from cpsched.files.rules import Layer, load_rules
from cpsched.rules.checking import FORM, judge
from cpsched.rules.plugin import Plugin
from cpsched.testing.notation import read_calls, read_time


def blocked(
    place: str | Link,
    start: str,
    end: str,
    *,
    only: Direction | None = None,
    track: str | None = None,
    now: str | None = None,
    via: Sequence[str] = (),
) -> Disruption:
    """A closure of a stretch, `blocked(("A", "B"), "10:00", "11:00")`, or of a station or one track of it."""
    station, between = (place, None) if isinstance(place, str) else (None, place)
    period = read_time(start, "start"), read_time(end, "end")
    blockage = Blockage(*period, between=between, only=only, station=station, track=track, via=tuple(via))
    return combined(Disruption((blockage,)), now=now)


def delayed(
    train: str,
    station: str,
    minutes: float,
    *,
    event: Literal["arrival", "departure"] | None = None,
    now: str | None = None,
) -> Disruption:
    """A train known to be late at a station."""
    return combined(Disruption((), (Delay(train, station, to_seconds(minutes), event=event),)), now=now)


def combined(*disruptions: Disruption, now: str | None = None) -> Disruption:
    """Several disruptions at once, seen from `now`: by default the latest that any of them gives."""
    given = max((part.now for part in disruptions if part.now is not None), default=None)
    return Disruption(
        tuple(blockage for part in disruptions for blockage in part.blockages),
        tuple(delay for part in disruptions for delay in part.delays),
        decisions=[decision for part in disruptions for decision in part.decisions],
        seen=tuple(seen for part in disruptions for seen in part.seen),
        buses=tuple(bus for part in disruptions for bus in part.buses),
        bus_runs=tuple(run for part in disruptions for run in part.bus_runs),
        live_trips=tuple(trip for part in disruptions for trip in part.live_trips),
        now=given if now is None else read_time(now, "now"),
    )


def retimed(
    case: Case, journeys: Mapping[str, str | None] | None = None, /, **named: str | None
) -> Timetable:
    """The plan with some trains changed: `retimed(case, T1="A 10:05, B 10:15", T2=None)` cancels T2.

    Journeys are written as for `CaseBuilder.train`. A call keeps its planned passengers, but not its track.
    A train that is turned short has a semicolon between its legs: `"A 10:00, B 10:10; C 10:20, D 10:30"`.
    """
    changes = other_names(case).keyed({**(journeys or {}), **named})
    if unknown := Names("train", case.trains).unknown(*changes):
        raise InputError(*(Fault("", "timetable", *complaint) for complaint in unknown))
    timetable = dict(case.plan)
    for train, journey in changes.items():
        if journey is None:
            del timetable[train]
        else:
            timetable[train] = serving(case.trains[train], read_calls(train, journey))
    return other_names(case).keyed(timetable)


def assert_rule(
    rule: Plugin | str,
    case: Case,
    timetable: Timetable | None = None,
    disruption: Disruption | None = None,
    *,
    violations: int | str | Sequence[str] = 0,
    cost: float | None = None,
    rules: Layer | None = None,
    previous: Timetable | None = None,
) -> Verdict:
    """Assert what one rule finds in a timetable, by default the plan, and return that. Nothing is solved.

    `violations` is their number, or for each one a piece of its message. `cost` is checked if it is given.
    `rules` are on beside the rule, for one that consults them; what they find is left out. A rule given by
    name has the settings that `rules` gives it.
    """
    __tracebackhide__ = True
    name = rule if isinstance(rule, str) else rule.name
    rule_set = load_rules({} if rules is None else rules, {name: {}} if isinstance(rule, str) else rule)
    disruption = disruption or Disruption()
    if faults := case_faults(case) or disruption_faults(case, disruption):
        raise InputError(*faults)
    problem = Problem(case, disruption, previous=previous)
    whole = judge(problem, rule_set._fitted(problem), case.plan if timetable is None else timetable)
    if malformed := [found for found in whole.violations if found.rule == FORM]:
        raise InputError(*(Fault("", "timetable", found.message) for found in malformed))
    verdict = Verdict(
        tuple(found for found in whole.violations if found.rule == name),
        tuple(charge for charge in whole.charges if charge.rule == name),
    )
    messages = [found.message for found in verdict.violations]
    wanted = [violations] if isinstance(violations, str) else violations
    if not _matched([""] * wanted if isinstance(wanted, int) else wanted, messages):
        listed = "".join(f"\n  {message}" for message in messages)
        raise AssertionError(f"{name}: expected violations {wanted!r}, found {len(messages)}{listed}")
    if cost is not None and abs(verdict.cost - cost) > 1e-6:
        listed = "".join(f"\n  {c.amount:g} {c.train} {c.reason}".rstrip() for c in verdict.charges)
        raise AssertionError(f"{name}: expected cost {cost:g}, found {verdict.cost:g}{listed}")
    return verdict


def _matched(pieces: Sequence[str], messages: Sequence[str]) -> bool:
    """Whether each piece is in a message of its own, and no message is left over."""
    if len(pieces) != len(messages) or not all(any(piece in m for m in messages) for piece in pieces):
        return False
    return not pieces or any(
        pieces[0] in message and _matched(pieces[1:], [*messages[:index], *messages[index + 1 :]])
        for index, message in enumerate(messages)
    )
