"""What must be said before solving: refusals, and warnings."""

from collections.abc import Iterator

import attrs

from cpsched.domain.bus_duties import last_departure
from cpsched.domain.problem import Problem
from cpsched.domain.validation import decision_faults
from cpsched.errors import Fault, InputError, did_you_mean
from cpsched.rules.class_checks import HOOKS
from cpsched.rules.plugin import ByClass, Incident
from cpsched.rules.registry import always_on
from cpsched.rules.released import reads_turned_trains
from cpsched.rules.ruleset import RuleSet

_INCIDENTS: dict[Incident, tuple[str, str]] = {
    "blockage": ("a blockage", "Add a [blockage] table."),
    "closed_track": ("a closed station track", "Add a [sidings] table."),
    "delay": ("a known delay", "Add a [running] table."),
    "decision": ("a decision", "Install cpsched again: one of its entry points is missing."),
}


def review(problem: Problem, rules: RuleSet) -> tuple[str, ...]:
    """The warnings for this problem. Raises InputError where the rules cannot serve it."""
    if faults := decision_faults(problem):
        raise InputError(*faults)
    rules = rules._fitted(problem)
    if faults := list(_misread_legs(problem, rules)):
        raise InputError(*faults)
    refusals = rules._hooks.items("cpsched_refusals", str, problem=problem, rules=rules)
    faults = [*_unhandled(problem, rules), *(Fault(rules.name, f"[{rule}]", why) for rule, why in refusals)]
    if faults:
        raise InputError(*faults)
    warnings = rules._hooks.items("cpsched_warnings", str, problem=problem, rules=rules)
    return (
        *_baseless(rules),
        *_idle_buses(problem),
        *_unlisted_classes(problem, rules),
        *(f"{rule}: {text}" for rule, text in warnings),
    )


def unaware_of_legs(rules: RuleSet, *, by_hand: bool = False) -> list[str]:
    """The rules that may take two calls in a row for a run, beside one that turns trains short."""
    turning = rules._hooks.implementers("cpsched_curtailments")
    reading = {
        name
        for hook in HOOKS
        if hook not in ("cpsched_solve", "cpsched_solvers", "cpsched_facts")
        for name in rules._hooks.implementers(hook)
    }
    others = reading.difference(turning) if turning or by_hand else ()
    return [plugin.name for plugin in rules if plugin.name in others and not reads_turned_trains(plugin)]


def _misread_legs(problem: Problem, rules: RuleSet) -> Iterator[Fault]:
    turning = rules._hooks.implementers("cpsched_curtailments")
    split = [train for train, own in problem._parts.items() if any(None not in stretch for stretch in own)]
    for name in unaware_of_legs(rules, by_hand=bool(split)):
        source = f"{turning[0]} lets one" if turning else f"was decided for {split[0]}"
        cause = f"{name} cannot read a train that runs in parts, as {source}"
        mend = "Turn one of them off." if turning else "Turn it off, or take the decision back."
        mend += " A plugin that can says so with reads_legs = True."
        yield Fault(rules.name, f"[{name}]", cause, mend)
    if not turning:
        for train, calls in (problem.previous or {}).items():
            if train not in problem._parts and any(call.departure is None for call in calls[:-1]):
                cause = f"{train} runs in parts, but no rule turns trains short"
                yield Fault(
                    "the previous timetable", "", cause, "Replan under the rules that it was made with."
                )
                return


def _unhandled(problem: Problem, rules: RuleSet) -> Iterator[Fault]:
    present: set[Incident] = {
        "blockage" if b.track is None else "closed_track" for b in problem.disruption.blockages
    }
    if problem.disruption.delays or problem.disruption.seen:
        present.add("delay")
    if problem.disruption.decisions:
        present.add("decision")
    for incident in sorted(present.difference(*(plugin.handles for plugin in (*rules, *always_on())))):
        what, mend = _INCIDENTS[incident]
        yield Fault(rules.name, "", f"the disruption has {what}, which no rule enforces", mend)


def _idle_buses(problem: Problem) -> Iterator[str]:
    for bus in problem.disruption.buses:
        name = f"buses: the one between {bus.stations[0]} and {bus.stations[-1]}"
        if last_departure(problem, bus) <= bus.start:
            yield f"{name} starts when nothing is closed any more. To have it run all the same, give it an `end`."
        elif problem.previous is not None and bus.start < problem.now and not problem.disruption.bus_runs:
            yield f"{name} is taken not to have run yet, since the disruption has no `bus_runs`"


def _baseless(rules: RuleSet) -> Iterator[str]:
    """A file that has lost its `extends` would let trains make up any delay at once."""
    if rules.name and not any("delay" in plugin.handles for plugin in rules):
        yield f'{rules.name} has no rule for running times. Is extends = "default" missing, or [running]?'


def _unlisted_classes(problem: Problem, rules: RuleSet) -> Iterator[str]:
    """A mistyped class would silently leave its trains at a default of nothing."""
    for plugin in rules:
        for field in attrs.fields(type(plugin)):
            value = getattr(plugin, field.name)
            if isinstance(value, ByClass) and value.classes and not value.default:
                trains = [train for train in problem.case.trains.values() if not value.of(train)]
                for kind in sorted({train.train_class for train in trains} - set(value.classes)):
                    who = f"class {kind!r}" if kind else "trains with no class"
                    hint = did_you_mean(kind, value.classes) if kind else ""
                    yield f"{plugin.name}: {field.name} has no number for {who}, so it is 0 there. {hint}".strip()
