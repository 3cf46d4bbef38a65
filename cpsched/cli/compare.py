"""`cpsched compare`."""

from pathlib import Path
from typing import Any

import click

from cpsched import Fault, InputError, Result, RuleSet, load_case, load_disruption, load_rules, save_result
from cpsched.cli import _options as options
from cpsched.cli._live import live_progress
from cpsched.cli._terminal import say, show_table, tell
from cpsched.cli.solve import _report_files
from cpsched.files.atomic import write_files
from cpsched.files.results.folder import refuse_case_folder
from cpsched.files.results.report_files import REPORT
from cpsched.report.page.summary import headline
from cpsched.studies.comparison import Comparison, by_name, compare
from cpsched.studies.comparison_page import CAVEAT, comparison_html, measure_names, remarks, search_rows
from cpsched.studies.folders import folder_name, refuse_case
from cpsched.studies.measures import LABELS, shown

TABLE, PAGE = "compare.csv", "compare.html"


@click.command("compare")
@options.case
@options.disruption
@click.option(
    "--rules",
    "rules_names",
    multiple=True,
    required=True,
    metavar="NAME_OR_FILE",
    help="A rule set. Give two or more; the first is the one to measure against.",
)
@click.option(
    "--out", type=options.PATH, metavar="DIR", help="A folder for the table, a page and each result."
)
@options.solver
@options.time_limit(None, "30 a rule set; none with --iterations")
@options.gap
@click.option("--iterations", type=click.IntRange(1), metavar="N", help="Stop each solve after so many.")
@options.seed
@options.workers
@options.plugins_dir
@options.encoding
def command(rules_names: tuple[str, ...], out: Path | None, **given: Any) -> None:
    """Solve one disruption under several rule sets, and show them side by side.

    The measures do not depend on the weights of any rule set.
    """
    if len(rules_names) < 2:
        raise click.UsageError("Give --rules at least twice, once for each rule set.")
    case = load_case(given.pop("case_path"), encoding=given.pop("encoding"))
    path = given.pop("disruption_path")
    disruption = load_disruption(path, case) if path else None
    named = by_name(_rule_sets(rules_names, given.pop("plugins_dir")))
    folders = {name: f"{number}-{folder_name(name)}" for number, name in enumerate(named, 1)}
    if out:
        refuse_case(out)
        for folder in folders.values():
            refuse_case_folder(out / folder)
    results: dict[str, Result] = {}

    def keep(name: str, result: Result) -> None:
        results[name] = result
        tell(f"{name}: {result.status} in {result.seconds:.1f} s ({len(results)} of {len(named)})")
        for warning in result.warnings:
            tell(f"warning: {name}: {warning}", "yellow")
        if out:
            save_result(result, out / folders[name], further=_report_files(result, no_report=False))
            _write(Comparison(dict(results)), out, folders)

    given["gap"] /= 100
    given["time_limit"] = given["time_limit"] or (None if given["iterations"] else 30)
    with live_progress() as on_progress:
        found = compare(
            case, disruption, named, on_progress=on_progress, on_message=tell, on_result=keep, **given
        )
    _show(found)
    if left_out := [name for name in named if name not in found.results]:
        say(f"Interrupted before {', '.join(left_out)}.", "bold red")
    if out:
        say(f"\nWritten to {out}; open {out / PAGE}")
    if left_out or None in found.measures.values():
        raise SystemExit(1)


def _rule_sets(names: tuple[str, ...], plugins_dir: Path | None) -> list[RuleSet]:
    found: list[RuleSet] = []
    faults: list[Fault] = []
    for name in names:
        try:
            found.append(load_rules(name, plugins_dir=plugins_dir))
        except InputError as error:
            faults += error.faults
    if faults:
        raise InputError(*dict.fromkeys(faults))
    return found


def _write(found: Comparison, out: Path, folders: dict[str, str]) -> None:
    paths = {name: f"{folders[name]}/{REPORT}" for name in found.results}
    reports = {name: path for name, path in paths.items() if (out / path).is_file()}
    write_files(out, {TABLE: found.csv(), PAGE: comparison_html(found.results, found.measures, reports)})


def _show(found: Comparison) -> None:
    results, measures = found.results, found.measures
    say(headline(next(iter(results.values())).problem) + "\n", "bold")
    rows = [
        (LABELS[name], *(shown(own, name) for own in measures.values())) for name in measure_names(measures)
    ]
    show_table(("", *results), [*rows, *search_rows(results)], numbers=range(1, len(results) + 1))
    if any(result.status == "feasible" for result in results.values()):
        say(f"\n{CAVEAT}")
    for remark in remarks(results):
        say(remark, "bold red")
