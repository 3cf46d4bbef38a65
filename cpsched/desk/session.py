"""All that a dispatcher can do at a desk. It knows nothing of the web."""

from collections.abc import Collection, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any, Literal, NamedTuple

import attrs

from cpsched import Case, Disruption, Incident, InputError, Order, Result, RuleSet, clock, solve
from cpsched.desk.changes import Refusal, changed
from cpsched.desk.record import Pending, Record, Saved, Step, step_folder
from cpsched.desk.solving import Job
from cpsched.desk.state import State, cause_of, with_bound
from cpsched.desk.store import Store
from cpsched.files.disruption import disruption_toml
from cpsched.files.results.report_files import ACTIONS, REPORT, actions_csv, staff_files
from cpsched.incident import live
from cpsched.incident.feed import News
from cpsched.report.page.reports import report_html

_LONGEST_NAME = 60
_MOST_RESTARTS = 3
"""If one solve ends the desk, it is not to do so at every start."""


class Outdated(Refusal):
    """What was asked for rests on a screen that no longer holds."""


class Shown(NamedTuple):
    incident: Incident
    result: Result
    accepted: Saved | None
    """The plan in force, if that is what is shown."""

    @property
    def orders(self) -> tuple[Order, ...]:
        return self.incident.given_orders() if self.accepted else self.incident.orders(self.result)

    def report(self) -> str:
        return report_html(self.result, self.orders, self.result.late_trains)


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
        self._state = state = State(store, record, result, case, self.rules, options)
        self.screen, self._author = state.screen, ("", 0)
        with state.lock:
            if record.restarts < _MOST_RESTARTS and (record.pending or record.stale):
                state.commit(attrs.evolve(record, restarts=record.restarts + 1))
                state.replan()
            elif record.pending:
                state.give_up(f"The desk has ended {_MOST_RESTARTS + 1} times while it was working on that")
            elif record.stale:
                state.failure = "The timetable on screen is out of date. Press Search further."
            state.show(redraw=True)

    def on_screen(self, serial: int | None = None) -> Shown:
        """`serial` is that of the timetable that a tab has."""
        with (state := self._state).lock:
            if serial not in (None, state.serial):
                raise Outdated("The timetable has changed meanwhile. Look at it, and try again.")
            record = state.record
            return Shown(
                state.incident,
                state.result,
                record.saved[record.in_force or 0] if record.is_accepted else None,
            )

    def published(self, name: str) -> bytes:
        with self._state.lock:
            return self._state.published()[name]

    @contextmanager
    def in_tab(self, tab: str, revision: int) -> Iterator[int]:
        """The revision to act on. What the same tab has done since does not outdate what it asks for."""
        with (state := self._state).lock:
            before, (author, since) = state.revision, self._author
            yield before if tab and tab == author and since <= revision <= before else revision
            if state.revision != before and tab != author:
                self._author = tab, before

    def change(
        self, revision: int, added: Disruption, removed: Collection[int | str] = (), accept: int | None = None
    ) -> None:
        """`accept` is the serial of the timetable on screen, if that is to be accepted before the clock moves."""
        with self._deciding(revision) as state:
            before = state.incident
            accepts = accept is not None and (added.now or 0) > before.now and not state.record.is_accepted
            if accepts:
                before = self._accepted(accept)
            label, after = changed(before, state.result, added, removed)
            if accepts:
                self._save("plan", "", before)
            record = attrs.evolve(state.record, stale=state.record.stale or after.now != before.now)
            if after.entries == before.entries:
                record = record.with_step(since=label)
            else:
                record = attrs.evolve(record, pending=Pending(Step(label), disruption_toml(after.entries)))
            self._begin(record, attrs.evolve(after, entries=before.entries))

    def hear(self, news: News) -> None:
        """Take what a feed has to say. That is no change of a dispatcher's, so it outdates no form."""
        with (state := self._state).lock:
            state.feed = state.feed or live.Listener()
            if (heard := state.feed.hear(state.incident, news)) and heard.live != state.incident.live:
                record = state.record.with_step(since=f"The feed's message of {clock(heard.live.now or 0)}")
                try:
                    self._begin(attrs.evolve(record, stale=True), heard)
                except InputError as error:
                    state.failure = f"The feed's message is not saved: {error}"
            if news.source:
                state.show()

    @property
    def is_waiting(self) -> bool:
        """Whether a search has yet to give its first timetable."""
        record = self._state.record
        return bool(self._state.solving.job and (record.pending or record.stale))

    def go_on(self, revision: int) -> None:
        """Search further. That is a step of its own if it betters an accepted plan, or the case or rules are new."""
        with self._deciding(revision) as state:
            result, incident = state.result, state.incident
            if state.record.stale:
                return state.replan()
            if result.problem.case is not self.case or result.rules.tables() != self.rules.tables():
                pending = Pending(Step("Search further"), disruption_toml(incident.entries))
                state.commit(attrs.evolve(state.record, pending=pending))
            return state.solving.begin(Job(incident, partial(incident.search_further, result), goes_on=True))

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
            record, folder = (
                attrs.evolve(state.record, position=position, pending=None),
                step_folder(position),
            )
            result, entries = state.store.result(folder), state.entries_of(record.step, folder)
            start = result if result.problem.now == state.incident.now else state.incident.plan or result
            self._return(record.with_step(since=""), entries, result, start)

    def reopen(self, revision: int, number: int) -> None:
        """Take up a saved result's entries and timetable, as a new step from now on."""
        with self._deciding(revision) as state:
            saved = self._saved(number)
            record = state.record.followed_by(
                Step(f"Back to {saved.name}", number if saved.kind == "plan" else None)
            )
            result = state.store.result(saved.folder)
            self._return(record, state.entries_of(saved, saved.folder), result, result)

    def accept(self, revision: int, serial: int) -> None:
        """The trains are to run as on screen. That ends the search, even if it has just found another timetable."""
        with self._deciding(revision) as state:
            if not state.record.stale:
                state.solving.job = None
            self._save("plan", "", self._accepted(serial))

    def keep(self, revision: int, name: str) -> None:
        """Save the timetable on screen as a variant."""
        with self._deciding(revision) as state:
            if not 0 < len(name := " ".join(name.split())) <= _LONGEST_NAME or not name.isprintable():
                raise Refusal(f"Give the variant a name of 1 to {_LONGEST_NAME} letters.")
            if any(saved.name == name for saved in state.record.saved):
                raise Refusal(f"There is already one named “{name}”.")
            self._save("variant", name, state.incident)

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

    def _begin(self, record: Record, incident: Incident) -> None:
        self._state.commit(attrs.evolve(record, restarts=0), incident)
        self._state.replan()

    def _return(self, record: Record, entries: Disruption, result: Result, start: Result) -> None:
        """Show an earlier result. If time has passed or orders were given since, it is planned again from `start`."""
        state = self._state
        incident = attrs.evolve(state.incident, entries=entries)
        record = attrs.evolve(record.with_step(entries=disruption_toml(entries)), stale=False, restarts=0)
        then, now = result.problem, incident.problem
        is_plan = record.is_accepted and incident._told == result.timetable
        same = attrs.evolve(then.disruption, now=then.now, bus_runs=now.disruption.bus_runs) == now.disruption
        holds = same and (is_plan or (then.previous == now.previous and not record.is_accepted))
        state.commit(
            attrs.evolve(record, stale=not holds), incident, {step_folder(record.position): (result, {})}
        )
        state.solving.job = None
        state.take(result)
        if not holds:
            state.replan(start)

    def _accepted(self, serial: int | None) -> Incident:
        state = self._state
        if accepted := self.on_screen(serial).accepted:
            raise Refusal(f"This is {accepted.name} already.")
        if state.record.stale:
            raise Refusal(f"There is no timetable for {clock(state.incident.now)} yet.")
        return state.incident.accept(with_bound(state.result, state.bound))

    def _save(self, kind: Literal["plan", "variant"], name: str, incident: Incident) -> None:
        """A plan is the one that the `incident` has in force."""
        state, record = self._state, self._state.record
        number, entries = (
            1 + sum(saved.kind == kind for saved in record.saved),
            disruption_toml(incident.entries),
        )
        result = incident.plan if kind == "plan" and incident.plan else with_bound(state.result, state.bound)
        saved = Saved(kind, number, name or f"Plan {number}", result.problem.now, result.cost or 0, entries)
        shown = Shown(incident, result, saved if kind == "plan" else None)
        if kind == "plan":
            record = attrs.evolve(
                record.with_step(accepted=len(record.saved)), in_force=len(record.saved), plan=saved.folder
            )
        results = {
            saved.folder: (
                result,
                {
                    ACTIONS: actions_csv(shown.orders),
                    REPORT: shown.report(),
                    **staff_files(result, shown.orders),
                },
            ),
            step_folder(record.position): (result, {}),
        }
        state.commit(attrs.evolve(record, saved=(*record.saved, saved)), incident, results)
        state.take(result)

    def _saved(self, number: int) -> Saved:
        if number not in range(len(self._state.record.saved)):
            raise Refusal("There is no such plan or variant.")
        return self._state.record.saved[number]
