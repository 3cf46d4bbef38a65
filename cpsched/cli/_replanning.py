"""`--from` and `--now`: the facts as they stand at a later time."""

from pathlib import Path

import attrs
import click
from click.core import ParameterSource

from cpsched import Case, Disruption, Fault, InputError, Problem, Timetable, load_disruption, parse_clock
from cpsched.cli._options import PATH
from cpsched.cli._terminal import tell
from cpsched.domain.validation import decision_faults
from cpsched.files.results.previous import Previous, load_previous
from cpsched.report.wording import decision_text, listed


def _time(context: click.Context, parameter: click.Parameter, text: str | None) -> int | None:
    try:
        return None if text is None else parse_clock(text)
    except ValueError as error:
        raise click.BadParameter(str(error)) from error


from_option = click.option(
    "--from",
    "previous_path",
    type=PATH,
    metavar="PREVIOUS_DIR",
    help="An earlier result, which the trains have followed until now.",
)
now_option = click.option(
    "--now", callback=_time, metavar="TIME", help="The moment of planning, in place of the disruption's."
)
drop_option = click.option(
    "--drop-decisions", is_flag=True, help="With --from, do not carry on that result's decisions."
)


def load_facts(
    case: Case,
    disruption_path: Path | None,
    previous_path: Path | None,
    now: int | None,
    drop: bool,
    known: Problem | None = None,
) -> tuple[Disruption, Timetable | None]:
    """The disruption as seen from `now`, and the timetable that the trains have followed, if not the plan.

    What is not given is as in the `known` problem.
    """
    known = known or Problem(case)
    disruption = load_disruption(disruption_path, case) if disruption_path else known.disruption
    if now is not None:
        disruption = attrs.evolve(disruption, now=now)
    previous = _previous(case, disruption, previous_path, drop) if previous_path else None
    timetable = previous.timetable if previous else known.previous
    if faults := decision_faults(
        Problem(case, disruption, previous=timetable), str(disruption_path or "disruption")
    ):
        raise InputError(*faults)
    if previous and previous.decisions:
        tell(f"Still decided: {listed([decision_text(case, decision) for decision in previous.decisions])}")
        disruption = attrs.evolve(disruption, decisions=previous.decisions + disruption.decisions)
    if previous and previous.buses:
        disruption = attrs.evolve(disruption, bus_runs=previous.buses)
    elif disruption_path and not previous and not disruption.bus_runs:
        disruption = attrs.evolve(disruption, bus_runs=known.disruption.bus_runs)
    return disruption, timetable


def rules_given() -> bool:
    return click.get_current_context().get_parameter_source("rules_name") != ParameterSource.DEFAULT


def _previous(case: Case, disruption: Disruption, folder: Path, drop: bool) -> Previous:
    if disruption.now is None:
        cause = "it needs the time until which the trains have followed that result"
        raise InputError(Fault("", "--from", cause, "Give --now, or `now` in the disruption."))
    previous = load_previous(folder, case, disruption, carry_on=not drop)
    for warning in previous.warnings:
        tell(f"warning: {warning}", "yellow")
    if not rules_given() and previous.rules != "default":
        warning = (
            f"the previous result has the rule set {previous.rules}; without --rules this one has default"
        )
        tell(f"warning: {warning}", "yellow")
    return previous
