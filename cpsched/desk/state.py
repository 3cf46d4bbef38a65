"""What a desk holds, and how a running solve changes it. Whoever reads or changes it holds `lock`."""

import threading
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import attrs

from cpsched import InputError, Progress, Result, RuleSet, Timetable
from cpsched.desk.changes import sentence
from cpsched.desk.screen import Screen, history, picture
from cpsched.desk.solving import Job, Listener, Solving
from cpsched.desk.store import Record, Results, Store, step_folder

_KEPT = "The last good plan is on screen."


class State:
    def __init__(
        self, store: Store, record: Record, result: Result, rules: RuleSet, options: Mapping[str, Any]
    ) -> None:
        self.store, self.record, self.result, self.bound = store, record, result, result.bound
        self.lock, self.screen = threading.RLock(), Screen()
        self.solving = Solving(rules, options, Listener(self._found, self._progress, self._told, self._ended))
        self.revision = 0
        """Counts what dispatchers have done."""
        self.serial = 0
        """Counts the timetables that have been on screen."""
        self.failure = self.message = ""

    def commit(self, record: Record, results: Results | None = None) -> None:
        """What cannot be saved is not done."""
        self.store.write(record, results)
        self.record = record

    def take(self, result: Result) -> None:
        self.serial += result.timetable != self.result.timetable
        self.result, self.bound = result, result.bound

    def in_force(self, now: int | None = None) -> int | None:
        """The plan accepted last, but for those of a time after `now`, which have been undone."""
        now, saved = self.result.problem.now if now is None else now, enumerate(self.record.saved)
        return max((number for number, own in saved if own.kind == "plan" and own.now <= now), default=None)

    def followed(self) -> tuple[int, Timetable] | None:
        """The time and the timetable of the plan in force."""
        if (number := self.in_force()) is None:
            return None
        saved = self.record.saved[number]
        return saved.now, self.store.result(saved.folder).timetable or {}

    def show(self, *, redraw: bool = False) -> None:
        drawn, job = picture(self.result, *self._other()) if redraw else None, self.solving.job
        status = {
            **history(self.record),
            "cost": self.result.cost,
            "bound": self.bound,
            "gap": Progress(0, self.result.cost, self.bound).gap,
            "revision": self.revision,
            "serial": self.serial,
            "inForce": self.in_force(),
            "search": job and ("stopping" if job.stopping else "running"),
            "failure": self.failure,
            "message": self.message,
        }
        self.screen.show(status, drawn)

    def _other(self) -> tuple[Result | None, str]:
        """The result to compare with, and what to call it."""
        record = self.record
        try:
            if record.compared is not None:
                saved = record.saved[record.compared]
                return self.store.result(saved.folder), saved.name
            if record.position:
                return self.store.result(step_folder(record.position - 1)), "the step before"
        except InputError as error:
            self.failure = f"There is nothing to compare with: {error}"
        return None, ""

    def _found(self, job: Job, result: Result, *, last: bool = False) -> None:
        """A result on the way is shown before it is saved, and the last one after."""
        with self.lock:
            if job is not self.solving.job:
                return
            bounds, saving = [result.bound], (self.result.cost or 0) - (result.cost or 0)
            if pending := self.record.pending:
                self.record = self.record.followed_by(pending.step)
            elif saving > 0 or (last and saving == 0):
                bounds.append(self.bound)
            else:
                return
            self.take(result := with_bound(result, *bounds))
            self.store.remember(name := step_folder(self.record.position), result)
            if not last:
                self.show(redraw=True)
            try:
                self.store.write(self.record, {name: (result, {})})
                self.failure = ""
            except InputError as error:
                self.failure = f"This timetable is not saved: {error}"

    def _progress(self, job: Job, progress: Progress) -> None:
        with self.lock:
            if job is self.solving.job and not self.record.pending and progress.bound is not None:
                self.bound = max(progress.bound, self.bound or 0)
                self.show()

    def _told(self, job: Job, message: str) -> None:
        with self.lock:
            if job is self.solving.job:
                self.message = message
                self.show()

    def _ended(self, job: Job, result: Result | str) -> None:
        with self.lock:
            if job is not self.solving.job:
                return
            found = result if isinstance(result, Result) and result.timetable is not None else None
            if found:
                self._found(job, found, last=True)
            elif pending := self.record.pending:
                self.failure = f"Not done: {pending.step.label}. {cause_of(result)}. {_KEPT}"
                self.record = attrs.evolve(self.record, pending=None)
                with suppress(InputError):
                    self.store.write(self.record)
            elif isinstance(result, str):
                self.failure = f"The search ended early. {cause_of(result)}. {_KEPT}"
            self.solving.job, self.message = None, ""
            self.show(redraw=bool(found))


def with_bound(result: Result, *bounds: float | None) -> Result:
    """With the best of these bounds, each of which was proven for its problem."""
    bound = max((own for own in bounds if own is not None), default=None)
    if bound == result.bound:
        return result
    proven = Progress(0, result.cost, bound).gap == 0
    better = attrs.evolve(result, bound=bound, status="optimal" if proven else "feasible")
    object.__setattr__(better, "_allocation", result._allocation)
    return better


def cause_of(failed: Result | str) -> str:
    if isinstance(failed, str):
        return sentence(failed.rstrip("."))
    if failed.clash:
        return sentence(str(failed.clash))
    if failed.status == "infeasible":
        return "No timetable exists"
    return "No timetable was found " + ("before the search was stopped" if failed.interrupted else "in time")
