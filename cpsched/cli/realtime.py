"""`cpsched realtime`."""

from collections import Counter
from pathlib import Path

import attrs
import click

from cpsched import (
    Cancel,
    Skip,
    Start,
    Turn,
    clock,
    duration,
    load_case,
    load_disruption,
    load_result,
    read_trip_updates,
    service_alerts,
    trip_updates,
)
from cpsched.cli import _options as options
from cpsched.cli._terminal import say
from cpsched.files.disruption import disruption_toml
from cpsched.files.output import File, content_of
from cpsched.files.recognising import sealed
from cpsched.importers.realtime.recognising import is_our_disruption, is_our_message
from cpsched.importers.realtime.writing import stamped_after
from cpsched.report.wording import several, train_name

_LOST = {Cancel: "cancelled train", Turn: "short turn", Start: "short start", Skip: "skipped stop"}
_out = click.option("--out", type=options.PATH, required=True, metavar="FILE", help="The file to write.")


@click.group("realtime")
def command() -> None:
    """Read and write GTFS-Realtime messages, for a case imported from GTFS."""


@command.command("read")
@options.case
@click.argument("updates", metavar="UPDATES.pb", type=options.PATH)
@_out
@click.option(
    "--disruption", "known_path", type=options.PATH, metavar="FILE", help="A disruption to add the delays to."
)
@click.option("--exact", is_flag=True, help="Keep seconds, though the plan is in whole minutes.")
@click.option(
    "--facts", is_flag=True, help="Read past times as seen, and forecast only each train's next event."
)
def read(
    case_path: Path, updates: Path, out: Path, known_path: Path | None, exact: bool, facts: bool
) -> None:
    """Write a message's delays, cancelled trips and skipped stops as a disruption file, for `solve --disruption`."""
    case = load_case(case_path)
    disruption = live = read_trip_updates(updates, case, exact=exact, facts=facts)
    if known_path:
        known = load_disruption(known_path, case)
        decisions = dict.fromkeys((*known.decisions, *live.decisions))
        disruption = attrs.evolve(
            known,
            now=live.now,
            delays=known.delays + live.delays,
            seen=known.seen + live.seen,
            decisions=decisions,
            live_trips=live.live_trips,
        )
    text = disruption_toml(disruption)
    inputs = (case_path, updates, known_path)
    File(out, lambda data: is_our_disruption(data, text), inputs=inputs).write(sealed(text))
    late = several(len({delay.train for delay in live.delays}), "late train")
    worst = max(live.delays, key=lambda delay: delay.seconds, default=None)
    most = f", {train_name(worst.train)} the most by {duration(worst.seconds)}" if worst else ""
    counts = Counter(type(decision) for decision in live.decisions)
    lost = "".join(f"; {several(counts[kind], noun)}" for kind, noun in _LOST.items() if counts[kind])
    say(f"At {clock(live.now or 0)}: {late}{most}{lost}. Wrote {out}.")


@command.command("write")
@click.argument("result_path", metavar="RESULT_DIR", type=options.PATH)
@_out
@click.option("--alerts", is_flag=True, help="Write the Alerts, in place of the TripUpdates.")
@options.plugins_dir
def write(result_path: Path, out: Path, alerts: bool, plugins_dir: Path | None) -> None:
    """Write a result's delays, cancelled trips and skipped stops as a message."""
    result = load_result(result_path, plugins_dir=plugins_dir)
    message = service_alerts(result) if alerts else trip_updates(result)
    if (earlier := content_of(out)) and is_our_message(earlier):
        message = stamped_after(message, earlier, str(out))
    File(out, is_our_message).write(message)
    say(f"Wrote the {'alerts' if alerts else 'trip updates'} as of {clock(result.problem.now)} to {out}.")
