"""The options with which `follow` and `serve` poll a feed."""

import os
from collections.abc import Sequence

import click

from cpsched.cli._options import F, Number
from cpsched.incident.feed import Poller, headers_of

_HEADERS = "CPSCHED_FEED_HEADERS"


def polling_options(command: F) -> F:
    for option in (
        click.option(
            "--interval",
            type=Number(0, 3600, min_open=True),
            default=30,
            metavar="SECONDS",
            help="The wait between two requests.  [default: 30]",
        ),
        click.option(
            "--header",
            "headers",
            multiple=True,
            metavar="'NAME: VALUE'",
            help=f"A header to send, such as a key. {_HEADERS} may hold more, one a line.",
        ),
        click.option(
            "--alerts", metavar="URL", help="The feed's Alerts, if they have an address of their own."
        ),
    ):
        command = option(command)
    return command


def pollers(feed: str, alerts: str | None, headers: Sequence[str], interval: float) -> list[Poller]:
    sent = headers_of([*filter(str.strip, os.environ.get(_HEADERS, "").splitlines()), *headers])
    return [
        Poller(feed, sent, interval),
        *([Poller(alerts, sent, interval, of_alerts=True)] if alerts else []),
    ]
