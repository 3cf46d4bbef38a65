"""`cpsched solve`."""

import time
from collections.abc import Collection
from pathlib import Path
from typing import Any

import click

from cpsched import Case, Disruption, Problem, RuleSet, Timetable, load_case, load_result, load_rules, solve
from cpsched.cli import _options as options
from cpsched.cli._live import live_progress
from cpsched.cli._replanning import drop_option, from_option, load_facts, now_option, rules_given
from cpsched.cli._saving import or_elsewhere, report_files
from cpsched.cli._signals import finishing
from cpsched.cli._summary import show_summary
from cpsched.cli._terminal import say, tell
from cpsched.cli._warnings import tell_warnings
from cpsched.files.results.folder import check_output, result_files, result_folder
from cpsched.files.results.output import SUMMARY, result_in
from cpsched.files.results.report_files import ORDER_FILES, REPORT


@click.command("solve")
@options.case
@options.disruption
@from_option
@now_option
@drop_option
@options.rules
@options.out
@options.solver
@options.time_limit(None, "30; none with --iterations")
@options.gap
@click.option(
    "--iterations", type=click.IntRange(1), metavar="N", help="Stop after so many, for repeatable runs."
)
@options.seed
@options.workers
@options.plugins_dir
@options.encoding
@click.option("--no-report", is_flag=True, help="Do not write report.html.")
def command(
    case_path: Path,
    disruption_path: Path | None,
    previous_path: Path | None,
    now: int | None,
    drop_decisions: bool,
    rules_name: str,
    plugins_dir: Path | None,
    encoding: str | None,
    time_limit: float | None,
    gap: float,
    **others: Any,
) -> None:
    """Reschedule a case after a disruption.

    In place of CASE, a result's folder is solved again from its own inputs, beginning with its timetable.
    Ctrl-C, SIGTERM or SIGHUP ends the search and keeps the best timetable so far.
    """
    began = click.get_current_context().obj or time.monotonic()
    again = load_result(case_path, plugins_dir=plugins_dir) if result_in(case_path) else None
    case = again.problem.case if again else load_case(case_path, encoding=encoding)
    disruption, previous = load_facts(
        case, disruption_path, previous_path, now, drop_decisions, again.problem if again else None
    )
    rules = again.rules if again and not rules_given() else load_rules(rules_name, plugins_dir=plugins_dir)
    if time_limit is None and not others["iterations"]:
        time_limit = 30
    others |= {"time_limit": time_limit, "gap": gap / 100, "start": again and again.timetable}
    inputs = (None if again else case_path, disruption_path, Path(rules_name))
    solve_and_write(
        case,
        disruption,
        rules,
        previous=previous,
        source=previous_path or (case_path if again else None),
        inputs=inputs,
        began=began,
        **others,
    )


def solve_and_write(
    case: Case,
    disruption: Disruption,
    rules: RuleSet,
    *,
    out: Path,
    no_report: bool,
    previous: Timetable | None = None,
    source: Path | None = None,
    inputs: Collection[Path | None] = (),
    began: float | None = None,
    **limits: Any,
) -> None:
    """With `began`, the time limit counts from then."""
    problem = Problem(case, disruption, previous=previous)
    output = result_folder(out, problem, inputs)
    names = [*ORDER_FILES] if no_report else [*ORDER_FILES, REPORT]
    check_output(output, problem, rules, names)
    if began is not None and limits["time_limit"]:
        limits["time_limit"] = max(0.01, limits["time_limit"] - (time.monotonic() - began))
    with live_progress() as on_progress:
        result = solve(
            case, disruption, rules, previous=previous, on_progress=on_progress, on_message=tell, **limits
        )
        with finishing():
            keep_previous = result.timetable is None and source and out.exists() and out.samefile(source)
            further = {} if keep_previous else report_files(result, page=not no_report)
            if not keep_previous:
                with or_elsewhere(result, further):
                    output.write(result_files(result, further, output))
    tell_warnings(
        result.warnings, None if keep_previous else out / (REPORT if REPORT in further else SUMMARY)
    )
    show_summary(result)
    written = f"Written to {out}" + (f"; open {out / REPORT}" if REPORT in further else "")
    say(f"\nThe previous result in {out} is kept" if keep_previous else f"\n{written}")
    if result.timetable is None:
        raise SystemExit(1)
