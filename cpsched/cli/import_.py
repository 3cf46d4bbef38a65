"""`cpsched import`."""

import hashlib
from pathlib import Path
from typing import Any

import click

from cpsched import Case, import_gtfs, import_qetrc
from cpsched.cli import _options as options
from cpsched.cli._terminal import say
from cpsched.files.atomic import write_files
from cpsched.files.case.writing import case_files
from cpsched.files.faults import refusal, some
from cpsched.files.tables.layouts import OPTIONAL_TABLES
from cpsched.report.wording import several

# Holds a checksum for each table as it was imported, so that a user's corrections are not written over.
_RECORD = ".imported"

_whole_minutes = click.option(
    "--whole-minutes",
    is_flag=True,
    help="Round times with seconds, which makes solving several times quicker.",
)
_force = click.option("--force", is_flag=True, help="Replace tables that were changed since their import.")


@click.group("import")
def command() -> None:
    """Make a case from a GTFS feed or a qETRC train graph."""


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
@_whole_minutes
@options.encoding
@_force
def gtfs(feed: Path, date: str, out: Path, force: bool, **choices: Any) -> None:
    """Import one day of a GTFS feed, a zip file or a folder."""
    _save(import_gtfs(feed, date, **choices), out, force)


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
    _save(import_qetrc(file, **choices), out, force)


def _save(case: Case, folder: Path, force: bool) -> None:
    files = {name: text.encode() for name, text in case_files(case).items()}
    replaced = sorted(
        {*files, "coupled_trips.csv", "service_day.csv", *(f"{t.name}.csv" for t in OPTIONAL_TABLES)}
    )
    if not force and (changed := _changed(folder, replaced)):
        cause = f"importing would replace what was written or changed by hand: {some(changed)}"
        raise refusal(folder, "", cause, "Choose another folder, or give --force.")
    record = "".join(f"{_checksum(name, data)}\n" for name, data in files.items())
    write_files(folder, {**files, _RECORD: record}, remove=[name for name in replaced if name not in files])
    sizes = (len(case.trains), "train"), (len(case.stations), "station"), (len(case.segments), "segment")
    say(f"Wrote {', '.join(several(*size) for size in sizes)} to {folder}.", "bold")
    say("Assumed, and yours to correct in the tables:")
    for row in case.tables["assumptions"]:
        say(f"- {row['topic'].capitalize()}: {row['assumption']}")


def _changed(folder: Path, names: list[str]) -> list[str]:
    try:
        record = (
            (folder / _RECORD).read_text(errors="replace").splitlines()
            if (folder / _RECORD).is_file()
            else []
        )
        present = [name for name in names if (folder / name).is_file()]
        return [name for name in present if _checksum(name, (folder / name).read_bytes()) not in record]
    except OSError as error:
        raise refusal(folder, "", f"cannot be read ({error.strerror})") from error


def _checksum(name: str, data: bytes) -> str:
    return f"{hashlib.sha256(data).hexdigest()}  {name}"
