"""What a desk holds, and how a running solve changes it. Whoever reads or changes it holds `lock`."""

import threading
from collections.abc import Collection, Mapping
from contextlib import suppress
from functools import partial
from typing import Any

import attrs

from cpsched import Case, CpschedError, Decision, Disruption, Incident, InputError, Progress, Result, RuleSet
from cpsched.desk.changes import sentence
from cpsched.desk.record import FOLLOWED, Record, Saved, Step, step_folder
from cpsched.desk.screen import Screen, feed_status, history, picture
from cpsched.desk.solving import Job, Listener, Solving
from cpsched.desk.store import Results, Store
from cpsched.files.disruption import disruption_toml
from cpsched.files.output import content_of
from cpsched.importers.gtfs.trip_ids import DAY_TABLE
from cpsched.incident import live
from cpsched.incident.record import RECORD, record_csv
from cpsched.incident.stored import Stored, read

_KEPT = "The last good plan is on screen."


class State:
    def __init__(
        self,
        store: Store,
        record: Record,
        result: Result,
        case: Case,
        rules: RuleSet,
        options: Mapping[str, Any],
    ) -> None:
        self.store, self.record, self.result, self.bound = store, record, result, result.bound
        plan = store.result(record.plan) if record.plan else None
        self.incident = record.incident.incident(
            case, rules, record.step.entries or "", plan, str(store.folder)
        )
        """With the entries of the step on screen."""
        self.messages = {name: content_of(store.folder / name) or b"" for name in live.MESSAGES}
        """What the public has been told."""
        self.feed: live.Listener | None = None
        self.lock, self.screen = threading.RLock(), Screen()
        self.solving = Solving(options, Listener(self._found, self._progress, self._told, self._ended))
        self.revision = 0
        """Counts what dispatchers have done."""
        self.serial = 0
        """Counts the timetables that have been on screen."""
        self.failure = self.message = ""

    def commit(
        self, record: Record, incident: Incident | None = None, results: Results | None = None
    ) -> None:
        """What cannot be saved is not done."""
        incident, messages = incident or self.incident, dict[str, bytes]()
        record, beside = attrs.evolve(record, incident=Stored.of(incident)), dict[str, str | bytes]()
        if incident.plan and (
            incident.plan is not self.incident.plan or not (self.store.folder / RECORD).exists()
        ):
            if DAY_TABLE in incident.case.tables:
                with suppress(CpschedError):  # Whoever asks for a message is told the cause.
                    messages = live.messages(incident.plan, self.published())
            beside = {RECORD: record_csv(incident.record), **messages}
        self.store.write(record, results, beside)
        self.record, self.incident, self.messages = record, incident, self.messages | messages

    def published(self) -> dict[str, bytes]:
        """The public messages. They are of the plan in force, and never of a draft."""
        if not all(self.messages.values()):
            self.messages = live.messages(self.incident.plan or self.store.result(step_folder(0)), {})
        return self.messages

    def take(self, result: Result) -> None:
        self.serial += result.timetable != self.result.timetable
        self.result, self.bound = result, result.bound

    def entries_of(self, own: Step | Saved, folder: str) -> Disruption:
        if own.entries is None:
            return attrs.evolve(self.store.result(folder).problem.disruption, now=None)
        return read(own.entries, self.incident.case, str(self.store.folder))

    def replan(self, start: Result | None = None) -> None:
        """Look for the timetable that the record is waiting for."""
        incident, binding = self.incident, list[Decision]()
        if pending := self.record.pending:
            incident = incident.with_entries(read(pending.disruption, incident.case, ""))
            binding = [
                own for own in incident.entries.decisions if own not in self.incident.entries.decisions
            ]
        self.solving.begin(
            Job(incident, partial(incident.replan, start=start or self.result, binding=binding))
        )

    def show(self, *, redraw: bool = False) -> None:
        job = self.solving.job
        drawn = picture(self.incident, self.result, self.record.stale, *self._other()) if redraw else None
        status = {
            **history(self.record),
            "now": self.incident.now,
            "cost": self.result.cost,
            "bound": self.bound,
            "gap": Progress(0, self.result.cost, self.bound).gap,
            "revision": self.revision,
            "serial": self.serial,
            "search": job and ("stopping" if job.stopping else "running"),
            "failure": self.failure,
            "message": self.message,
            "feed": self.feed and feed_status(self.feed, self.incident),
        }
        self.screen.show(status, drawn)

    def _other(self) -> tuple[Result | None, str]:
        """The result to compare with, and what to call it."""
        record = self.record
        try:
            number = record.in_force if record.compared is None and record.step.since else record.compared
            if number is not None:
                return self.store.result(record.saved[number].folder), record.saved[number].name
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
            record, saving = self.record, (self.result.cost or 0) - (result.cost or 0)
            if record.pending:
                record = record.followed_by(
                    attrs.evolve(record.pending.step, entries=disruption_toml(job.incident.entries))
                )
                self.incident = job.incident
            elif not record.stale:
                if saving <= 0 and not last:
                    return
                is_better = saving > 0 or (saving == 0 and not job.goes_on)
                result = with_bound(result if is_better else self.result, result.bound, self.bound)
                if saving > 0 and job.goes_on and record.is_accepted:
                    record = record.followed_by(Step("Search further", entries=record.step.entries))
            self.take(result)
            self.record = attrs.evolve(record, stale=False, restarts=0)
            self.store.remember(step_folder(record.position), result)
            incident, folders = (self.incident, []) if job.goes_on else self._settled()
            if not last:
                self.show(redraw=True)
            try:
                self.commit(
                    self.record,
                    incident,
                    {name: (result, {}) for name in (step_folder(record.position), *folders)},
                )
                self.failure = self.failure if self.failure.startswith("Not done") else ""
            except InputError as error:
                self.failure = f"This timetable is not saved: {error}"

    def _settled(self) -> tuple[Incident, Collection[str]]:
        """A timetable that has the entries of the plan in force, and changes none of its orders, is that plan."""
        record, incident = self.record, self.incident
        saved = None if record.in_force is None else record.saved[record.in_force]
        accepted = self.entries_of(saved, saved.folder) if saved else Disruption()
        is_kept = accepted == incident.entries and not incident._changes(self.result)
        self.record = record.with_step(accepted=record.in_force if is_kept else None)
        if not is_kept or not (saved or incident.live.now):
            return incident, ()
        self.record = attrs.evolve(self.record, plan=FOLLOWED)
        return attrs.evolve(incident, plan=self.result), (FOLLOWED,)

    def _progress(self, job: Job, progress: Progress) -> None:
        with self.lock:
            is_shown = not (self.record.pending or self.record.stale)
            if job is self.solving.job and is_shown and progress.bound is not None:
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
            self.solving.job, self.message = None, ""
            if self.record.pending:
                self.give_up(cause_of(result))
            elif self.record.stale:
                self.failure = f"{cause_of(result)}. The timetable on screen is out of date."
            elif isinstance(result, str):
                self.failure = f"The search ended early. {cause_of(result)}. {_KEPT}"
            self.show(redraw=bool(found))

    def give_up(self, cause: str) -> None:
        """Drop the pending change. The clock may have moved with it, and that stays."""
        assert self.record.pending
        self.failure = f"Not done: {self.record.pending.step.label}. {cause}. {_KEPT}"
        self.record = attrs.evolve(self.record, pending=None, restarts=0)
        with suppress(InputError):
            self.commit(self.record)
        if self.record.stale:
            self.replan()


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
