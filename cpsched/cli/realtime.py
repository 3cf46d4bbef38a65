"""`cpsched realtime`."""

from pathlib import Path

import attrs
import click

from cpsched import (
    clock,
    duration,
    load_case,
    load_disruption,
    load_result,
    read_trip_updates,
    save_disruption,
    trip_updates,
)
from cpsched.cli import _options as options
from cpsched.cli._terminal import say
from cpsched.files.atomic import write_files
from cpsched.files.faults import refusal
from cpsched.report.wording import several, train_name

_out = click.option("--out", type=options.PATH, required=True, metavar="FILE", help="The file to write.")


@click.group("realtime")
def command() -> None:
    """Read and write GTFS-Realtime TripUpdates, for a case imported from GTFS."""


@command.command("read")
@options.case
@click.argument("updates", metavar="UPDATES.pb", type=options.PATH)
@_out
@click.option(
    "--disruption", "known_path", type=options.PATH, metavar="FILE", help="A disruption to add the delays to."
)
@click.option("--exact", is_flag=True, help="Keep seconds, though the plan is in whole minutes.")
def read(case_path: Path, updates: Path, out: Path, known_path: Path | None, exact: bool) -> None:
    """Write the delays in a message as a disruption file, for `solve --disruption`."""
    if out.resolve() in (updates.resolve(), known_path and known_path.resolve()):
        raise refusal(out, "", "is an input, and would be written over", "Choose another file.")
    case = load_case(case_path)
    disruption = live = read_trip_updates(updates, case, exact=exact)
    if known_path:
        known = load_disruption(known_path, case)
        disruption = attrs.evolve(known, delays=known.delays + live.delays, now=live.now)
    save_disruption(disruption, out)
    late = several(len({delay.train for delay in live.delays}), "late train")
    worst = max(live.delays, key=lambda delay: delay.seconds, default=None)
    most = f", {train_name(worst.train)} the most by {duration(worst.seconds)}" if worst else ""
    say(f"At {clock(live.now or 0)}: {late}{most}. Wrote {out}.")


@command.command("write")
@click.argument("result_path", metavar="RESULT_DIR", type=options.PATH)
@_out
@options.plugins_dir
def write(result_path: Path, out: Path, plugins_dir: Path | None) -> None:
    """Write a result's delays, cancelled trips and skipped stops as a message."""
    result = load_result(result_path, plugins_dir=plugins_dir)
    write_files(out.parent, {out.name: trip_updates(result)})
    say(f"Wrote the trip updates as of {clock(result.problem.now)} to {out}.")
