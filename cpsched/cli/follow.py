"""`cpsched follow`."""

import time
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any

import click

from cpsched import load_case, load_rules
from cpsched.cli import _options as options
from cpsched.cli._feed import pollers, polling_options
from cpsched.cli._replanning import rules_given
from cpsched.cli._terminal import say, tell
from cpsched.incident.feed import News, is_address, polled, replayed
from cpsched.incident.following import Follower
from cpsched.incident.publishing import HOST, publish


@click.command("follow")
@options.case
@click.option("--feed", required=True, metavar="URL_OR_FOLDER", help="Where the TripUpdates come from.")
@options.out
@options.disruption
@options.rules
@polling_options
@click.option(
    "--port", type=click.IntRange(0, 65535), metavar="N", help="Serve both messages; 0 is any free port."
)
@click.option("--no-report", is_flag=True, help="Leave out report.html.")
@options.solver
@options.time_limit(3, "3 a plan")
@options.gap
@options.seed
@options.workers
@options.plugins_dir
@options.encoding
def command(
    case_path: Path,
    feed: str,
    out: Path,
    disruption_path: Path | None,
    rules_name: str,
    alerts: str | None,
    headers: tuple[str, ...],
    interval: float,
    port: int | None,
    no_report: bool,
    plugins_dir: Path | None,
    encoding: str | None,
    gap: float,
    **limits: Any,
) -> None:
    """Replan with each GTFS-Realtime message, and publish the orders and what passengers are told.

    An address is polled until Ctrl-C, and a folder is replayed. The disruption's file is read again when it changes.
    Started again on the same DIR, it goes on where it was.
    """
    case = load_case(case_path, encoding=encoding)
    rules = load_rules(rules_name, plugins_dir=plugins_dir) if rules_given() else None
    asking = pollers(feed, alerts, headers, interval) if is_address(feed) else None
    follower = Follower(
        case,
        rules,
        out,
        disruption_path,
        say,
        lambda text: tell(f"warning: {text}", "yellow"),
        inputs=(case_path, Path(rules_name), None if asking else Path(feed)),
        plugins_dir=plugins_dir,
        report=not no_report,
        gap=gap / 100,
        **limits,
    )

    def rest(seconds: float) -> bool:
        if seconds >= 1:
            follower.complete()
        time.sleep(seconds)
        return True

    with ExitStack() as stack:
        if port is not None:
            server = stack.enter_context(publish(port, lambda: follower.messages))
            stack.callback(server.shutdown)
            say(f"The messages are at http://{HOST}:{server.server_port}/tripupdates.pb and /alerts.pb")
        if asking:
            with suppress(KeyboardInterrupt):
                for news in polled(asking, rest):
                    follower.hear(news)
        else:
            for news in replayed(Path(feed), follower.listener.timestamp):
                follower.hear(news, patient=True)
            follower.hear(News(""))
    follower.complete()
    if not (follower.incident.plan if asking else follower.is_current):
        raise SystemExit(1)
    say(f"Written to {out}")
