"""Arguments and options that several commands share."""

import math
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import click

F = TypeVar("F", bound=Callable[..., Any])
PATH = click.Path(path_type=Path)


class Number(click.FloatRange):
    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> float:
        number: float = super().convert(value, param, ctx)
        if math.isnan(number):
            self.fail("it is not a number", param, ctx)
        return number


case = click.argument("case_path", metavar="CASE", type=PATH)
disruption = click.option(
    "--disruption", "disruption_path", type=PATH, metavar="FILE", help="What has gone wrong."
)
rules = click.option(
    "--rules",
    "rules_name",
    default="default",
    show_default=True,
    metavar="NAME_OR_FILE",
    help="The rule set.",
)
plugins_dir = click.option(
    "--plugins-dir", type=PATH, metavar="DIR", help="A folder of plugins, a file each."
)
encoding = click.option("--encoding", help="The encoding of the tables, where it cannot be told.")
out = click.option("--out", type=PATH, required=True, metavar="DIR", help="The folder to write to.")
solver = click.option(
    "--solver",
    default="auto",
    show_default=True,
    help="auto, cpsat, hybrid, lagrangian, admm, three-stage or a plugin's.",
)
gap = click.option(
    "--gap", type=Number(0, 100), default=0, metavar="PERCENT", help="Stop once proven this near the best."
)
seed = click.option("--seed", type=int, default=0, metavar="N", help="The seed of all random choices.")
workers = click.option("--workers", type=click.IntRange(1), metavar="N", help="Cores to use.  [default: all]")


def time_limit(default: float | None, shown: str = "") -> Callable[[F], F]:
    return click.option(
        "--time-limit",
        type=Number(0, min_open=True),
        default=default,
        metavar="SECONDS",
        help=f"Stop after this long.  [default: {shown or default}]",
    )
