"""Having the plugins check a timetable. Nothing here looks at the formulation."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise

import attrs

from cpsched.domain.bus_duties import even_runs
from cpsched.domain.bus_flaws import run_flaws
from cpsched.domain.buses import BusRun
from cpsched.domain.case import Case
from cpsched.domain.decisions import Decision
from cpsched.domain.findings import Charge, Verdict, Violation
from cpsched.domain.flaws import Names
from cpsched.domain.late_decisions import without_effect
from cpsched.domain.passages import Unchanging
from cpsched.domain.problem import Problem
from cpsched.domain.trains import Call, Timetable, Train, on_track, route_of
from cpsched.errors import PluginError
from cpsched.formulation.compiler import StopCheck, never_stop
from cpsched.rules.bus_checks import bus_violations
from cpsched.rules.journeys import is_ending, own_route, settled_curtailments
from cpsched.rules.ruleset import RuleSet

FORM = "timetable"
"""The rule named in a violation of a timetable's very form, which stops the check there."""
ROUTE = "route"


def judge(
    problem: Problem,
    rules: RuleSet,
    timetable: Timetable,
    *,
    consequences: bool = True,
    buses: Sequence[BusRun] | None = None,
    check_stop: StopCheck = never_stop,
) -> Verdict:
    """`buses` are by default those that the rules would run. `check_stop` is called between the rules."""
    check_stop()
    if malformed := form_violations(problem.case, timetable, in_legs=rules.turns_short):
        return Verdict(tuple(malformed), ())
    timetable = Unchanging(timetable)
    found = rules._hooks.items(
        "cpsched_check", Violation, check_stop=check_stop, problem=problem, timetable=timetable, rules=rules
    )
    violations = [*_routes(problem, rules, timetable), *(attrs.evolve(v, rule=rule) for rule, v in found)]
    charges = charges_of("cpsched_charges", problem, rules, timetable)
    if consequences:
        violations += bus_violations(problem, buses) if buses is not None else ()
        charges += consequences_of(problem, rules, timetable, buses)
    return Verdict(tuple(violations), charges)


def buses_for(
    problem: Problem, rules: RuleSet, timetable: Timetable, start: Sequence[BusRun] | None = None
) -> tuple[BusRun, ...]:
    """The checked runs of the disruption's buses beside these trains. `start` is by default as they were told."""
    hooks, hook = rules._hooks, "cpsched_buses"
    given = {
        "problem": problem,
        "timetable": timetable,
        "rules": rules,
        "buses": start or problem.disruption.bus_runs,
    }
    timing = hooks.implementers(hook) if problem.disruption.buses else []
    for rule in timing:
        if (runs := hooks.call(hook, rule, **given)) is not None:
            if not isinstance(runs, Sequence) or not all(isinstance(run, BusRun) for run in runs):
                raise PluginError(rule, f"{hook} must return bus runs or None, not {runs!r:.200}")
            break
    else:
        rule, runs = "buses", even_runs(problem)
    stations = Names("station", problem.case.stations)
    if flaws := [cause for run in runs for cause, _ in run_flaws(run, stations)]:
        raise PluginError(rule, flaws[0])
    if violation := next(bus_violations(problem, runs), None):
        raise PluginError(rule, violation.message)
    return tuple(runs)


def consequences_of(
    problem: Problem, rules: RuleSet, timetable: Timetable, buses: Sequence[BusRun] | None = None
) -> tuple[Charge, ...]:
    if not rules._hooks.implementers("cpsched_consequences"):
        return ()
    buses = buses_for(problem, rules, timetable) if buses is None else buses
    return charges_of("cpsched_consequences", problem, rules, timetable, buses)


def charges_of(
    hook: str, problem: Problem, rules: RuleSet, timetable: Timetable, buses: Sequence[BusRun] = ()
) -> tuple[Charge, ...]:
    charges, given = [], {"problem": problem, "timetable": timetable, "rules": rules, "buses": buses}
    for rule, charge in rules._hooks.items(hook, Charge, **given):
        if charge.amount:
            amount = charge.amount if isinstance(charge.amount, int) else float(charge.amount)
            charges.append(Charge(amount, charge.train, charge.reason, rule=rule))
    return tuple(charges)


def timetable_warnings(problem: Problem, rules: RuleSet, timetable: Timetable) -> tuple[str, ...]:
    hook = "cpsched_timetable_warnings"
    found = rules._hooks.items(hook, str, problem=problem, timetable=timetable, rules=rules)
    idle = (
        f"the decision to {own} has no effect, since {why}. To have the train run, add a [[keep]]."
        for own, why in without_effect(problem, timetable).items()
        if isinstance(own, Decision)
    )
    return (*idle, *(f"{rule}: {text}" for rule, text in found))


