"""Trains that go on to another line, and the junctions between lines."""

import math
import random
from collections import Counter
from collections.abc import Iterator

import attrs

from cpsched import (
    ByClass,
    Call,
    Case,
    Charge,
    Formulation,
    Headways,
    Journey,
    Plugin,
    Problem,
    Resource,
    RuleSet,
    Span,
    Timetable,
    Train,
    Violation,
    clock,
    duration,
    hookimpl,
    setting,
)

from .._shared.limits import infinite, largest, overlong
from .._shared.parallel import PlannedRun, main_line_runs, off_main_line, planned_run
from .._shared.wording import by_place, how_often
from .handovers import handover_faults, handovers, is_excused
from .junctions import Throat, planned_gaps, throats, traffic


@attrs.frozen
class CrossLine(Plugin):
    """A cross-line train that reaches its handover on time leaves on time. Junctions keep headways."""

    name = "cross_line"
    reads_legs = True

    handovers: tuple[str, ...] = setting(
        (), "Handover stations, beside any marked in the case. With none, where each train changes line."
    )
    tolerance: ByClass = setting(
        ByClass(0), "Minutes behind the plan that still count as on time at a handover."
    )
    penalty: ByClass = setting(
        ByClass(1000),
        "Cost of holding a train that already stands on time at its handover; `inf` forbids it.",
    )
    late_handover: ByClass = setting(
        ByClass(0), "Cost of a minute by which a train is handed over late, for any cause."
    )
    junction_arrival: ByClass | None = setting(
        None, "Minutes behind a train until another may merge at a junction. By default the arrival headway."
    )
    junction_departure: ByClass | None = setting(
        None,
        "Minutes behind a train until another may part from it at a junction. By default the departure headway.",
    )
    leave_on_time: bool = setting(
        True, "Whether a train that reaches its handover on time must leave on time."
    )

    def adapt_case(self, case: Case, chance: random.Random) -> Case:
        """For validation: more of a generated case's trains are cross-line."""
        trains = [
            attrs.evolve(t, cross_line=t.cross_line or chance.random() < 0.5) for t in case.trains.values()
        ]
        return attrs.evolve(case, trains=trains)

    @hookimpl
    def cpsched_refusals(self, problem: Problem) -> Iterator[str]:
        yield from handover_faults(problem.case, self.handovers)
        yield from overlong(
            tolerance=self.tolerance,
            junction_arrival=self.junction_arrival,
            junction_departure=self.junction_departure,
        )
        yield from infinite(late_handover=self.late_handover)

    @hookimpl
    def cpsched_warnings(self, problem: Problem, rules: RuleSet) -> Iterator[str]:
        case = problem.case
        if (self.leave_on_time or largest(self.late_handover)) and not case.derived(
            handovers, self.handovers
        ):
            yield "no train marked `cross_line` reaches a handover station, so only the junction headways apply"
        tight = Counter(
            throat.station
            for (throat, run), gap in case.derived(planned_gaps).items()
            if run and gap < self._listed_headway(rules, throat, case.trains[run[0]])
        )
        if tight:
            often, places = how_often(tight.total()), by_place(tight.elements())
            yield f"the plan is tighter than the junction headway {often}, and its gaps hold: {places}"

    def _listed_headway(self, rules: RuleSet, throat: Throat, train: Train) -> int:
        own = self.junction_arrival if throat.arriving else self.junction_departure
        if own is None and (usual := rules.fact(Headways)):
            own = usual.arrival if throat.arriving else usual.departure
        return 0 if own is None else own.seconds(train)

    def _headway(
        self, case: Case, rules: RuleSet, throat: Throat, train: Train, run: PlannedRun | None
    ) -> int:
        """What the train keeps clear behind it: the rule, or the planned gap where the plan is tighter."""
        listed = self._listed_headway(rules, throat, train)
        return min(listed, case.derived(planned_gaps).get((throat, run), listed))

    @hookimpl
    def cpsched_reach(self, rules: RuleSet) -> int:
        usual = rules.fact(Headways)
        listed = (
            self.junction_arrival,
            self.junction_departure,
            *((usual.arrival, usual.departure) if usual else ()),
        )
        return math.ceil(60 * max([largest(own) for own in listed if own is not None], default=0))

    @hookimpl
    def cpsched_formulate(self, problem: Problem, formulation: Formulation, rules: RuleSet) -> None:
        case, parallel = problem.case, off_main_line(problem, rules)
        for train, positions in case.derived(handovers, self.handovers).items():
            if journey := formulation.journeys.get(train):
                self._hand_over(problem, journey, positions)
        for throat, links in case.derived(throats).items():
            resource = Resource(("merging at" if throat.arriving else "parting at", *throat[:2]))
            for run in main_line_runs((run for link in links for run in formulation.runs_on(link)), parallel):
                planned = None if run.position is None else (run.train.id, run.position)
                hold = run.hold_from_end if throat.arriving else run.hold_from_start
                hold(resource, self._headway(case, rules, throat, run.train, planned))

    def _hand_over(self, problem: Problem, journey: Journey, positions: tuple[int, ...]) -> None:
        tolerance, penalty = self.tolerance.seconds(journey.train), self.penalty.of(journey.train)
        for event in journey.events:
            if event.position in positions and event.planned is not None:
                # A train that is turned at its handover takes no delay to the other line.
                if event.kind == "departure" or event.position == len(journey.train.calls) - 1:
                    event.cost_after(event.planned + tolerance, self.late_handover.of(journey.train))
        for stay in journey.stays if self.leave_on_time else ():
            position, due_in, due_out = stay.start.position, stay.start.planned, stay.end.planned
            if position is None or position not in positions or due_in is None or due_out is None:
                continue
            if stay.end.happened is None and not is_excused(problem, journey.train, position):
                held = stay.when(
                    starts=Span.at_most(due_in + tolerance), ends=Span.above(due_out + tolerance)
                )
                # One that has yet to arrive can be kept back, so only one that is in can leave no way out.
                if stay.start.happened is None or penalty == math.inf:
                    held.forbid()
                else:
                    held.cost(penalty)

    @hookimpl
    def cpsched_check(self, problem: Problem, timetable: Timetable, rules: RuleSet) -> Iterator[Violation]:
        for train, call, late, was_held in self._late_handovers(problem, timetable):
            if was_held and ((call.arrival or 0) >= problem.now or self.penalty.of(train) == math.inf):
                message = f"{train.id} reaches its handover at {call.station} on time, but leaves {duration(late)} late"
                yield Violation(message, (train.id,), (call.station,), call.departure)
        for throat, runs in traffic(problem.case, timetable, off_main_line(problem, rules)).items():
            clear: list[tuple[int, int, str]] = []
            for time, run in runs:
                train, planned = problem.case.trains[run.train], planned_run(problem.case, run, timetable)
                if not (headway := self._headway(problem.case, rules, throat, train, planned)):
                    continue
                clear = [(passed, kept, leader) for passed, kept, leader in clear if time < passed + kept]
                for passed, kept, leader in clear if time >= problem.now else ():
                    yield Violation(
                        f"{run.train} {'reaches' if throat.arriving else 'leaves'} the junction {throat.station} at "
                        f"{clock(time)}, {duration(time - passed)} after {leader}; the headway is {duration(kept)}",
                        (leader, run.train),
                        (throat.station,),
                        time,
                    )
                clear.append((time, headway, run.train))

    @hookimpl
    def cpsched_charges(self, problem: Problem, timetable: Timetable) -> Iterator[Charge]:
        for train, call, late, was_held in self._late_handovers(problem, timetable):
            minutes = (late - self.tolerance.seconds(train)) / 60
            yield Charge(
                self.late_handover.of(train) * minutes, train.id, f"handed over late at {call.station}"
            )
            if was_held and (call.arrival or 0) < problem.now and self.penalty.of(train) < math.inf:
                yield Charge(self.penalty.of(train), train.id, f"held at its handover at {call.station}")

    def _late_handovers(
        self, problem: Problem, timetable: Timetable
    ) -> Iterator[tuple[Train, Call, int, bool]]:
        """Each handover that is late, by how much, and whether a train that came on time was held there."""
        for train_id, positions in problem.case.derived(handovers, self.handovers).items():
            train = problem.case.trains[train_id]
            tolerance = self.tolerance.seconds(train)
            for leg in train.legs(timetable.get(train_id, ())):
                for position, call, planned in (own for own in leg.served() if own[0] in positions):
                    if planned.departure is None:
                        late, was_held = call.arrives - planned.arrives, False
                    elif position != leg.positions[-1]:
                        late = call.departs - planned.departure
                        on_time = position != leg.positions[0] and call.arrives - planned.arrives <= tolerance
                        was_held = self.leave_on_time and on_time and call.departs >= problem.now
                    else:
                        continue
                    if late > tolerance:
                        yield train, call, late, was_held and not is_excused(problem, train, position)
