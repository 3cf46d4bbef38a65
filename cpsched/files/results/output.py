"""The folder of a result as a place to write. Its summary lists what was written."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import attrs

from cpsched.errors import InputError
from cpsched.files.atomic import Files
from cpsched.files.case.sources import tables_in
from cpsched.files.faults import refusal
from cpsched.files.journal import checksum
from cpsched.files.output import Output, Planned, Written
from cpsched.files.results.json_fields import SUMMARY_SHAPE, read_json, shape_faults
from cpsched.files.tables.layouts import SEGMENTS, STATIONS

FORMAT = 1
SUMMARY = "summary.json"


@attrs.frozen
class ResultFolder(Output):
    carried: Written = attrs.field(factory=dict, kw_only=True)
    """Files that may have been edited, since the new result keeps what they now say."""

    def written(self) -> Written:
        return {name: self.carried.get(name, mark) for name, mark in result_in(self.folder).items()}

    def stale(self, names: Planned) -> list[str]:
        refuse_case(self.folder, "whose timetable a result would replace")
        return super().stale(names)


def refuse_case(folder: Path, harm: str) -> None:
    found = {STATIONS, SEGMENTS}.intersection(tables_in(folder))
    # Beside a result, one of them alone is a note of the user's.
    if len(found) > bool(found and result_in(folder)):
        raise refusal(folder, "", f"this folder holds a case, {harm}", "Choose another folder.")


def result_in(folder: Path) -> Written:
    """The files of the result in a folder. There are none unless its summary is a result's."""
    try:
        summary = read_json(folder / SUMMARY) if (folder / SUMMARY).is_file() else {}
    except (InputError, OSError):
        return {}
    if summary.get("format") != FORMAT or any(shape_faults(folder, summary, SUMMARY_SHAPE)):
        return {}
    return {**listed_in(summary), SUMMARY: None}


def listing(files: Files) -> dict[str, Any]:
    """The keys by which a JSON record knows these files."""
    return {"files": sorted(files), "checksums": {name: checksum(files[name]) for name in sorted(files)}}


def listed_in(record: Mapping[str, Any]) -> Written:
    names, checksums = record.get("files"), record.get("checksums")
    names = [name for name in names if isinstance(name, str)] if isinstance(names, list) else []
    if not isinstance(checksums, dict):
        return dict.fromkeys(names)
    return {name: checksums[name] for name in names if name in checksums}


def summary_text(summary: Mapping[str, Any], **options: Any) -> str:
    """A line a key."""
    lines = (f"  {json.dumps(k)}: {json.dumps(v, ensure_ascii=False, **options)}" for k, v in summary.items())
    return "{\n" + ",\n".join(lines) + "\n}\n"
