"""`cpsched sweep`."""

from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from pathlib import Path
from typing import Any

import click
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TimeElapsedColumn, TimeRemainingColumn

from cpsched import Case, load_case, load_rules
from cpsched.cli import _options as options
from cpsched.cli._terminal import console, say, show_table, tell, text
from cpsched.report.wording import place, several
from cpsched.studies.ranking import WEAKEST, cost_text, passenger_ranking, period, weakest_first, weakness_row
from cpsched.studies.scenarios import Outcome
from cpsched.studies.sweeping import PAGE, Sweep, sweep

_LISTED = 8


def _listed(context: click.Context, parameter: click.Parameter, texts: tuple[str, ...]) -> list[str]:
    return [item.strip() for given in texts for item in given.split(",") if item.strip()]


def _list_option(name: str, metavar: str, meaning: str) -> Callable[[options.F], options.F]:
    return click.option(name, multiple=True, required=True, callback=_listed, metavar=metavar, help=meaning)


@click.command("sweep")
@options.case
@options.rules
@_list_option("--starts", "TIMES", "When the blockages begin, such as 08:00,12:00.")
@_list_option("--durations", "MINUTES", "How long they last, such as 30,60.")
@click.option(
    "--segment",
    "segments",
    nargs=2,
    multiple=True,
    metavar="FROM TO",
    help="A segment to close, or a stretch whose segments to close in turn.  [default: all]",
)
@click.option("--line", "lines", multiple=True, metavar="NAME", help="A line whose segments to close.")
@options.out
@click.option(
    "--full", is_flag=True, help="Keep each scenario as a whole result, with its report and the case."
)
@options.solver
@options.time_limit(None, "30 a scenario; none with --iterations")
@options.gap
@click.option("--iterations", type=click.IntRange(1), metavar="N", help="Stop each scenario after so many.")
@options.seed
@click.option(
    "--workers",
    type=click.IntRange(1),
    metavar="N",
    help="Scenarios to solve at once.  [default: one a core]",
)
@click.option("--scheduler", metavar="ADDRESS", help="A Dask scheduler.  [default: workers on this machine]")
@options.plugins_dir
@options.encoding
def command(case_path: Path, rules_name: str, out: Path, gap: float, **given: Any) -> None:
    """Close each segment at each start for each duration, and map where that hurts most.

    Each result is kept as it lands. After Ctrl-C or a crash, the same command goes on where it stopped.
    """
    case = load_case(case_path, encoding=given.pop("encoding"))
    rules = load_rules(rules_name, plugins_dir=given.pop("plugins_dir"))
    if not given["time_limit"] and not given["iterations"]:
        given["time_limit"] = 30
    with _progress(case) as (on_progress, on_message):
        found = sweep(
            case, rules, out=out, gap=gap / 100, on_progress=on_progress, on_message=on_message, **given
        )
    _show(found)
    say(f"\nWritten to {out}; open {out / PAGE}")
    if any(outcome.cost is None for outcome in found.outcomes):
        raise SystemExit(1)


@contextmanager
def _progress(case: Case) -> Iterator[tuple[Callable[[Outcome, int, int], None], Callable[[str], None]]]:
    """A line a scenario, and on a terminal a bar below them."""
    screen = console(stderr=True)
    columns = BarColumn(), MofNCompleteColumn(), TimeElapsedColumn(), "left:", TimeRemainingColumn()
    bar = Progress(*columns, console=screen, transient=True, speed_estimate_period=3600, refresh_per_second=2)
    task = bar.add_task("", total=None)

    def note(line: str, style: str = "") -> None:
        screen.print(text(line, style), soft_wrap=True)

    def landed(outcome: Outcome, done: int, total: int) -> None:
        bar.update(task, completed=done, total=total)
        what = outcome.status if outcome.cost is None else f"{outcome.status}, cost {cost_text(outcome)}"
        line = f"[{done}/{total}] {_named(case, outcome)}: {what}" + f" ({outcome.note})" * bool(outcome.note)
        note(line, "red" if outcome.cost is None else "")

    with bar if screen.is_terminal else nullcontext():
        yield landed, note


def _named(case: Case, outcome: Outcome) -> str:
    return f"{place(case, *outcome.between)} from {period(outcome)}"


def _show(found: Sweep) -> None:
    for warning in found.warnings:
        tell(f"warning: {warning}", "yellow")
    statuses = Counter(outcome.status for outcome in found.outcomes)
    counts = ", ".join(f"{count:,} {status}" for status, count in statuses.most_common())
    say(f"{several(len(found.outcomes), 'scenario')}: {counts}", "bold")
    if weakest := weakest_first(found.outcomes)[:_LISTED]:
        say("\nThe weakest segments:")
        show_table(
            WEAKEST, (weakness_row(found.case, weakness) for weakness in weakest), numbers=(1, 3, 4, 5)
        )
    columns, rows = passenger_ranking(found.case, found.outcomes)
    if rows:
        say("\nWhere passengers lose most:")
        show_table(columns, rows[:_LISTED], numbers=(1, 3))
    if again := statuses["pending"] + statuses["failed"] + statuses["unknown"]:
        opening = "Interrupted. " * found.interrupted
        say(f"\n{opening}Run the same command again to try the {again:,} without an answer.", "bold red")
