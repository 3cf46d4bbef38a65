"""`cpsched report`."""

from pathlib import Path

import click

from cpsched import load_result
from cpsched.cli import _options as options
from cpsched.cli._terminal import say
from cpsched.files.results.report_files import REPORT, add_report


@click.command("report")
@click.argument("folder", metavar="DIR", type=options.PATH)
@options.plugins_dir
def command(folder: Path, plugins_dir: Path | None) -> None:
    """Write report.html, actions.csv, pattern.txt and sheets.csv for the result in a folder."""
    add_report(load_result(folder, plugins_dir=plugins_dir), folder)
    say(f"Written to {folder / REPORT}")
