"""A result in a few lines."""

from collections.abc import Mapping, Sequence
from itertools import islice

from cpsched import Result, duration
from cpsched.cli._live import cost_and_bound
from cpsched.cli._terminal import amount, say, show_table
from cpsched.report.explanation.pattern import pattern_text
from cpsched.report.wording import ESTIMATE, SERVICE_KEPT, fleet_text, passengers_text, several, train_name

_LISTED = 8
_EXCEPTIONS = 4


def show_summary(result: Result) -> None:
    ending = ", interrupted" if result.interrupted else ""
    say(
        f"Solver: {result.solver}{f' ({result.reason})' if result.reason else ''}; {result.seconds:.1f} s{ending}"
    )
    if result.cost is None:
        if result.clash:
            say(f"No timetable exists: {result.clash}.", "bold red")
        else:
            say("No timetable was found, though one may exist. Try a longer --time-limit.", "bold red")
        return
    if result.pattern:
        say()
        for line in pattern_text(result.pattern, _EXCEPTIONS):
            say(line, "" if line.startswith(" ") else "bold")
        say()
    say(f"{result.status.capitalize()}: {cost_and_bound(result.progress[-1])}", "bold")
    if by_hand := result.planned_order_cost:
        saving = by_hand - result.cost
        verb = "Saves" if saving >= 0 else "Loses"  # It can, where a rule's costs follow the timetable.
        share = f"{amount(abs(saving))} ({abs(saving) / by_hand:.1%})"
        say(f"{verb} {share} against keeping the planned order ({amount(by_hand)})")
    elif by_hand is None:
        say("No timetable that keeps the planned order is at hand to compare with")
    delays = result.delays
    trains = several(len(result.problem.case.trains), "train")
    cancelled, rerouted, turned = result.cancelled, result.rerouted, result.short_turned
    say(
        f"Of {trains}: {len(delays)} delayed, {len(cancelled)} cancelled, {len(rerouted)} rerouted"
        + f", {len(turned)} turned short" * bool(turned)
    )
    if (kept := result.service_kept) is not None:
        say(f"Service kept: {kept:.1%} {SERVICE_KEPT}")
    if figures := result.passengers:
        say(f"Passengers: {passengers_text(figures)}")
        for fleet in result.fleet_sizes:
            say(f"Buses{f' {ESTIMATE}' * figures.estimated}: {fleet_text(result.problem.case, fleet)}")
    for label, names in (("Cancelled", cancelled), ("Rerouted", rerouted), ("Turned short", turned)):
        if names:
            say(f"{label}: {_some(names)}")
    if delays:
        say(
            "Worst delays: "
            + ", ".join(f"{train_name(train)} {duration(late)}" for train, late in islice(delays.items(), 5))
        )
    show_costs(result.costs)


def show_costs(costs: Mapping[str, float]) -> None:
    if costs:
        say()
        rows = [(rule, amount(cost)) for rule, cost in sorted(costs.items(), key=lambda item: -item[1])]
        show_table(("rule", "cost"), rows, numbers=[1])


def _some(names: Sequence[str]) -> str:
    return ", ".join(names[:_LISTED]) + (f" and {len(names) - _LISTED} more" if len(names) > _LISTED else "")
