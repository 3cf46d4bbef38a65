"""All that is known of an incident, and all that staff have been told of it."""

import time
from collections.abc import Callable, Collection
from functools import cached_property
from typing import Any

import attrs

from cpsched.domain.case import Case, other_names
from cpsched.domain.clock import clock
from cpsched.domain.decisions import Decision
from cpsched.domain.disruption import Delay, Disruption
from cpsched.domain.late_decisions import too_late, without_effect
from cpsched.domain.orders import Order
from cpsched.domain.problem import Problem
from cpsched.domain.trains import Timetable
from cpsched.domain.validation import case_faults, disruption_faults
from cpsched.engine import Rescheduler
from cpsched.errors import InputError, PluginError
from cpsched.files.faults import refusal
from cpsched.files.rules import load_rules
from cpsched.incident import steady
from cpsched.incident.needed import orders_needed
from cpsched.incident.record import Changes, GivenOrder, changes_of, recorded, still_due
from cpsched.incident.repair import Repair, less_late, repair
from cpsched.past import corrected
from cpsched.report.explanation.units import units_in
from cpsched.report.wording import decision_text, figure
from cpsched.result import Result
from cpsched.rules.review import review
from cpsched.rules.ruleset import RuleSet

_MOST_EXTENSIONS = 3
"""Orders are hard to take back, so a search that has only a last resort gets its time limit again."""


@attrs.define
class _Kept:
    """What all the moments of an incident share, so that a search goes on from the last one's multipliers."""

    rescheduler: Rescheduler | None = None
    repair: Repair | None = None


