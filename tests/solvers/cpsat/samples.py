"""A rule that ties trains through the raw hook, and a case for it."""

from pathlib import Path

import attrs

from cpsched import CaseTable, Charge, Minutes, Plugin, Station, Train, Violation, hookimpl
from cpsched.testing import CaseBuilder

OUTSIDE = Path(__file__).parents[2] / "outside/plugins"


@attrs.frozen
class Wait:
    feeder: Train
    train: Train
    station: Station
    minutes: Minutes = 600
    penalty: float | None = None


@attrs.frozen
class Waits(Plugin):
    """A train that runs leaves some minutes after its feeder arrives, or else pays where it may."""

    name = "waits"
    waits = CaseTable("waits", Wait)

    def open(self, problem):
        for wait in self.waits.rows(problem.case):
            if not any(c.station == wait.station.id and c.departure for c in problem.past(wait.train)):
                yield wait, wait.feeder.id, wait.train.id, wait.station.id

    def involves(self, model, feeder, train):
        return feeder in model.trains or train in model.trains

    @hookimpl
    def cpsched_cpsat(self, problem, model):
        for wait, feeder, train, station in self.open(problem):
            if self.involves(model, feeder, train):
                comes, goes = model.arrival(feeder, station), model.departure(train, station)
                when = [goes.happens]
                if wait.penalty is not None:
                    missed = comes.hint is None or (goes.hint or 0) < comes.hint + wait.minutes
                    dropped = model.new_bool(goes.hint is not None and missed)
                    model.add_cost(wait.penalty, dropped)
                    when.append(~dropped)
                model.cp.add_bool_or([comes.happens]).only_enforce_if(when)
                model.cp.add(goes.time >= comes.time + wait.minutes).only_enforce_if(when)

    def missed(self, problem, timetable):
        for wait, feeder, train, station in self.open(problem):
            comes, goes = ([c for c in timetable.get(t, ()) if c.station == station] for t in (feeder, train))
            if goes and not (comes and comes[0].arrives + wait.minutes <= goes[0].departs):
                yield wait

    @hookimpl
    def cpsched_check(self, problem, timetable):
        for wait in self.missed(problem, timetable):
            if wait.penalty is None:
                yield Violation(f"{wait.train.id} does not wait", (wait.feeder.id, wait.train.id))

    @hookimpl
    def cpsched_charges(self, problem, timetable):
        return [Charge(wait.penalty or 0, wait.train.id) for wait in self.missed(problem, timetable)]


def shuttle(**columns):
    """One unit works T1 to T4 with no time to spare. Other holds the path that T2 would take if 10 late."""
    builder = CaseBuilder().line("A", "B").train("Other", "B 10:30, A 10:40")
    journeys = ["A 10:00, B 10:10", "B 10:20, A 10:30", "A 10:40, B 10:50", "B 11:00, A 11:10"]
    for number, journey in enumerate(journeys, 1):
        builder.train(f"T{number}", journey)
        if number > 1:
            row = {"feeder": f"T{number - 1}", "train": f"T{number}", "station": journey[0]}
            builder.table("waits", row | columns)
            builder.table("turns", {"arrives": row["feeder"], "forms": row["train"]})
    return builder.build()
