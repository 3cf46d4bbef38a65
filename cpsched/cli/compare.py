"""`cpsched compare`."""

from pathlib import Path
from typing import Any

import click

from cpsched import (
    Disruption,
    Fault,
    InputError,
    Problem,
    Result,
    RuleSet,
    load_case,
    load_disruption,
    load_rules,
)
from cpsched.cli import _options as options
from cpsched.cli._live import live_progress
from cpsched.cli._saving import or_elsewhere, report_files
from cpsched.cli._signals import finishing
from cpsched.cli._terminal import say, show_table, tell
from cpsched.cli._warnings import tell_warnings
from cpsched.files.output import Output
from cpsched.files.results.folder import check_output, result_files
from cpsched.files.results.output import SUMMARY, ResultFolder
from cpsched.files.results.report_files import ORDER_FILES, REPORT
from cpsched.report.page.summary import headline
from cpsched.studies.comparison import Comparison, by_name, compare
from cpsched.studies.comparison_page import CAVEAT, comparison_html, measure_names, remarks, search_rows
from cpsched.studies.folders import folder_name, study_folder
from cpsched.studies.measures import LABELS, label, shown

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
    case_path, path = given.pop("case_path"), given.pop("disruption_path")
    case = load_case(case_path, encoding=given.pop("encoding"))
    disruption = load_disruption(path, case) if path else Disruption()
    named = by_name(_rule_sets(rules_names, given.pop("plugins_dir")))
    inputs = (case_path, path, *map(Path, rules_names))
    folders = {
        name: ResultFolder(out / f"{number}-{folder_name(name)}", inputs=inputs)
        for number, name in enumerate(named, 1)
        if out
    }
    if out:
        _folder(out).check((TABLE, PAGE))
    for name, folder in folders.items():
        check_output(folder, Problem(case, disruption), named[name], (*ORDER_FILES, REPORT))
    results: dict[str, Result] = {}

    def keep(name: str, result: Result) -> None:
        with finishing() as signals:
            results[name] = result
            tell(f"{name}: {result.status} in {result.seconds:.1f} s ({len(results)} of {len(named)})")
            tell_warnings(result.warnings, folders[name].folder / SUMMARY if out else None, f"{name}: ")
            if out:
                _write(Comparison(dict(results)), name, out, folders)
        if signals:
            raise KeyboardInterrupt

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


def _folder(out: Path) -> Output:
    return study_folder(out, "compare", "rules", "status", *list(LABELS)[:2])


def _write(found: Comparison, newest: str, out: Path, folders: dict[str, ResultFolder]) -> None:
    """The newest result, and in the same step the table and the page that speak of it."""
    result, folder = found.results[newest], folders[newest]
    further = report_files(result)
    reports = {
        name: f"{folders[name].folder.name}/{REPORT}"
        for name in found.results
        if REPORT in (further if name == newest else folders[name].written())
    }
    files = {TABLE: found.csv(), PAGE: comparison_html(found.results, found.measures, reports)}
    with or_elsewhere(result, further):
        _folder(out).write(files, below=[(folder, result_files(result, further, folder))])


def _show(found: Comparison) -> None:
    results, measures = found.results, found.measures
    say(headline(next(iter(results.values())).problem) + "\n", "bold")
    rows = [
        (label(name, measures.values()), *(shown(own, name) for own in measures.values()))
        for name in measure_names(measures)
    ]
    show_table(("", *results), [*rows, *search_rows(results)], numbers=range(1, len(results) + 1))
    if any(result.status == "feasible" for result in results.values()):
        say(f"\n{CAVEAT}")
    for remark in remarks(results):
        say(remark, "bold red")
