"""Writing to the terminal. Users' text stays text: it is never read as markup or as control codes."""

import re
from collections.abc import Iterable, Sequence

from rich.console import Console
from rich.table import Table
from rich.text import Text

from cpsched.report.wording import figure

_CONTROL = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]")


def console(*, stderr: bool = False) -> Console:
    return Console(stderr=stderr, markup=False, emoji=False, highlight=False)


def text(value: object, style: str = "") -> Text:
    return Text(_CONTROL.sub(lambda match: ascii(match[0])[1:-1], str(value)), style)


def say(line: object = "", style: str = "") -> None:
    """A line of the answer, on standard output."""
    console().print(text(line, style), soft_wrap=True)


def tell(line: object, style: str = "") -> None:
    """A line about the work, on standard error."""
    console(stderr=True).print(text(line, style), soft_wrap=True)


def show_table(
    columns: Sequence[str], rows: Iterable[Sequence[object]], *, numbers: Sequence[int] = ()
) -> None:
    """A plain table. The columns in `numbers` are set to the right."""
    table = Table(box=None, pad_edge=False, header_style="bold")
    for index, column in enumerate(columns):
        table.add_column(text(column), justify="right" if index in numbers else "left", overflow="fold")
    for row in rows:
        table.add_row(*map(text, row))
    console().print(table)


def amount(cost: float | None) -> str:
    return "none" if cost is None else figure(cost)
