"""The report's files in a result's folder."""

from collections.abc import Sequence
from pathlib import Path

from cpsched.domain.clock import MINUTE, clock
from cpsched.domain.orders import Order
from cpsched.files.atomic import write_files
from cpsched.files.journal import checksum, locked
from cpsched.files.output import Output, Written
from cpsched.files.results.folder import read_summary
from cpsched.files.results.output import SUMMARY, result_in, summary_text
from cpsched.files.tables.delimited import csv_text
from cpsched.report.explanation.pattern import pattern_text
from cpsched.report.explanation.sheets import sheets_of
from cpsched.result import Result

REPORT, ACTIONS = "report.html", "actions.csv"
PATTERN, SHEETS = "pattern.txt", "sheets.csv"
ORDER_FILES = (ACTIONS, PATTERN, SHEETS)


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


def staff_files(result: Result, orders: Sequence[Order]) -> dict[str, str]:
    """The pattern and the sheets, where there are any."""
    rows = [
        (sheet.kind, sheet.id, *cells)
        for sheet in sheets_of(result, orders)
        for cells in (
            *((clock(row.time), row.subject, row.text) for row in sheet.rows),
            *((None, None, note) for note in sheet.notes),
        )
    ]
    files = {
        PATTERN: "".join(f"{line}\n" for line in pattern_text(result.pattern)),
        SHEETS: csv_text(("kind", "sheet", "time", "subject", "text"), rows) if rows else "",
    }
    return {name: text for name, text in files.items() if text}


def order_files(result: Result) -> dict[str, str]:
    return actions_file(result) | staff_files(result, result.orders)


def report_file(result: Result) -> dict[str, str]:
    return {REPORT: result.html()}


def add_report(result: Result, folder: Path) -> None:
    """Write its files beside a saved result, and list them, so that the next result there replaces them."""
    files = order_files(result) | report_file(result)
    with locked(folder):
        summary = read_summary(folder)
        _Beside(folder).check(files)
        if isinstance(known := summary.get("files"), list):
            summary["files"] = known + [name for name in files if name not in known]
            if isinstance(checksums := summary.get("checksums"), dict):
                checksums.update({name: checksum(text) for name, text in files.items()})
            files[SUMMARY] = summary_text(summary)
        write_files(folder, files)


class _Beside(Output):
    def written(self) -> Written:
        return {name: mark for name, mark in result_in(self.folder).items() if name in (REPORT, *ORDER_FILES)}
