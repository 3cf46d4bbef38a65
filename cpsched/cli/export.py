"""`cpsched export`."""

from pathlib import Path
from typing import Any

import click

from cpsched import export_gtfs, load_result
from cpsched.cli import _options as options
from cpsched.cli._terminal import say


@click.group("export")
def command() -> None:
    """Write a result in another format."""


@command.command("gtfs")
@click.argument("result_path", metavar="RESULT", type=options.PATH)
@click.option("--out", type=options.PATH, required=True, metavar="FEED.zip", help="The file to write.")
@click.option("--agency", default="", metavar="NAME", help="The operator's name.  [default: the case's]")
@click.option("--url", default="", metavar="ADDRESS", help="The operator's site.")
@click.option("--date", metavar="YYYY-MM-DD", help="The day on which it runs.  [default: the import's]")
@click.option("--timezone", metavar="NAME", help="Such as Europe/Berlin.  [default: the import's]")
@options.plugins_dir
def gtfs(result_path: Path, out: Path, plugins_dir: Path | None, **about: Any) -> None:
    """Write a result's whole day as a GTFS feed."""
    export_gtfs(load_result(result_path, plugins_dir=plugins_dir), out, **about)
    say(f"Wrote {out}.")
