"""`cpsched check`."""

from pathlib import Path

import click

from cpsched import check, load_case, load_rules, load_timetable
from cpsched.cli import _options as options
from cpsched.cli._replanning import from_option, load_facts, now_option
from cpsched.cli._summary import show_costs
from cpsched.cli._terminal import amount, counted, say, tell


@click.command("check")
@options.case
@click.argument("timetable_path", metavar="[TIMETABLE.csv]", type=options.PATH, required=False)
@options.disruption
@from_option
@now_option
@options.rules
@options.plugins_dir
@options.encoding
def command(
    case_path: Path,
    timetable_path: Path | None,
    disruption_path: Path | None,
    previous_path: Path | None,
    now: int | None,
    rules_name: str,
    plugins_dir: Path | None,
    encoding: str | None,
) -> None:
    """Check a timetable against the rules: by default the plan, or the result given with --from."""
    case = load_case(case_path, encoding=encoding)
    timetable = load_timetable(timetable_path, case, encoding=encoding) if timetable_path else None
    disruption, previous = load_facts(case, disruption_path, previous_path, now)
    rules = load_rules(rules_name, plugins_dir=plugins_dir)
    verdict = check(case, previous if timetable is None else timetable, disruption, rules, previous=previous)
    for warning in verdict.warnings:
        tell(f"warning: {warning}", "yellow")
    for violation in verdict.violations:
        say(violation)
    say(f"{counted(len(verdict.violations), 'violation')}, cost {amount(verdict.cost)}", "bold")
    show_costs(verdict.costs)
    if not verdict.ok:
        raise SystemExit(1)
