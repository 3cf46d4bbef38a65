"""`--from` and `--now`: the facts as they stand at a later time."""

from pathlib import Path

import attrs
import click
from click.core import ParameterSource

from cpsched import Case, Disruption, Fault, InputError, Timetable, load_disruption, parse_clock
from cpsched.cli._options import PATH
from cpsched.cli._terminal import tell
from cpsched.files.results.previous import load_previous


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


def load_facts(
    case: Case, disruption_path: Path | None, previous_path: Path | None, now: int | None
) -> tuple[Disruption, Timetable | None]:
    """The disruption as seen from `now`, and the timetable that the trains have followed, if not the plan."""
    disruption = load_disruption(disruption_path, case) if disruption_path else Disruption()
    if now is not None:
        disruption = attrs.evolve(disruption, now=now)
    if previous_path is None:
        return disruption, None
    if disruption.now is None:
        cause = "it needs the time until which the trains have followed that result"
        raise InputError(Fault("", "--from", cause, "Give --now, or `now` in the disruption."))
    previous = load_previous(previous_path, case, disruption)
    for warning in previous.warnings:
        tell(f"warning: {warning}", "yellow")
    rules_given = click.get_current_context().get_parameter_source("rules_name") != ParameterSource.DEFAULT
    if not rules_given and previous.rules != "default":
        warning = (
            f"the previous result has the rule set {previous.rules}; without --rules this one has default"
        )
        tell(f"warning: {warning}", "yellow")
    return disruption, previous.timetable
