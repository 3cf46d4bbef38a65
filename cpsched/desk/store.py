"""What the desk keeps on disk: result folders, and a record of what each of them is."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Literal

import attrs
import cattrs

from cpsched import Case, Fault, InputError, Result, load_result
from cpsched.files import journal
from cpsched.files.atomic import Files
from cpsched.files.output import Output, Written, content_of
from cpsched.files.results.folder import result_files
from cpsched.files.results.json_fields import read_json
from cpsched.files.results.output import ResultFolder
from cpsched.files.results.previous import plan_differences
from cpsched.studies.folders import folder_name

RECORD = "desk.json"
_FORMAT = 1
_AT_HAND = 4
"""Results kept in memory: the one on screen, the step before, one to compare with, and the accepted plan."""

Results = Mapping[str, tuple[Result, Files]]
"""By folder, each with its further files."""


@attrs.frozen
class Step:
    """One change, which undo takes back."""

    label: str
    notes: tuple[str, ...] = ()
    accepted: int | None = None
    """Which of the saved results it was accepted as."""


@attrs.frozen
class Saved:
    """An accepted plan or a named variant. Its folder is never written again."""

    kind: Literal["plan", "variant"]
    number: int
    name: str
    now: int
    cost: float

    @property
    def folder(self) -> str:
        return f"{self.kind}s/{self.number}" + f"-{folder_name(self.name)}" * (self.kind == "variant")


@attrs.frozen
class Pending:
    """A change that has no timetable yet, with the text of its whole disruption."""

    step: Step
    disruption: str


@attrs.frozen
class Record:
    steps: tuple[Step, ...] = (Step("The day as planned"),)
    position: int = 0
    saved: tuple[Saved, ...] = ()
    compared: int | None = None
    """Which of the saved results the screen is compared with; None is the step before."""
    pending: Pending | None = None

    @property
    def step(self) -> Step:
        return self.steps[self.position]

    def followed_by(self, step: Step) -> "Record":
        """A new step takes the place of those that were undone."""
        steps = (*self.steps[: self.position + 1], step)
        return attrs.evolve(self, steps=steps, position=self.position + 1, pending=None)


def step_folder(position: int) -> str:
    return f"steps/{position}"


@attrs.frozen
class _Home(Output):
    known: Written = attrs.field(factory=dict, kw_only=True)

    def written(self) -> Written:
        return self.known


class Store:
    def __init__(self, folder: Path, case: Case, plugins_dir: Path | None = None) -> None:
        self.folder, self._case, self._plugins_dir = folder, case, plugins_dir
        self._known: Written = {}
        self._at_hand: dict[str, Result] = {}

    def read(self) -> Record | None:
        """None for a new desk."""
        path = self.folder / RECORD
        with journal.locked(self.folder):
            journal.recover(self.folder)
            if (data := content_of(path)) is None:
                self._home().check([RECORD])
                return None
            fields = read_json(path)
        self._known = {RECORD: journal.checksum(data)}
        mend = "Give another --out. The results beside it still open."
        if fields.get("format") != _FORMAT:
            raise InputError(
                Fault(str(path), "format", f"this release reads desks of format {_FORMAT}", mend)
            )
        try:
            record = cattrs.structure(fields, Record)
        except cattrs.BaseValidationError as error:
            raise InputError(Fault(str(path), "", cattrs.transform_error(error)[0], mend)) from error
        named = {record.compared, *(step.accepted for step in record.steps)} - {None}
        if record.position not in range(len(record.steps)) or not named <= set(range(len(record.saved))):
            raise InputError(Fault(str(path), "", "it names a step or a plan that it does not list", mend))
        return record

    def write(self, record: Record, results: Results | None = None) -> None:
        """The record and these results, all or none."""
        below = []
        for name, (result, further) in (results or {}).items():
            output = ResultFolder(self.folder / name)
            below.append((output, result_files(result, further, output)))
        text = json.dumps({"format": _FORMAT, **attrs.asdict(record)}, ensure_ascii=False, indent=1) + "\n"
        self._home().write({RECORD: text}, below=below)
        self._known = {RECORD: journal.checksum(text)}
        for name, (result, _) in (results or {}).items():
            self.remember(name, result)

    def result(self, name: str) -> Result:
        return self.remember(name, self._at_hand.get(name) or self._load(self.folder / name))

    def remember(self, name: str, result: Result) -> Result:
        others = [item for item in self._at_hand.items() if item[0] != name]
        self._at_hand = dict([*others, (name, result)][-_AT_HAND:])
        return result

    def _load(self, folder: Path) -> Result:
        result = load_result(folder, plugins_dir=self._plugins_dir)
        stored, case = result.problem.case, self._case
        if stored == case:
            return attrs.evolve(result, problem=attrs.evolve(result.problem, case=case))
        same = list(stored.stations) == list(case.stations)
        if difference := next(plan_differences(stored, case), None if same else "it has other stations"):
            cause = f"this result is for another case: {difference}"
            raise InputError(Fault(str(folder), "", cause, "Give the case of this desk, or another --out."))
        return result

    def _home(self) -> Output:
        mend = "Is another desk open on this folder? Use that one, or start this one again."
        return _Home(self.folder, known=self._known, mend=mend)
