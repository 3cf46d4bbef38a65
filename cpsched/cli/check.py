"""`cpsched check`."""

from pathlib import Path

import click

from cpsched import check, load_case, load_disruption, load_rules, load_timetable
from cpsched.cli import _options as options
from cpsched.cli._summary import show_costs
from cpsched.cli._terminal import amount, counted, say, tell


@click.command("check")
@options.case
@click.argument("timetable_path", metavar="[TIMETABLE.csv]", type=options.PATH, required=False)
@options.disruption
@options.rules
@options.plugins_dir
@options.encoding
def command(
    case_path: Path,
    timetable_path: Path | None,
    disruption_path: Path | None,
    rules_name: str,
    plugins_dir: Path | None,
    encoding: str | None,
) -> None:
    """Check a timetable, or the plan, against the rules."""
    case = load_case(case_path, encoding=encoding)
    timetable = load_timetable(timetable_path, case, encoding=encoding) if timetable_path else None
    disruption = load_disruption(disruption_path, case) if disruption_path else None
    verdict = check(case, timetable, disruption, load_rules(rules_name, plugins_dir=plugins_dir))
    for warning in verdict.warnings:
        tell(f"warning: {warning}", "yellow")
    for violation in verdict.violations:
        say(violation)
    say(f"{counted(len(verdict.violations), 'violation')}, cost {amount(verdict.cost)}", "bold")
    show_costs(verdict.costs)
    if not verdict.ok:
        raise SystemExit(1)
