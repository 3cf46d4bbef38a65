"""The report's files in a result's folder."""

import json
from collections.abc import Sequence
from pathlib import Path

from cpsched.domain.clock import MINUTE, clock
from cpsched.domain.orders import Order
from cpsched.files.atomic import write_files
from cpsched.files.results.folder import SUMMARY, read_summary
from cpsched.files.tables.delimited import csv_text
from cpsched.result import Result

REPORT, ACTIONS = "report.html", "actions.csv"


def actions_csv(orders: Sequence[Order]) -> str:
    seconds = any(time % MINUTE for order in orders for time in (order.time, order.until or 0))
    rows = (
        (
            clock(order.time, seconds=seconds),
            order.kind,
            order.train,
            order.station,
            order.track,
            None if order.until is None else clock(order.until, seconds=seconds),
            "; ".join(order.others),
            order.text,
            order.why,
            order.new,
        )
        for order in orders
    )
    columns = ("time", "kind", "train", "station", "track", "until", "others", "order", "why", "new")
    return csv_text(columns, rows)


def actions_file(result: Result) -> dict[str, str]:
    return {} if result.timetable is None else {ACTIONS: actions_csv(result.orders)}


def report_file(result: Result) -> dict[str, str]:
    return {REPORT: result.html()}


def add_report(result: Result, folder: Path) -> None:
    """Write both files beside a saved result, and list them, so that the next result there replaces them."""
    files, summary = actions_file(result) | report_file(result), read_summary(folder)
    known = summary.get("files")
    if isinstance(known, list) and (added := [name for name in files if name not in known]):
        files[SUMMARY] = json.dumps(summary | {"files": known + added}, ensure_ascii=False, indent=2) + "\n"
    write_files(folder, files)
