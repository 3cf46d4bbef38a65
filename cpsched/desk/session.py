"""The state of a desk, and all that a dispatcher can do to it. It knows nothing of the web."""

import threading
import tomllib
from collections.abc import Collection, Iterator
from contextlib import contextmanager, suppress
from typing import Any, Literal

import attrs

from cpsched import Case, Disruption, InputError, Problem, Progress, Result, RuleSet, Timetable, solve
from cpsched.desk.changes import Refusal, changed, sentence
from cpsched.desk.screen import Screen, history, picture, quality
from cpsched.desk.solving import Job, Listener, Solving
from cpsched.desk.store import Pending, Record, Saved, Step, Store, step_folder
from cpsched.files.disruption import disruption_of, disruption_toml
from cpsched.files.results.report_files import actions_file, report_file

_LONGEST_NAME = 60


class Outdated(Refusal):
    """What was asked for rests on a screen that no longer holds."""


class Session:
    """Each change names the `revision` on which it was decided, and is refused on any other."""

    def __init__(self, case: Case, rules: RuleSet | None, store: Store, **options: Any) -> None:
        """With no `rules`, a desk that is opened again keeps its own. `options` are those of `solve`."""
        self.case, self.screen, self._store = case, Screen(), store
        self._lock = threading.RLock()
        self._revision = self._serial = 0
        self._failure = self._message = ""
        record = store.read()
        self.is_new, self._record = record is None, record or Record()
        self._result = store.result(step_folder(record.position)) if record else self._plan(rules, options)
        self._bound = self._result.bound
        self.rules = self._result.rules if rules is None else rules
        listener = Listener(self._found, self._progress, self._told, self._ended)
        self._solving = Solving(self.rules, options, listener)
        if pending := self._record.pending:
            # Off the disk first: if this very solve ended the desk, it is not to do so at every start.
            store.write(attrs.evolve(self._record, pending=None))
            disruption = disruption_of(tomllib.loads(pending.disruption), case)
            followed = self._followed()
            problem = Problem(case, disruption, previous=followed[1] if followed else None)
            self._solving.begin(Job(problem, self._result.timetable))
        with self._lock:
            self._show(redraw=True)

    def _plan(self, rules: RuleSet | None, options: dict[str, Any]) -> Result:
        if (result := solve(self.case, None, rules, **options)).timetable is None:
            raise Refusal(f"these rules leave no timetable even with no disruption: {_cause(result)}")
        self._store.write(self._record, {step_folder(0): (result, {})})
        return result

    def on_screen(self, serial: int | None = None) -> tuple[Result, Saved | None]:
        """The result, and the plan that it was accepted as. `serial` is that of the timetable that a tab has."""
        with self._lock:
            if serial not in (None, self._serial):
                raise Outdated("The timetable has changed meanwhile. Look at it, and try again.")
            accepted = self._record.step.accepted
            return self._result, None if accepted is None else self._record.saved[accepted]

    def change(self, revision: int, added: Disruption, removed: Collection[int] = ()) -> None:
        with self._deciding(revision):
            shown = attrs.evolve(self._result.problem, case=self.case)
            step, problem = changed(shown, added, removed, self._followed())
            self._commit(
                attrs.evolve(self._record, pending=Pending(step, disruption_toml(problem.disruption)))
            )
            self._solving.begin(Job(problem, self._result.timetable))

    def go_on(self, revision: int) -> None:
        """Search further. An accepted plan stays as it is, so what is found then is a new step."""
        with self._deciding(revision):
            problem = attrs.evolve(self._result.problem, case=self.case)
            if self._record.step.accepted is not None or self._result.rules.tables() != self.rules.tables():
                followed = self._followed()
                disruption = attrs.evolve(problem.disruption, now=problem.now)
                problem = Problem(self.case, disruption, previous=followed[1] if followed else None)
                pending = Pending(Step("Search further"), disruption_toml(disruption))
                self._commit(attrs.evolve(self._record, pending=pending))
            self._solving.begin(Job(problem, self._result.timetable))

    def stop(self) -> None:
        with self._lock:
            if job := self._solving.job:
                job.stopping = True
            self._show()

    def go(self, revision: int, steps: Literal[-1, 1]) -> None:
        """Undo or redo. Undo takes back first a change that has no timetable yet."""
        with self._deciding(revision, waits=steps > 0):
            position = self._record.position + (0 if self._record.pending else steps)
            if position not in range(len(self._record.steps)):
                raise Refusal(f"There is nothing to {'undo' if steps < 0 else 'redo'}.")
            result = self._store.result(step_folder(position))
            self._commit(attrs.evolve(self._record, position=position, pending=None))
            self._solving.job = None
            self._take(result)

    def reopen(self, revision: int, number: int) -> None:
        """Put a saved result on screen, as a new step."""
        with self._deciding(revision):
            saved = self._saved(number)
            result = self._store.result(saved.folder)
            in_force = self._in_force(result) == number
            record = self._record.followed_by(Step(f"Back to {saved.name}", (), number if in_force else None))
            self._commit(record, {step_folder(record.position): (result, {})})
            self._solving.job = None
            self._take(result)

    def accept(self, revision: int, serial: int) -> None:
        """The trains are to run as on screen. That ends the search."""
        with self._deciding(revision):
            if serial != self._serial:
                self.stop()
            if (accepted := self.on_screen(serial)[1]) and self._in_force(
                self._result
            ) == self._record.step.accepted:
                raise Refusal(f"This is {accepted.name} already.")
            self._solving.job = None
            steps, position = list(self._record.steps), self._record.position
            steps[position] = attrs.evolve(steps[position], accepted=len(self._record.saved))
            self._save(attrs.evolve(self._record, steps=tuple(steps)), "plan", "")

    def keep(self, revision: int, name: str) -> None:
        """Save the timetable on screen as a variant."""
        with self._deciding(revision):
            if not 0 < len(name := " ".join(name.split())) <= _LONGEST_NAME or not name.isprintable():
                raise Refusal(f"Give the variant a name of 1 to {_LONGEST_NAME} letters.")
            if any(saved.name == name for saved in self._record.saved):
                raise Refusal(f"There is already one named “{name}”.")
            self._save(self._record, "variant", name)

    def compare(self, number: int | None) -> None:
        with self._lock:
            if number is not None:
                self._store.result(self._saved(number).folder)
            self._commit(attrs.evolve(self._record, compared=number))
            self._show(redraw=True)

    def close(self) -> None:
        """Give up any search, and wait for a save that is under way."""
        with self._lock:
            self._solving.job = None
            self._show()

    @contextmanager
    def _deciding(self, revision: int, *, waits: bool = True) -> Iterator[None]:
        with self._lock:
            if revision != self._revision:
                raise Outdated("Something was changed in another tab meanwhile. Look at it, and try again.")
            if waits and self._record.pending:
                raise Refusal(f"“{self._record.pending.step.label}” has no timetable yet. Wait, or undo it.")
            shown = self._result.timetable, self._record.position
            try:
                yield
                self._revision += 1
                self._failure = self._message = ""
            finally:
                self._show(redraw=shown[0] is not self._result.timetable or shown[1] != self._record.position)

    def _commit(self, record: Record, results: Any = None) -> None:
        self._store.write(record, results)
        self._record = record

    def _save(self, record: Record, kind: Literal["plan", "variant"], name: str) -> None:
        result = self._result
        if self._bound != result.bound:
            proven = Progress(0, result.cost, self._bound).gap == 0
            result = attrs.evolve(result, bound=self._bound, status="optimal" if proven else "feasible")
            object.__setattr__(result, "_allocation", self._result._allocation)
        number = 1 + sum(saved.kind == kind for saved in record.saved)
        saved = Saved(kind, number, name or f"Plan {number}", result.problem.now, result.cost or 0)
        results = {
            saved.folder: (result, actions_file(result) | report_file(result)),
            step_folder(record.position): (result, {}),
        }
        self._commit(attrs.evolve(record, saved=(*record.saved, saved)), results)
        self._result = result

    def _saved(self, number: int) -> Saved:
        if number not in range(len(self._record.saved)):
            raise Refusal("There is no such plan or variant.")
        return self._record.saved[number]

    def _in_force(self, result: Result) -> int | None:
        """The plan accepted last, but for those of a later time, which have been undone."""
        saved = enumerate(self._record.saved)
        return max(
            (n for n, own in saved if own.kind == "plan" and own.now <= result.problem.now), default=None
        )

    def _followed(self) -> tuple[int, Timetable] | None:
        if (number := self._in_force(self._result)) is None:
            return None
        saved = self._record.saved[number]
        return saved.now, self._store.result(saved.folder).timetable or {}

    def _take(self, result: Result) -> None:
        self._serial += result.timetable != self._result.timetable
        self._result, self._bound = result, result.bound

    def _found(self, job: Job, result: Result, *, last: bool = False) -> None:
        with self._lock:
            if job is not self._solving.job:
                return
            if pending := self._record.pending:
                self._record = self._record.followed_by(pending.step)
            elif (result.cost or 0) > (self._result.cost or 0) or (
                not last and result.cost == self._result.cost
            ):
                return
            known = None if pending else self._bound
            self._take(result)
            self._bound = max((own for own in (known, result.bound) if own is not None), default=None)
            name = step_folder(self._record.position)
            self._store.remember(name, result)
            if not last:
                self._show(redraw=True)
            try:
                self._store.write(self._record, {name: (result, {})})
            except InputError as error:
                self._failure = f"This timetable is not saved: {error}"

    def _progress(self, job: Job, progress: Progress) -> None:
        with self._lock:
            if job is self._solving.job and not self._record.pending and progress.bound is not None:
                self._bound = max(progress.bound, self._bound or 0)
                self._show()

    def _told(self, job: Job, message: str) -> None:
        with self._lock:
            if job is self._solving.job:
                self._message = message
                self._show()

    def _ended(self, job: Job, result: Result | str) -> None:
        with self._lock:
            if job is not self._solving.job:
                return
            if found := isinstance(result, Result) and result.timetable is not None:
                self._found(job, result, last=True)
            elif pending := self._record.pending:
                self._failure = (
                    f"Not done: {pending.step.label}. {_cause(result)}. The last good plan is on screen."
                )
                self._record = attrs.evolve(self._record, pending=None)
                with suppress(InputError):
                    self._store.write(self._record)
            elif isinstance(result, str):
                self._failure = f"The search ended early. {_cause(result)}. The last good plan is on screen."
            self._solving.job, self._message = None, ""
            self._show(redraw=found)

    def _show(self, *, redraw: bool = False) -> None:
        drawn = picture(self._result, *self._other()) if redraw else None
        job = self._solving.job
        status = {
            **history(self._record),
            **quality(self._result, self._bound),
            "revision": self._revision,
            "serial": self._serial,
            "inForce": self._in_force(self._result),
            "search": job and ("stopping" if job.stopping else "running"),
            "failure": self._failure,
            "message": self._message,
        }
        self.screen.show(status, drawn)

    def _other(self) -> tuple[Result | None, str]:
        """The result to compare with, and what to call it."""
        record = self._record
        try:
            if record.compared is not None:
                saved = record.saved[record.compared]
                return self._store.result(saved.folder), saved.name
            if record.position:
                return self._store.result(step_folder(record.position - 1)), "the step before"
        except InputError as error:
            self._failure = f"There is nothing to compare with: {error}"
        return None, ""


def _cause(result: Result | str) -> str:
    if isinstance(result, str):
        return sentence(result.rstrip("."))
    if result.clash:
        return sentence(str(result.clash))
    if result.status == "infeasible":
        return "No timetable exists"
    return "No timetable was found " + ("before the search was stopped" if result.interrupted else "in time")
