"""`cpsched serve`."""

import sys
import time
import webbrowser
from contextlib import suppress
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import attrs
import click

from cpsched import CpschedError, Problem, load_case, load_disruption, load_rules
from cpsched.cli import _options as options
from cpsched.cli._feed import pollers, polling_options
from cpsched.cli._replanning import rules_given
from cpsched.cli._terminal import say, tell
from cpsched.desk.session import Session
from cpsched.desk.store import Store
from cpsched.importers.gtfs.trip_ids import service_day
from cpsched.importers.realtime.bindings import bindings
from cpsched.incident.feed import polled


@click.command("serve")
@options.case
@options.out
@options.rules
@click.option(
    "--disruption", "disruption_path", type=options.PATH, metavar="FILE", help="What a new desk begins with."
)
@click.option("--feed", metavar="URL", help="A GTFS-Realtime feed of TripUpdates to follow.")
@polling_options
@click.option("--port", type=click.IntRange(0, 65535), default=0, metavar="N", help="[default: any free one]")
@click.option("--no-browser", is_flag=True, help="Only print the address.")
@options.solver
@options.time_limit(30, "30 a change")
@options.gap
@options.seed
@options.workers
@options.plugins_dir
@options.encoding
def command(
    case_path: Path,
    out: Path,
    rules_name: str,
    disruption_path: Path | None,
    feed: str | None,
    alerts: str | None,
    headers: tuple[str, ...],
    interval: float,
    port: int,
    no_browser: bool,
    plugins_dir: Path | None,
    encoding: str | None,
    gap: float,
    **limits: Any,
) -> None:
    """Open the dispatcher's desk in a browser.

    Every step is saved in DIR. Started again on it, the desk goes on where it was, under the same rules unless
    --rules is given.
    """
    if not all(map(find_spec, ("flask", "waitress"))):
        raise CpschedError("the desk needs its extra. In cpsched's folder, run: pip install '.[desk]'")
    from cpsched.desk.web import listen, serve

    case = load_case(case_path, encoding=encoding)
    rules = load_rules(rules_name, plugins_dir=plugins_dir) if rules_given() else None
    disruption = load_disruption(disruption_path, case) if disruption_path else None
    asking = pollers(feed, alerts, headers, interval) if feed else None
    if asking:
        bindings()  # Each of these refuses what cannot be followed.
        service_day(case)
    listening = listen(port)
    session = Session(case, rules, Store(out, case, plugins_dir), gap=gap / 100, **limits)
    if not session.is_new:
        tell(f"Going on with the desk in {out}" + "; --disruption is only for a new one" * bool(disruption))
    elif disruption:
        session.change(
            0, attrs.evolve(disruption, now=disruption.now if asking else Problem(case, disruption).now)
        )
    # A save or a request gives up the interpreter's lock hundreds of times, and would wait 5 ms for each return.
    sys.setswitchinterval(0.0005)
    address = serve(session, listening)
    say(f"The desk is at {address}")
    tell("Keep that address to yourself. Ctrl-C closes the desk.")

    def rest(seconds: float) -> bool:
        """A new message would cut short the search for the last one's first timetable."""
        time.sleep(seconds)
        while session.is_waiting:
            time.sleep(0.05)
        return True

    with suppress(KeyboardInterrupt):
        if not no_browser:
            webbrowser.open(address)
        for news in polled(asking, rest) if asking else ():
            session.hear(news)
        while True:
            time.sleep(3600)
    session.close()
