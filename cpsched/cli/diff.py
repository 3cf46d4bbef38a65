"""`cpsched diff`."""

from collections.abc import Sequence
from pathlib import Path

import click

from cpsched import Fault, InputError, Result, load_result
from cpsched.cli import _options as options
from cpsched.cli._terminal import say, show_table
from cpsched.files.output import Folder
from cpsched.files.results.previous import plan_differences
from cpsched.report.wording import listed
from cpsched.studies.difference import Difference, signed
from cpsched.studies.difference_page import (
    COSTS,
    ORDERS,
    PASSENGERS,
    TRAINS,
    cost_rows,
    difference_html,
    order_rows,
    passenger_rows,
)

PAGE = "diff.html"
_MOST_ROWS = 15


@click.command("diff")
@click.argument("first", metavar="A", type=options.PATH)
@click.argument("second", metavar="B", type=options.PATH)
@click.option(
    "--out", type=options.PATH, metavar="DIR", help=f"A folder for {PAGE}, which has both on one diagram."
)
@click.option("--all", "whole", is_flag=True, help=f"List every difference, not the {_MOST_ROWS} largest.")
@options.plugins_dir
def command(first: Path, second: Path, out: Path | None, whole: bool, plugins_dir: Path | None) -> None:
    """Show which trains, orders and costs differ between two results of one case, the largest first."""
    output = Folder(out, ".diff") if out else None
    if output:
        output.check([PAGE])
    found = Difference(_load(first, plugins_dir), _load(second, plugins_dir))
    if difference := next(plan_differences(found.after.problem.case, found.before.problem.case), None):
        cause = f"this result is for another case than {first}: {difference}"
        raise InputError(Fault(str(second), "", cause, "Give two results of one case."))
    for side, folder, facts in zip("AB", (first, second), found.facts, strict=True):
        say(f"{side}: {folder}" + f"; only here: {listed(facts)}" * bool(facts))
    say("\n" + found.verdict("A", "B"), "bold")
    for caveat in found.caveats:
        say(caveat)
    most = None if whole else _MOST_ROWS
    _show(COSTS, list(cost_rows(found)), None, 1, 2, 3)
    _show(PASSENGERS, list(passenger_rows(found)), None, 1, 2, 3)
    _show(TRAINS, [(own.train, signed(own.cost), own.text) for own in found.trains], most, 1)
    _show(ORDERS, list(order_rows(found)), most)
    if output:
        output.write({PAGE: difference_html(found, str(first), str(second))})
        say(f"\nWritten to {output.folder / PAGE}")


def _load(folder: Path, plugins_dir: Path | None) -> Result:
    if (result := load_result(folder, plugins_dir=plugins_dir)).timetable is None:
        why = f": {result.clash}" if result.clash else ""
        raise InputError(Fault(str(folder), "", f"this result has no timetable to compare{why}"))
    return result


def _show(columns: Sequence[str], rows: Sequence[Sequence[str]], most: int | None, *numbers: int) -> None:
    if rows:
        say()
        show_table(columns, rows[:most], numbers=numbers)
    if most and len(rows) > most:
        say(f"… and {len(rows) - most} more, which --all lists")
