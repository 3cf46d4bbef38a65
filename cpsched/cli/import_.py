"""`cpsched import`."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import click

from cpsched import Case, import_gtfs, import_qetrc
from cpsched.cli import _options as options
from cpsched.cli._demand import demand
from cpsched.cli._terminal import say
from cpsched.cli._warnings import recorded
from cpsched.files.case.output import ImportFolder
from cpsched.files.case.writing import case_files
from cpsched.importers.gtfs.corrections import open_to_entries
from cpsched.importers.page import network_page
from cpsched.report.wording import several

_CORRECTIONS = "corrections.toml"
_PAGE = "network.html"

_whole_minutes = click.option(
    "--whole-minutes",
    is_flag=True,
    help="Round times with seconds, which makes solving several times quicker.",
)
_force = click.option("--force", is_flag=True, help="Replace tables that were changed since their import.")


@click.group("import")
def command() -> None:
    """Make a case from a GTFS feed or a qETRC train graph, or give one its passengers."""


command.add_command(demand)


def _area(_: click.Context, __: click.Parameter, text: str | None) -> tuple[float, ...] | None:
    try:
        return None if text is None else tuple(map(float, text.split(",")))
    except ValueError:
        raise click.BadParameter("give four numbers: south, west, north and east") from None


@command.command("gtfs")
@click.argument("feed", type=options.PATH)
@click.option("--date", required=True, metavar="YYYY-MM-DD", help="The day to import.")
@options.out
@click.option(
    "--agency", "agencies", multiple=True, metavar="ID_OR_NAME", help="Only this agency. May be repeated."
)
@click.option(
    "--route", "routes", multiple=True, metavar="ID_OR_NAME", help="Only this route. May be repeated."
)
@click.option(
    "--route-type",
    "route_types",
    multiple=True,
    type=int,
    metavar="N",
    help="Take this route_type as trains. May be repeated.  [default: rail]",
)
@click.option("--area", callback=_area, metavar="S,W,N,E", help="Only what lies within these degrees.")
@click.option(
    "--corrections",
    type=options.PATH,
    metavar="FILE",
    help=f"What you know better about the network.  [default: {_CORRECTIONS} in the case's folder]",
)
@click.option(
    "--next-day-hours",
    type=float,
    default=4,
    show_default=True,
    help="Take the next day's trains that set out within these hours.",
)
@_whole_minutes
@options.encoding
@_force
def gtfs(feed: Path, date: str, out: Path, force: bool, corrections: Path | None, **choices: Any) -> None:
    """Import one day of a GTFS feed, a zip file or a folder."""
    output = _output(out, force, feed, corrections)
    if corrections is None and (out / _CORRECTIONS).is_file():
        corrections = out / _CORRECTIONS
    _import(partial(import_gtfs, feed, date, corrections=corrections, **choices), output, corrections)


@command.command("qetrc")
@click.argument("file", type=options.PATH)
@options.out
@click.option(
    "--ruler", "rulers", multiple=True, metavar="NAME", help="Use only this ruler. May be repeated."
)
@_whole_minutes
@options.encoding
@_force
def qetrc(file: Path, out: Path, force: bool, **choices: Any) -> None:
    """Import a qETRC or pyETRC train graph (.pyetgr)."""
    output = _output(out, force, file)
    _import(partial(import_qetrc, file, **choices), output)


def _output(folder: Path, force: bool, *inputs: Path | None) -> ImportFolder:
    # No table has the name of a file of a feed, so a case may share a feed's folder.
    output = ImportFolder(folder, force=force, inputs=[path for path in inputs if path and path.is_file()])
    output.check(())
    return output


def _import(read: Callable[[], Case], output: ImportFolder, corrections: Path | None = None) -> None:
    with recorded() as warnings:
        case = read()
    so_far = open_to_entries(corrections) if corrections else ""
    output.write({**case_files(case), _PAGE: network_page(case, warnings, so_far)})
    sizes = (len(case.trains), "train"), (len(case.stations), "station"), (len(case.segments), "segment")
    say(f"Wrote {', '.join(several(*size) for size in sizes)} to {output.folder}.", "bold")
    say("Assumed, and yours to correct:")
    for row in case.tables["assumptions"]:
        say(f"- {row['topic'].capitalize()}: {row['assumption']}")
    questions = f" and {several(len(rows), 'question')}" if (rows := case.tables.get("questions")) else ""
    say(f"See the map{questions} in {output.folder / _PAGE}.", "bold")
