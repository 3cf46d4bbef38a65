"""What every open tab shows, and how a tab waits for that to change."""

import json
import threading
from collections.abc import Mapping
from typing import Any

import attrs

from cpsched import Blockage, Case, Decision, Delay, Hold, Incident, Precede, Result, clock
from cpsched.desk.changes import Fact, fact_text, facts_of, sentence
from cpsched.desk.record import Record
from cpsched.incident.live import Listener
from cpsched.report.explanation.units import units_in
from cpsched.report.page.drawing import call_rows, situation
from cpsched.report.page.passengers import passenger_drawing, passengers_tile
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
        "step": record.step.since or record.step.label,
        "accepted": record.in_force if record.is_accepted else None,
        "inForce": record.in_force,
        "stale": record.stale,
        "undo": record.step.label if record.position else None,
        "redo": later[0].label if later else None,
        "pending": record.pending and record.pending.step.label,
        "compared": record.compared,
        "saved": [
            {"kind": own.kind, "name": own.name, "now": own.now, "cost": own.cost, "folder": own.folder}
            for own in record.saved
        ],
    }


def feed_status(feed: Listener, incident: Incident) -> dict[str, Any]:
    case = incident.case
    return {
        "age": feed.age(incident),
        "troubles": [sentence(text) for text in feed.troubles.values() if text],
        "notes": feed.notes,
        "facts": [sentence(fact_text(case, own)) for own in facts_of(attrs.evolve(incident.live, seen=()))],
        "suggestions": [
            {"text": sentence(fact_text(case, blockage)), "words": words, "entry": _entry(blockage)}
            for blockage, words in feed.suggestions(incident)
        ],
    }


def picture(
    incident: Incident, result: Result, is_stale: bool, other: Result | None, other_name: str
) -> dict[str, Any]:
    """The page has the plan, so the trains that keep it are left out, unless their units are known."""
    problem, timetable = result.problem, result.timetable or {}
    case, delays = problem.case, result.delays
    units, void = units_in(result.tables), {} if is_stale else incident.void(result)
    off_plan = {
        train.id: timetable.get(train.id, ())
        for train in case.trains.values()
        if units.workings
        or course(case, timetable.get(train.id, ())) != case.derived(_planned_courses)[train.id]
    }
    return {
        **situation(problem, timetable, result.orders if problem.single_lines else ()),
        **passenger_drawing(result),
        "now": problem.now or None,
        "calls": [
            (train, call_rows(case, case.trains[train], calls, units)) for train, calls in off_plan.items()
        ],
        "facts": [_fact(case, fact, void) for fact in facts_of(incident.entries)],
        "notes": [f"{sentence(note)}." for note in incident._decided[1] if note in result.warnings],
        "pattern": [
            {"text": line.text, "exceptions": [(own.text, own.trains) for own in line.exceptions]}
            for line in result.pattern
        ],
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
        "passengers": result.passengers and passengers_tile(result.passengers),
        "warnings": result.warnings,
        "difference": other and _difference(Difference(other, result), other_name),
    }


def _planned_courses(case: Case) -> dict[str, list[tuple[object, ...]]]:
    return {train: course(case, calls) for train, calls in case.plan.items()}


def _fact(case: Case, fact: Fact, void: Mapping[Decision | Delay, str]) -> dict[str, Any]:
    found: dict[str, Any] = {"text": sentence(fact_text(case, fact)), "decided": isinstance(fact, Decision)}
    if isinstance(fact, Blockage):
        found["blockage"] = _entry(fact) | {"start": fact.start, "end": fact.end}
    elif isinstance(fact, Decision | Delay) and (why := void.get(fact)):
        lost = (
            (t for t in fact.trains if why.startswith(f"{t} "))
            if isinstance(fact, Hold | Precede)
            else iter(())
        )
        found |= {"void": why, "keep": next(lost, None)}
    return found


def _entry(blockage: Blockage) -> dict[str, Any]:
    """As its table in a disruption's file."""
    given = {key: value for key, value in attrs.asdict(blockage).items() if value}
    return given | {"start": clock(blockage.start), "end": clock(blockage.end)}


def _difference(found: Difference, name: str) -> dict[str, Any]:
    before, after = (result.problem.disruption for result in (found.before, found.after))
    same = (before.blockages, before.delays) == (after.blockages, after.delays)
    caveats = list(found.caveats)
    could_have = (found.after.cost or 0) >= (found.before.bound or 0)
    if same and found.cost < 0 and could_have and set(before.decisions) < set(after.decisions):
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
