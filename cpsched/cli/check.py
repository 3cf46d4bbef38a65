"""`cpsched check`."""

from pathlib import Path

import click

from cpsched import Problem, check, load_case, load_rules, load_timetable
from cpsched.cli import _options as options
from cpsched.cli._replanning import drop_option, from_option, load_facts, now_option
from cpsched.cli._summary import show_costs
from cpsched.cli._terminal import amount, say, tell
from cpsched.files.buses import buses_beside
from cpsched.files.output import File
from cpsched.files.recognising import is_page
from cpsched.files.results.output import result_in
from cpsched.report.page.reports import check_html
from cpsched.report.wording import several


def _page_path(context: click.Context, parameter: click.Parameter, path: Path | None) -> Path | None:
    # In `check CASE --report timetable.csv` the user means to check that file, not to replace it.
    if path and path.suffix.lower() not in (".html", ".htm"):
        raise click.BadParameter("give the page to write, a name that ends in .html")
    return path


def _is_earlier(path: Path, data: bytes) -> bool:
    """A result's report is a page of ours too, but a part of that result."""
    return is_page(data) and path.name not in result_in(path.parent)


@click.command("check")
@options.case
@click.argument("timetable_path", metavar="[TIMETABLE.csv]", type=options.PATH, required=False)
@options.disruption
@from_option
@now_option
@drop_option
@options.rules
@options.plugins_dir
@options.encoding
@click.option(
    "--report",
    "report_path",
    type=options.PATH,
    callback=_page_path,
    metavar="FILE.html",
    help="Draw the violations on a time-distance diagram.",
)
def command(
    case_path: Path,
    timetable_path: Path | None,
    disruption_path: Path | None,
    previous_path: Path | None,
    now: int | None,
    drop_decisions: bool,
    rules_name: str,
    plugins_dir: Path | None,
    encoding: str | None,
    report_path: Path | None,
) -> None:
    """Check a timetable against the rules: by default the plan, or the result given with --from.

    If the disruption has buses, a buses.csv beside the timetable is checked with it.
    """
    inputs = (case_path, timetable_path, disruption_path, Path(rules_name))
    output = report_path and File(report_path, lambda data: _is_earlier(report_path, data), inputs=inputs)
    if output:
        output.check()
    case = load_case(case_path, encoding=encoding)
    timetable = load_timetable(timetable_path, case, encoding=encoding) if timetable_path else None
    disruption, previous = load_facts(case, disruption_path, previous_path, now, drop_decisions)
    rules = load_rules(rules_name, plugins_dir=plugins_dir)
    buses = buses_beside(timetable_path, case) if timetable_path and disruption.buses else None
    buses = buses if timetable_path else disruption.bus_runs or None
    timetable = previous if timetable is None else timetable
    verdict = check(case, timetable, disruption, rules, previous=previous, buses=buses)
    for warning in verdict.warnings:
        tell(f"warning: {warning}", "yellow")
    for violation in verdict.violations:
        say(violation)
    say(f"{several(len(verdict.violations), 'violation')}, cost {amount(verdict.cost)}", "bold")
    show_costs(verdict.costs)
    if output:
        problem = Problem(case, disruption, previous=previous)
        page = check_html(problem, rules, case.plan if timetable is None else timetable, verdict, buses or ())
        output.write(page)
        say(f"\nWritten to {report_path}")
    if not verdict.ok:
        raise SystemExit(1)
