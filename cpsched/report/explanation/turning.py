"""The orders that turn trains short, and that give a train another unit."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

from cpsched.domain.clock import clock
from cpsched.domain.orders import Order
from cpsched.domain.problem import Problem
from cpsched.domain.stretches import touches
from cpsched.domain.trains import Call, Leg, Timetable, Train
from cpsched.report.explanation.units import Units
from cpsched.report.wording import closed_place, listed, place


def blocked(problem: Problem, calls: Sequence[Call]) -> str:
    """The closure that these planned calls run into, as the reason for an order."""
    for left, reached in pairwise(calls):
        link, time = (left.station, reached.station), left.departs
        for blockage in problem.disruption.blockages if problem.is_closed(link, time) else ():
            if touches(problem.case, blockage, link) and blockage.start <= time < blockage.end:
                return f"its plan runs into the closure of {closed_place(problem.case, blockage)}"
    return ""


def _near_closure(problem: Problem, calls: Sequence[Call]) -> str:
    links = list(pairwise(call.station for call in calls))
    for blockage in problem.disruption.blockages:
        if blockage.end > problem.now and any(touches(problem.case, blockage, link) for link in links):
            where = closed_place(problem.case, blockage)
            return f"{where} is closed from {clock(blockage.start)} to {clock(blockage.end)}"
    return ""


def short_turns(problem: Problem, train: Train, legs: Sequence[Leg], units: Units) -> Iterator[Order]:
    case = problem.case
    for before, after in pairwise([None, *legs, None]):
        last, first = before.calls[-1] if before else None, after.calls[0] if after else None
        # A train that is turned on a detour loses its plan from where it left it.
        end = max(filter(None, before.positions), default=0) if before else 0
        start = after.positions[0] if after else len(train.calls) - 1
        if start == end:
            continue
        planned = train.calls[end : (start or 0) + 1]
        why = blocked(problem, planned) or blocked(problem, train.calls) or _near_closure(problem, planned)
        since = place(case, last.station if last else train.route[0])
        lost = f"{train.id if units.workings else 'it'} does not run from {since} to "
        lost += place(case, first.station if first else train.route[-1])
        if stops := [place(case, call.station) for call in planned[1:-1] if call.stop]:
            lost += f", or call at {listed(stops, len(stops))}"
        if last:
            text, formed = f"End {train.id} at {since} at {clock(last.arrives)}", units.forms(train.id, last)
            unit = "; the unit stays there" * bool(units.workings)
            if formed:
                unit = f"; the unit forms {formed.train} at {clock(formed.departure)}"
            # A train that stands there already has yet to be told, unless the previous answer did so.
            earlier = train.legs((problem.previous or {}).get(train.id, ()))
            was_told = any(leg.calls[-1].station == last.station for leg in earlier)
            yield Order(
                time=last.arrives if was_told else max(last.arrives, problem.now),
                kind="end",
                train=train.id,
                station=last.station,
                others=(formed.train,) if formed else (),
                text=f"{text}{unit}; {lost}",
                brief=f"ends here{unit}",
                why=why,
            )
        if first:
            text = f"Start {train.id} from {place(case, first.station)} at {clock(first.departs)}"
            unit = " with a unit stabled there" * bool(units.workings)
            if feeder := units.formed_by(train.id, first):
                unit = f" with the unit of {feeder.train}"
            yield Order(
                # Its origin must know by the time that it was to leave there.
                time=first.departs if last else min(first.departs, train.calls[0].departs),
                until=first.departs,
                kind="start",
                train=train.id,
                station=first.station,
                others=(feeder.train,) if feeder else (),
                text=f"{text}{unit}; {lost}",
                brief=f"starts here at {clock(first.departs)}{unit}",
                why=why,
            )


def unit_changes(problem: Problem, timetable: Timetable, units: Units, planned: Units) -> Iterator[Order]:
    """For each train that leaves its own origin with another unit than the plan gives it."""
    case = problem.case
    for train, (first, *_) in timetable.items() if units.workings and planned.workings else ():
        if first.station != case.plan[train][0].station:
            continue
        feeder, meant = units.formed_by(train, first), planned.formed_by(train, case.plan[train][0])
        if (feeder and feeder.train) != (meant and meant.train):
            unit = f"the unit of {feeder.train}" if feeder else "a unit stabled there"
            text = f"Form {train} at {place(case, first.station)} at {clock(first.departs)} with {unit}"
            yield Order(
                time=first.departs,
                kind="form",
                train=train,
                station=first.station,
                others=(feeder.train,) if feeder else (),
                text=text + (f", not that of {meant.train}" if meant else ", not one stabled there"),
                brief=f"leaves at {clock(first.departs)} with {unit}",
                why=missing_unit(problem, timetable, units, planned, case.trains[train]),
            )


def missing_unit(problem: Problem, timetable: Timetable, units: Units, planned: Units, train: Train) -> str:
    """Why the unit that the plan gives a train may not be ready for it, if anything stands in the way."""
    if (feeder := planned.formed_by(train.id, train.calls[0])) is None:
        return ""
    end, whose = timetable.get(feeder.train, ())[-1:], f"its unit was to come from {feeder.train}, which"
    if not end:
        return f"{whose} is cancelled"
    if end[0].station != feeder.destination:
        return f"{whose} ends at {place(problem.case, end[0].station)}"
    if (other := units.forms(feeder.train, end[0])) and other.departure <= train.calls[0].departs:
        return f"{whose} forms {other.train} instead"
    return f"{whose} arrives only at {clock(end[0].arrives)}" * (end[0].arrives > feeder.arrival)