@attrs.frozen(eq=False, repr=False)
class Incident:
    """An incident at one moment. Each step gives a new one, so a step that is refused changes nothing."""

    case: Case
    rules: RuleSet = attrs.field(factory=load_rules)
    entries: Disruption = attrs.field(factory=Disruption, kw_only=True)
    """The dispatcher's facts, forecasts and decisions."""
    live: Disruption = attrs.field(factory=Disruption, kw_only=True)
    """The feed's. Its `now` is the time of the last message."""
    now: int = attrs.field(default=0, kw_only=True)
    """It begins before the first train, and never goes back."""
    plan: Result | None = attrs.field(default=None, kw_only=True)
    """The result that was accepted last. Trains follow it, or else the day's plan."""
    record: tuple[GivenOrder, ...] = attrs.field(default=(), kw_only=True)
    """Every order that has been given."""
    plans: int = attrs.field(default=0, kw_only=True)
    """How many results have been accepted."""
    _kept: _Kept = attrs.field(factory=_Kept, kw_only=True, alias="_kept")

    def __attrs_post_init__(self) -> None:
        if faults := case_faults(self.case) or disruption_faults(self.case, self.entries):
            raise InputError(*faults)

    def at(self, now: int) -> "Incident":
        """With its clock moved on."""
        if now < self.now:
            raise refusal("", "now", f"it is {clock(self.now)} already, and cannot go back to {clock(now)}")
        return attrs.evolve(self, now=now)

    def with_entries(self, entries: Disruption, *, draft: Result | None = None) -> "Incident":
        """With these in place of all the dispatcher's. The clock moves on to their `now`, and past what was seen.

        A new delay is of the arrival if its train ends there, in the `draft` or else in the plan in force.
        """
        entries = other_names(self.case).disruption(entries)
        shown = (draft.timetable if draft else self._told) or {}
        entries = attrs.evolve(entries, delays=tuple(self._as_meant(own, shown) for own in entries.delays))
        if faults := disruption_faults(self.case, entries):
            raise InputError(*faults)
        facts = Problem(self.case, Disruption(seen=entries.seen, now=entries.now or 0), previous=self._told)
        corrected(facts, self.rules)  # It refuses what cannot have been seen.
        return attrs.evolve(self, entries=attrs.evolve(entries, now=None), now=max(self.now, facts.now))

    def with_message(self, message: bytes, *, source: str = "trip updates") -> "Incident":
        """With the facts and forecasts of a GTFS-Realtime message, at its time. One that is older is refused."""
        from cpsched.importers.realtime.facts import read_facts

        live = read_facts(message, self.case, source, self._told, self.live)
        assert live.now is not None
        if live.now < (self.live.now or 0):
            raise refusal(source, "", f"is of {clock(live.now)}, after one of {clock(self.live.now or 0)}")
        return attrs.evolve(self, live=live, now=max(self.now, live.now))

    @property
    def problem(self) -> Problem:
        """What there is to solve now."""
        return self._stated[0]

    def replan(
        self,
        *,
        time_limit: float | None = 4,
        start: Result | None = None,
        binding: Collection[Decision] = (),
        stop: Callable[[], bool] | None = None,
        on_result: Callable[[Result], None] | None = None,
        **options: Any,
    ) -> Result:
        """A timetable from now on that changes as few orders as it can. `options` are those of `solve`.

        It begins with `start`, by default the plan in force. If decisions clash they are set aside with a warning,
        unless one of them is `binding`: then there is no timetable.
        """
        began, notes, start = time.monotonic(), self._stated[1], start or self.plan
        self._rescheduler._forget_network(self.now)
        first = self._steady(start, stop) if start and (self.plan or not self._has_news_for(start)) else None
        if first and not first[1]:
            return attrs.evolve(first[0], seconds=round(time.monotonic() - began, 3))
        kept = first[0] if first and self.plan else None
        if first and on_result:
            on_result(first[0])

        def improved(found: Result) -> None:
            if on_result and (not kept or steady.is_worth_it(found, kept)):
                on_result(_noted(found, notes))

        if (
            start
            and not first
            and not on_result
            and start.problem.disruption.blockages != self.entries.blockages
        ):
            # To repair it for a longer closure would queue up the whole network, and use up the time on that.
            start = None
            self._rescheduler._forget_timetable()
        try:
            found, void = self._search(
                binding,
                start=first[0].timetable if first else start.timetable if start else None,
                time_limit=time_limit and max(time_limit / 4, time_limit - (time.monotonic() - began)),
                stop=stop,
                on_result=improved if on_result else None,
                **options,
            )
        except PluginError as error:
            if not kept:
                raise
            return _noted(kept, [f"every train keeps its turn, since the search failed: {error}"])
        notes += void
        if first and found.timetable is None:
            return first[0]
        if not kept or steady.is_worth_it(found, kept) or found.timetable == kept.timetable:
            return _noted(found, notes)
        saving = (kept.cost or 0) - (found.cost or 0)
        note = f"a timetable that costs {figure(saving)} less was not taken, as it changes too many trains for that"
        proven = found.bound is not None and (kept.cost or 0) <= found.bound + 1e-6
        kept = attrs.evolve(kept, bound=found.bound, status="optimal" if proven else "feasible")
        return _noted(attrs.evolve(kept, seconds=round(time.monotonic() - began, 3)), [note] * (saving > 0))

    def search_further(self, result: Result, **options: Any) -> Result:
        """Go on with the search that gave a result, for any gain at all. `options` are those of `solve`."""
        problem = result.problem
        found = self._rescheduler.solve(
            problem.disruption, previous=problem.previous, start=result.timetable, **options
        )
        return _noted(found, self._stated[1])

    def orders(self, result: Result) -> tuple[Order, ...]:
        """A result's orders, told against those that were given: `new`, standing, or of the kind `withdraw`."""
        return self._changes(result).orders(result.problem.now)

    def given_orders(self) -> tuple[Order, ...]:
        """The orders that stand, as the last plan left them: its own are `new`, beside those that it withdrew."""
        rows = [row for row in self.record if row.withdrawn is None]
        new = tuple(row.order for row in rows if row.plan == self.plans)
        standing = still_due([row for row in rows if row.plan != self.plans], self.plan) if self.plan else ()
        return Changes(
            new, standing, tuple(row for row in self.record if row.withdrawn_by == self.plans)
        ).orders(self.now)

    def accept(self, result: Result) -> "Incident":
        """With the result in force, and its orders given."""
        if result.timetable is None:
            raise refusal("result", "", f"has no timetable to accept (it is {result.status})")
        if result.problem.now != self.problem.now:
            cause = f"is of {clock(result.problem.now)}, but it is {clock(self.now)} now"
            raise refusal("result", "", cause, "Plan again.")
        record = recorded(self.record, self._changes(result), self.now, self.plans + 1)
        return attrs.evolve(self, plan=result, record=record, plans=self.plans + 1)

    def void(self, result: Result) -> dict[Decision | Delay, str]:
        """The dispatcher's decisions and delays that have no effect on a result, each with the reason."""
        dropped = (own for own in self.entries.decisions if own not in result.problem.disruption.decisions)
        found: dict[Decision | Delay, str] = {
            **{own: self._late.get(own, "it cannot be met beside the others") for own in dropped},
            **without_effect(result.problem, result.timetable or {}),
        }
        return {own: found[own] for own in (*self.entries.decisions, *self.entries.delays) if own in found}

    @property
    def _told(self) -> Timetable | None:
        return self.plan.timetable if self.plan else None

    @property
    def _rescheduler(self) -> Rescheduler:
        self._kept.rescheduler = self._kept.rescheduler or Rescheduler(self.case, self.rules)
        return self._kept.rescheduler

    @cached_property
    def _decided(self) -> tuple[Problem, tuple[str, ...]]:
        """The problem with every decision, even one that is too late, and what was put right in its past."""
        entries, live = self.entries, self.live
        from_feed = (
            own for own in live.decisions if not any(ours.replaces(own) for ours in entries.decisions)
        )
        disruption = attrs.evolve(
            entries,
            now=self.now,
            delays=entries.delays + live.delays,
            seen=entries.seen + live.seen,
            decisions=(*entries.decisions, *from_feed),
            bus_runs=self.plan.buses if self.plan else entries.bus_runs,
            live_trips=live.live_trips or entries.live_trips,
        )
        problem, notes = corrected(
            Problem(self.case, disruption, previous=self._told),
            self.rules,
            lenient=True,
            units=units_in(self.plan.tables) if self.plan else None,
        )
        return attrs.evolve(
            problem, disruption=attrs.evolve(problem.disruption, decisions=disruption.decisions)
        ), notes

    @cached_property
    def _late(self) -> dict[Decision | Delay, str]:
        problem = self._decided[0]
        return {own: found[0] for own in problem.disruption.decisions if (found := too_late(problem, own))}

    @cached_property
    def _stated(self) -> tuple[Problem, tuple[str, ...]]:
        problem, notes = self._decided
        return _without(problem, self._late), (
            *notes,
            *(f"a decision is void, as {why}" for why in self._late.values()),
        )

    def _as_meant(self, delay: Delay, shown: Timetable) -> Delay:
        if delay.event or delay in self.entries.delays:
            return delay
        arriving = attrs.evolve(delay, event="arrival")
        calls = [call for call in shown.get(delay.train, ()) if call.station == delay.station]
        ends = calls and all(call.departure is None for call in calls)
        return arriving if ends or arriving in self.entries.delays else delay

    def _search(self, binding: Collection[Decision], **options: Any) -> tuple[Result, tuple[str, ...]]:
        """With a note of each decision that had to be set aside."""
        problem, notes = self.problem, list[str]()
        while True:
            found = self._rescheduler.solve(problem.disruption, previous=problem.previous, **options)
            for _ in range(_MOST_EXTENSIONS):
                if found.interrupted or not steady.is_last_resort(found, self.plan):
                    break
                options["start"] = found.timetable
                found = self._rescheduler.solve(problem.disruption, previous=problem.previous, **options)
            clashing = found.clash.decisions if found.clash else ()
            void = [own for own in problem.disruption.decisions if str(own) in clashing]
            if not void or set(void) & set(binding):
                return found, tuple(notes)
            last = max(
                reversed(void), key=lambda own: own.from_feed
            )  # The dispatcher's word outranks the feed's.
            notes.append(f"the decision to {decision_text(self.case, last)} is void: {found.clash}")
            problem = _without(problem, [last])

    def _steady(self, start: Result, stop: Callable[[], bool] | None) -> tuple[Result, bool] | None:
        """The nearest timetable to `start` that holds now, and whether a better one is to be looked for."""

        def check_stop() -> None:
            if stop:
                stop()  # It may raise. A wish to end early is met by the search.

        problem, notes = self._stated
        rules, warnings = self.rules._fitted(problem), review(problem, self.rules)
        sooner = less_late(start.problem, problem, start.timetable or {})
        given = [
            row.order for row in self.record if row.withdrawn is None and row.order.kind in ("hold", "start")
        ]
        self._kept.repair = done = repair(
            problem, rules, start, sooner, given, (*notes, *warnings), check_stop
        )
        if done is None:
            return None
        found = done.result
        is_draft = start.timetable not in (self._told, found.timetable)
        return found, is_draft or self._has_news_for(start) or steady.calls_for_search(start, found, sooner)

    def _has_news_for(self, result: Result) -> bool:
        """Whether the dispatcher has said anything that the result does not know of."""
        known, entries = result.problem.disruption, self.entries
        is_told = {*entries.delays, *entries.seen} <= {*known.delays, *known.seen}
        return not is_told or steady.lasting(known) != steady.lasting(self.problem.disruption)

    def _changes(self, result: Result) -> Changes:
        plan, last = self.plan, self._kept.repair
        if plan and (plan.timetable, plan.buses) == (result.timetable, result.buses):
            if steady.lasting(plan.problem.disruption) == steady.lasting(result.problem.disruption):
                return Changes(standing=still_due(self.record, result))
        allocation = last.allocation if last and last.result.timetable == result.timetable else None
        return changes_of(self.record, result, orders_needed(result, plan, allocation))


def _without(problem: Problem, decisions: Collection[Decision | Delay]) -> Problem:
    left = [own for own in problem.disruption.decisions if own not in decisions]
    return (
        attrs.evolve(problem, disruption=attrs.evolve(problem.disruption, decisions=left))
        if decisions
        else problem
    )


def _noted(result: Result, notes: Collection[str]) -> Result:
    if not notes:
        return result
    noted = attrs.evolve(result, warnings=tuple(dict.fromkeys((*notes, *result.warnings))))
    object.__setattr__(noted, "_allocation", result._allocation)
    return noted
