"""What every open tab shows, and how a tab waits for that to change."""

import json
import threading
from typing import Any

from cpsched import Blockage, Case, Decision, Result
from cpsched.desk.changes import Fact, fact_text, facts_of, sentence
from cpsched.desk.store import Record
from cpsched.report.explanation.units import units_in
from cpsched.report.page.drawing import call_rows, situation
from cpsched.report.wording import listed
from cpsched.studies.difference import Difference, course, signed
from cpsched.studies.difference_page import other_calls


class Screen:
    """The `status` is small and changes often. A picture is large, and a tab is sent each edition once."""

    def __init__(self) -> None:
        self._changed = threading.Condition()
        self._version, self._edition = 0, 0
        self._status, self._picture = "null", "null"

    def show(self, status: dict[str, Any], picture: dict[str, Any] | None = None) -> None:
        text = None if picture is None else _json(picture)
        with self._changed:
            self._version, self._status = self._version + 1, _json(status)
            if text is not None:
                self._edition, self._picture = self._edition + 1, text
            self._changed.notify_all()

    def after(self, version: int = 0, edition: int = 0, patience: float = 0) -> str:
        """As JSON, once it differs from the `version` that a tab has, or after so many seconds."""
        with self._changed:
            self._changed.wait_for(lambda: self._version != version, patience)
            picture = "null" if edition == self._edition else self._picture
            numbers = f'"version":{self._version},"edition":{self._edition}'
            return f'{{{numbers},"status":{self._status},"picture":{picture}}}'


def _json(value: object) -> str:
    return json.dumps(value, separators=(",", ":"), default=float)


def history(record: Record) -> dict[str, Any]:
    later = record.steps[record.position + 1 :]
    return {
        "step": record.step.label,
        "notes": record.step.notes,
        "accepted": record.step.accepted,
        "undo": record.step.label if record.position else None,
        "redo": later[0].label if later else None,
        "pending": record.pending and record.pending.step.label,
        "compared": record.compared,
        "saved": [
            {"kind": own.kind, "name": own.name, "now": own.now, "cost": own.cost, "folder": own.folder}
            for own in record.saved
        ],
    }


def picture(result: Result, other: Result | None, other_name: str) -> dict[str, Any]:
    """The page has the plan, so the trains that keep it are left out, unless their units are known."""
    problem, timetable = result.problem, result.timetable or {}
    case, delays = problem.case, result.delays
    units = units_in(result.tables)
    off_plan = {
        train.id: timetable.get(train.id, ())
        for train in case.trains.values()
        if units.workings
        or course(case, timetable.get(train.id, ())) != case.derived(_planned_courses)[train.id]
    }
    return {
        **situation(problem, timetable, result.orders if problem.single_lines else ()),
        "calls": [
            (train, call_rows(case, case.trains[train], calls, units)) for train, calls in off_plan.items()
        ],
        "facts": [_fact(result, fact) for fact in facts_of(problem.disruption)],
        "late": len(delays),
        "worst": next(iter(delays.items()), None),
        "lost": [
            (label, len(trains), listed(trains, 3))
            for label, trains in (
                ("Cancelled", result.cancelled),
                ("Turned short", result.short_turned),
                ("Rerouted", result.rerouted),
            )
        ],
        "warnings": result.warnings,
        "difference": other and _difference(Difference(other, result), other_name),
    }


def _planned_courses(case: Case) -> dict[str, list[tuple[object, ...]]]:
    return {train: course(case, calls) for train, calls in case.plan.items()}


def _fact(result: Result, fact: Fact) -> dict[str, Any]:
    found = {"text": sentence(fact_text(result.problem.case, fact)), "decided": isinstance(fact, Decision)}
    if isinstance(fact, Blockage):
        keys = ("between", "only", "station", "track", "start", "end")
        found["blockage"] = {key: getattr(fact, key) for key in keys if getattr(fact, key) is not None}
    return found


def _difference(found: Difference, name: str) -> dict[str, Any]:
    before, after = (result.problem.disruption for result in (found.before, found.after))
    same = (before.blockages, before.delays) == (after.blockages, after.delays)
    caveats = list(found.caveats)
    if same and found.cost < 0 and set(before.decisions) < set(after.decisions):
        caveats.insert(0, f"The saving is not the decision's: the search has got further than in {name}.")
    return {
        "name": name,
        "sameTrouble": same,
        "cost": found.cost,
        "costs": [(rule, signed(after - before)) for rule, before, after in found.costs if after != before],
        "trains": [(own.train, signed(own.cost), own.text) for own in found.trains],
        "calls": list(other_calls(found).items()),
        "caveats": caveats,
    }
