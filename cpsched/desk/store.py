"""What the desk keeps on disk: result folders, and a record of what each of them is."""

import json
from collections.abc import Mapping
from pathlib import Path

import attrs
import cattrs

from cpsched import Case, Fault, InputError, Result
from cpsched.desk.record import Record
from cpsched.desk.released import upgraded
from cpsched.files import journal
from cpsched.files.atomic import Files
from cpsched.files.output import Output, Written, content_of
from cpsched.files.results.folder import result_files
from cpsched.files.results.json_fields import read_json
from cpsched.files.results.output import ResultFolder
from cpsched.files.results.previous import load_own_result

RECORD = "desk.json"
_FORMAT = 2
_AT_HAND = 4
"""Results kept in memory: the one on screen, the step before, one to compare with, and the accepted plan."""

Results = Mapping[str, tuple[Result, Files]]
"""By folder, each with its further files."""


@attrs.frozen
class _Home(Output):
    known: Written = attrs.field(factory=dict, kw_only=True)

    def written(self) -> Written:
        return self.known


class Store:
    def __init__(self, folder: Path, case: Case, plugins_dir: Path | None = None) -> None:
        self.folder, self._case, self._plugins_dir = folder, case, plugins_dir
        self._known: dict[str, str] = {}
        """The checksums of the record, and of the files beside it."""
        self._at_hand: dict[str, Result] = {}

    def read(self) -> Record | None:
        """None for a new desk."""
        path = self.folder / RECORD
        with journal.locked(self.folder):
            journal.recover(self.folder)
            if (data := content_of(path)) is None:
                self._home({}).check([RECORD])
                return None
            fields = read_json(path)
        beside = fields.get("checksums")
        self._known = {**(beside if isinstance(beside, dict) else {}), RECORD: journal.checksum(data)}
        mend = "Give another --out. The results beside it still open."
        if fields.get("format") not in (1, _FORMAT):
            cause = f"this release reads desks of formats 1 and {_FORMAT}"
            raise InputError(Fault(str(path), "format", cause, mend))
        try:
            record = cattrs.structure(fields, Record)
        except cattrs.BaseValidationError as error:
            raise InputError(Fault(str(path), "", cattrs.transform_error(error)[0], mend)) from error
        named = {record.compared, record.in_force, *(step.accepted for step in record.steps)} - {None}
        is_sound = record.position in range(len(record.steps)) and named <= set(range(len(record.saved)))
        if not is_sound or (record.plan and not journal.is_inside(self.folder, record.plan)):
            raise InputError(Fault(str(path), "", "it names a step or a plan that it does not list", mend))
        return record if fields["format"] == _FORMAT else upgraded(record, self.result)

    def write(self, record: Record, results: Results | None = None, beside: Files | None = None) -> None:
        """The record, these results and the files `beside` it, all or none."""
        below, files = [], dict(beside or {})
        for name, (result, further) in (results or {}).items():
            output = ResultFolder(self.folder / name)
            below.append((output, result_files(result, further, output)))
        known = {**self._known, **{name: journal.checksum(data) for name, data in files.items()}}
        known.pop(RECORD, None)
        fields = {"format": _FORMAT, **cattrs.unstructure(record), "checksums": known}
        files[RECORD] = json.dumps(fields, ensure_ascii=False) + "\n"
        self._home(files).write(files, below=below)
        self._known = {**known, RECORD: journal.checksum(files[RECORD])}
        for name, (result, _) in (results or {}).items():
            self.remember(name, result)

    def result(self, name: str) -> Result:
        found = self._at_hand.get(name) or load_own_result(self.folder / name, self._case, self._plugins_dir)
        return self.remember(name, found)

    def remember(self, name: str, result: Result) -> Result:
        others = [item for item in self._at_hand.items() if item[0] != name]
        self._at_hand = dict([*others, (name, result)][-_AT_HAND:])
        return result

    def _home(self, files: Files) -> Output:
        mend = (
            "Is another desk open on this folder? Use that one. If not, move that file away and start again."
        )
        return _Home(self.folder, known={n: own for n, own in self._known.items() if n in files}, mend=mend)
