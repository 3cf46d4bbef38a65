"""The report's files in a result's folder."""

import json
from pathlib import Path

from cpsched.files.atomic import write_files
from cpsched.files.results import SUMMARY, read_summary
from cpsched.report.orders import actions_csv
from cpsched.result import Result

REPORT, ACTIONS = "report.html", "actions.csv"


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
