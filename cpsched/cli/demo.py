"""`cpsched demo`."""

from pathlib import Path
from typing import Any

import click

from cpsched import clock, load_case, load_disruption, load_rules
from cpsched.cli import _options as options
from cpsched.cli._terminal import say
from cpsched.cli.solve import solve_and_write
from cpsched.examples import EXAMPLES


@click.command("demo")
@click.option(
    "--out",
    type=options.PATH,
    default="out",
    show_default=True,
    metavar="DIR",
    help="The folder to write to.",
)
@options.time_limit(10)
@click.option("--no-report", is_flag=True, help="Do not write report.html.")
def command(out: Path, **others: Any) -> None:
    """Solve a blockage of a synthetic Beijing–Shanghai day."""
    folder = EXAMPLES / "beijing-shanghai"
    case = load_case(folder)
    disruption = load_disruption(folder / "disruptions/10-9-60.toml", case)
    say(f"A synthetic day of {len(case.trains)} trains on the Beijing–Shanghai line.")
    for blockage in disruption.blockages:
        say(
            f"{'–'.join(blockage.between or ())} is blocked from {clock(blockage.start)} to {clock(blockage.end)}.\n"
        )
    solve_and_write(case, disruption, load_rules("train-delay"), out=out, **others)
