"""`cpsched import demand`."""

import math
import sys
from functools import partial
from pathlib import Path
from typing import Any

import click

from cpsched import Case, estimate_demand, import_demand
from cpsched.cli import _options as options
from cpsched.cli._terminal import say, tell
from cpsched.files.case.loading import read_case
from cpsched.files.case.writing import demand_csv
from cpsched.files.faults import refusal
from cpsched.files.output import Folder
from cpsched.files.tables.layouts import DEMAND
from cpsched.report.wording import several

_FILE = f"{DEMAND.name}.csv"
_SIDES: Any = click.Choice(["origins", "destinations"])


def _titles(_: click.Context, __: click.Parameter, given: tuple[str, ...]) -> dict[str, str]:
    if not all("=" in text for text in given):
        raise click.BadParameter("write it as ROLE=TITLE, such as passengers=Riders")
    return dict(text.split("=", 1) for text in given)


@click.command("demand")
@click.argument("file", type=options.PATH, required=False)
@click.option("--case", "folder", type=options.PATH, required=True, metavar="CASE", help="The case's folder.")
@click.option(
    "--stations",
    type=options.PATH,
    metavar="CODES.csv",
    help="A table of the file's codes and their stations.",
)
@click.option("--date", metavar="YYYY-MM-DD", help="The day to take, of several.  [default: the case's]")
@click.option("--rows", type=_SIDES, help="What the rows of a matrix are, where its labels do not say.")
@click.option(
    "--sheet", "sheets", multiple=True, metavar="NAME", help="Only this sheet. Several are added up."
)
@click.option(
    "--column",
    "columns",
    multiple=True,
    callback=_titles,
    metavar="ROLE=TITLE",
    help="The column of a list that is from, to, passengers, start, end or date. May be repeated.",
)
@click.option(
    "--days", type=float, default=1, metavar="N", help="Divide by this, for the totals of a month or a year."
)
@click.option(
    "--estimate",
    type=float,
    metavar="PASSENGERS",
    help="In place of a file, make synthetic demand of so many a day from the timetable.",
)
@options.encoding
@click.option("--force", is_flag=True, help="Replace a demand.csv that you wrote or changed.")
def demand(file: Path | None, folder: Path, estimate: float | None, force: bool, **choices: Any) -> None:
    """Write a case's demand.csv from counts of passengers: a list or a matrix, in CSV or a workbook."""
    if (file is None) == (estimate is None):
        raise click.UsageError("Give either a FILE of counts or --estimate PASSENGERS.")
    if estimate is not None and not 0 < estimate <= 10**9:
        raise click.BadParameter(
            "give a number above 0, and of a thousand million at most", param_hint="--estimate"
        )
    if folder.is_file():
        raise refusal(
            folder, "", "is no folder", "A case in a workbook takes its demand as a sheet named demand."
        )
    case = read_case(folder, without=DEMAND)
    mend = "Move it away, or give --force."
    output = Folder(folder, ".demand", inputs=[file, choices["stations"]], force=force, mend=mend)
    output.check([_FILE])
    if file is None:
        if not (flows := estimate_demand(case, estimate)):
            raise refusal(folder, "", "no train carries passengers between two stations")
        notes = ["The demand is synthetic: an estimate from the timetable alone, and no count."]
    else:
        case = _imported(file, case, choices)
        flows = case.demand
        notes = [row["assumption"] for row in case.tables["assumptions"] if row.get("topic") == "demand"]
    output.write({_FILE: demand_csv(flows)})
    pairs = several(len({(flow.origin, flow.destination) for flow in flows}), "pair")
    total = math.fsum(flow.passengers for flow in flows)
    say(f"Wrote {total:,.0f} passengers between {pairs} of stations to {folder / _FILE}.", "bold")
    for note in notes:
        say(f"- {note}")


def _imported(file: Path, case: Case, choices: dict[str, Any]) -> Case:
    from cpsched.importers.demand.matrix import UnknownDirection

    read = partial(import_demand, file, case, **choices)
    try:
        return read()
    except UnknownDirection as error:
        if not (sys.stdin and sys.stdin.isatty()):
            raise
        tell(f"{error.faults[0].source}: {error.faults[0].cause}.")
        return read(rows=click.prompt("The rows are the", type=_SIDES, err=True))