def with_tracks(problem: Problem, rules: RuleSet, timetable: Timetable) -> Timetable:
    """A solver's timetable, with the tracks that plugins can name once the times are known."""
    named = {train: list(calls) for train, calls in timetable.items()}
    for rule, tracks in rules._hooks.answers(
        "cpsched_name_tracks", problem=problem, timetable=timetable, rules=rules
    ):
        if not isinstance(tracks, Mapping):
            raise PluginError(rule, f"cpsched_name_tracks must return a mapping, not {tracks!r}")
        for call, track in tracks.items():
            if not _is_call(timetable, call) or not isinstance(track, str):
                cause = (
                    f"cpsched_name_tracks gave {track!r} for {call!r}, not a name for a (train, call number)"
                )
                raise PluginError(rule, cause)
            train, position = call
            if named[train][position].track is None:
                named[train][position] = on_track(named[train][position], track)
    return {train: tuple(calls) for train, calls in named.items()}


def _is_call(timetable: Timetable, call: object) -> bool:
    if isinstance(call, tuple) and len(call) == 2 and isinstance(call[0], str) and isinstance(call[1], int):
        return 0 <= call[1] < len(timetable.get(call[0], ()))
    return False


def form_violations(case: Case, timetable: Timetable, *, in_legs: bool = True) -> list[Violation]:
    return [
        violation
        for train, calls in timetable.items()
        if calls is not case.plan.get(train)
        for violation in _malformed(case, train, calls, in_legs)
    ]


def _malformed(case: Case, train: str, calls: tuple[Call, ...], in_legs: bool) -> Iterator[Violation]:
    def fault(message: str, *place: str) -> Violation:
        return Violation(f"{train} {message}", (train,), place, rule=FORM)

    if train not in case.trains:
        yield fault("is not a train of the case")
        return
    if len(calls) < 2:
        yield fault("has fewer than two calls; leave a cancelled train out")
        return
    if calls[0].arrival is not None or calls[-1].departure is not None:
        yield fault("has an arrival at its origin or a departure from its destination")
    for left, reached in pairwise(calls):
        link = (left.station, reached.station)
        if (
            left.departure is None
            and reached.arrival is None
            and None not in (left.arrival, reached.departure)
        ):
            if not in_legs:
                yield fault(
                    f"ends at {link[0]} and starts again at {link[1]}, but no rule turns trains short", *link
                )
            elif not case.trains[train].curtailments(calls):
                yield fault(
                    f"ends at {link[0]} and starts again at {link[1]}, but its parts are not of its plan",
                    *link,
                )
        elif link not in case.links:
            yield fault(f"goes from {link[0]} to {link[1]}, which no segment joins")
        elif left.departure is None or reached.arrival is None:
            yield fault(f"lacks a time between {link[0]} and {link[1]}", *link)
        elif reached.arrival < left.departure:
            yield fault(f"reaches {link[1]} before it leaves {link[0]}", *link)
        if reached.dwell < 0:
            yield fault(f"leaves {reached.station} before it arrives", reached.station)


def _routes(problem: Problem, rules: RuleSet, timetable: Timetable) -> Iterator[Violation]:
    for train in problem.case.trains.values():
        if fault := _route_fault(problem, rules, train, timetable.get(train.id, ())):
            yield Violation(f"{train.id} {fault}", (train.id,), rule=ROUTE)


def _route_fault(problem: Problem, rules: RuleSet, train: Train, calls: tuple[Call, ...]) -> str | None:
    route, curtailments = rules.route_and_curtailments(train, calls)
    if curtailments or (rules.curtails(train) and problem.is_turned(train)):
        if not (curtailments and _ends_as_it_has(problem, train, calls)):
            return f"is not turned where it has been, on its way to {problem.committed(train)[-1]}"
        if not rules._offers_curtailments and set(curtailments) - {
            *settled_curtailments(problem, rules, train)
        }:
            return "leaves out a stretch that was not decided, and no rule turns trains short"
    elif len(train.legs(calls)) > 1:
        return "is both rerouted and turned short, which these rules do not allow it"
    if route == own_route(problem, rules, train):
        return None
    what = f"takes the route {', '.join(route)}" if route else "is cancelled"
    committed = rules.committed_route(problem, train)
    if route[: len(committed)] != committed or is_ending(problem, rules, train):
        return f"{what}, but is already bound for {committed[-1]}"
    answers = rules._hooks.answers(
        "cpsched_allows_route",
        problem=problem,
        train=train,
        route=route,
        curtailments=curtailments,
        rules=rules,
    )
    return None if sum(_yes(rule, answer) for rule, answer in answers) else f"{what}, which no rule allows"


def _ends_as_it_has(problem: Problem, train: Train, calls: tuple[Call, ...]) -> bool:
    """Whether a turned train keeps to its past. The rule that offers curtailments checks the rest."""
    committed, told = problem.committed(train), problem._followed.get(train.id, ())
    # Where it is bound for, or stands, it may still end or go on.
    settled = [
        n
        for n, call in enumerate(told[: len(problem.past(train))])
        if n < len(committed) - 1 or call.departure is None
    ]
    return route_of(calls[: len(committed)]) == committed and all(
        (calls[n].departure is None) == (told[n].departure is None) for n in settled
    )


def _yes(rule: str, answer: object) -> bool:
    if answer not in (True, False):  # A `yield False` would pass for a yes.
        raise PluginError(rule, f"cpsched_allows_route must return True or False, not {answer!r}")
    return bool(answer)
