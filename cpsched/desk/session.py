"""All that a dispatcher can do at a desk. It knows nothing of the web."""

import tomllib
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from typing import Any, Literal

import attrs

from cpsched import Case, Disruption, Problem, Result, RuleSet, solve
from cpsched.desk.changes import Refusal, changed
from cpsched.desk.solving import Job
from cpsched.desk.state import State, cause_of, with_bound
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
        record = store.read()
        self.case, self.is_new = case, record is None
        if record:
            result = store.result(step_folder(record.position))
        elif (result := solve(case, None, rules, **options)).timetable is None:
            raise Refusal(f"these rules leave no timetable even with no disruption. {cause_of(result)}")
        else:
            store.write(record := Record(), {step_folder(0): (result, {})})
        self.rules = result.rules if rules is None else rules
        self._state = state = State(store, record, result, self.rules, options)
        self.screen = state.screen
        with state.lock:
            if record.pending:
                # Off the disk first: if this very solve ended the desk, it is not to do so at every start.
                store.write(attrs.evolve(record, pending=None))
                self._solve(self._replan(disruption_of(tomllib.loads(record.pending.disruption), case)))
            state.show(redraw=True)

    def on_screen(self, serial: int | None = None) -> tuple[Result, Saved | None]:
        """The result, and the plan that it was accepted as. `serial` is that of the timetable that a tab has."""
        with (state := self._state).lock:
            if serial not in (None, state.serial):
                raise Outdated("The timetable has changed meanwhile. Look at it, and try again.")
            accepted = state.record.step.accepted
            return state.result, None if accepted is None else state.record.saved[accepted]

    def change(self, revision: int, added: Disruption, removed: Collection[int] = ()) -> None:
        with self._deciding(revision) as state:
            shown = attrs.evolve(state.result.problem, case=self.case)
            self._begin(*changed(shown, added, removed, state.followed()))

    def go_on(self, revision: int) -> None:
        """Search further. That is a step of its own if the plan is accepted, or the case or the rules are new."""
        with self._deciding(revision) as state:
            problem, rules = state.result.problem, state.result.rules
            same = problem.case is self.case and rules.tables() == self.rules.tables()
            if same and state.record.step.accepted is None:
                self._solve(problem)
            else:
                self._begin(
                    Step("Search further"), self._replan(attrs.evolve(problem.disruption, now=problem.now))
                )

    def stop(self) -> None:
        with (state := self._state).lock:
            if job := state.solving.job:
                job.stopping = True
            state.show()

    def go(self, revision: int, steps: Literal[-1, 1]) -> None:
        """Undo or redo. Undo takes back first a change that has no timetable yet."""
        with self._deciding(revision, waits=steps > 0) as state:
            position = state.record.position + (0 if state.record.pending else steps)
            if position not in range(len(state.record.steps)):
                raise Refusal(f"There is nothing to {'undo' if steps < 0 else 'redo'}.")
            result = state.store.result(step_folder(position))
            state.commit(attrs.evolve(state.record, position=position, pending=None))
            state.solving.job = None
            state.take(result)

    def reopen(self, revision: int, number: int) -> None:
        """Put a saved result on screen, as a new step."""
        with self._deciding(revision) as state:
            saved = self._saved(number)
            result, accepted = state.store.result(saved.folder), number if saved.kind == "plan" else None
            record = state.record.followed_by(Step(f"Back to {saved.name}", (), accepted))
            state.commit(record, {step_folder(record.position): (result, {})})
            state.solving.job = None
            state.take(result)

    def accept(self, revision: int, serial: int) -> None:
        """The trains are to run as on screen. That ends the search, even if it has just found another timetable."""
        with self._deciding(revision) as state:
            state.solving.job, record = None, state.record
            if (accepted := self.on_screen(serial)[1]) and record.step.accepted == state.in_force():
                raise Refusal(f"This is {accepted.name} already.")
            steps = list(record.steps)
            steps[record.position] = attrs.evolve(record.step, accepted=len(record.saved))
            self._save(attrs.evolve(record, steps=tuple(steps)), "plan", "")

    def keep(self, revision: int, name: str) -> None:
        """Save the timetable on screen as a variant."""
        with self._deciding(revision) as state:
            if not 0 < len(name := " ".join(name.split())) <= _LONGEST_NAME or not name.isprintable():
                raise Refusal(f"Give the variant a name of 1 to {_LONGEST_NAME} letters.")
            if any(saved.name == name for saved in state.record.saved):
                raise Refusal(f"There is already one named “{name}”.")
            self._save(state.record, "variant", name)

    def compare(self, number: int | None) -> None:
        with (state := self._state).lock:
            if number is not None:
                state.store.result(self._saved(number).folder)
            state.commit(attrs.evolve(state.record, compared=number))
            state.show(redraw=True)

    def close(self) -> None:
        """Give up any search, and wait for a save that is under way."""
        with self._state.lock:
            self._state.solving.job = None

    @contextmanager
    def _deciding(self, revision: int, *, waits: bool = True) -> Iterator[State]:
        with (state := self._state).lock:
            if revision != state.revision:
                raise Outdated("Something was changed in another tab meanwhile. Look at it, and try again.")
            if waits and (pending := state.record.pending):
                raise Refusal(f"“{pending.step.label}” has no timetable yet. Wait, or undo it.")
            shown = state.serial, state.record.position
            try:
                yield state
                state.revision += 1
                state.failure = state.message = ""
            finally:
                state.show(redraw=shown != (state.serial, state.record.position))

    def _replan(self, disruption: Disruption) -> Problem:
        followed = self._state.followed()
        return Problem(self.case, disruption, previous=followed[1] if followed else None)

    def _begin(self, step: Step, problem: Problem) -> None:
        self._state.solving.job = None
        pending = Pending(step, disruption_toml(problem.disruption))
        self._state.commit(attrs.evolve(self._state.record, pending=pending))
        self._solve(problem)

    def _solve(self, problem: Problem) -> None:
        self._state.solving.begin(Job(problem, self._state.result.timetable))

    def _save(self, record: Record, kind: Literal["plan", "variant"], name: str) -> None:
        state, number = self._state, 1 + sum(saved.kind == kind for saved in record.saved)
        result = with_bound(state.result, state.bound)
        saved = Saved(kind, number, name or f"Plan {number}", result.problem.now, result.cost or 0)
        results = {
            saved.folder: (result, actions_file(result) | report_file(result)),
            step_folder(record.position): (result, {}),
        }
        state.commit(attrs.evolve(record, saved=(*record.saved, saved)), results)
        state.take(result)

    def _saved(self, number: int) -> Saved:
        if number not in range(len(self._state.record.saved)):
            raise Refusal("There is no such plan or variant.")
        return self._state.record.saved[number]
