"""Standing between stations."""

from collections import Counter
from collections.abc import Iterator, Sequence

import attrs

from cpsched import (
    ByClass,
    Charge,
    Formulation,
    Link,
    Passage,
    Plugin,
    Problem,
    RuleSet,
    Run,
    SlowZone,
    StopSupplements,
    Timetable,
    Train,
    TrainDelayCost,
    hookimpl,
    passages,
    setting,
)

from ._shared.limits import infinite
from ._shared.parallel import planned_passages, planned_run
from ._shared.slow_zones import slowest


@attrs.frozen
class OpenLine(Plugin):
    """Each minute that a train stands between stations has a price, so that it waits in a station if it can."""

    name = "open_line"
    reads_legs = True

    standing: ByClass = setting(ByClass(10), "Cost of a minute that a run takes beyond its running time.")

    @hookimpl
    def cpsched_refusals(self) -> Iterator[str]:
        yield from infinite(standing=self.standing)

    @hookimpl
    def cpsched_warnings(self, problem: Problem, rules: RuleSet) -> Iterator[str]:
        if delay := rules.fact(TrainDelayCost):
            for train in problem.case.trains.values():
                if 0 < self.standing.of(train) <= delay.departure.of(train):
                    yield (
                        f"a minute on the open line costs {train.id} no more than one of a late departure, so it "
                        f"may leave a station only to stand; raise `standing` above {delay.departure.of(train):g}"
                    )
                    return

    @hookimpl
    def cpsched_reach(self) -> int:
        return 0

    @hookimpl
    def cpsched_formulate(self, problem: Problem, formulation: Formulation, rules: RuleSet) -> None:
        zones = rules.slow_zones(problem)
        for journey in formulation.journeys.values():
            rate, supplement = self.standing.of(journey.train), _supplement(rules, journey.train)
            for run in journey.runs if rate else ():
                as_planned = (run.start.happened, run.end.happened) == (run.start.planned, run.end.planned)
                if run.position is None or not as_planned:
                    _price(problem, run, rate, supplement, zones.get(run.link, ()))

    @hookimpl
    def cpsched_charges(self, problem: Problem, timetable: Timetable, rules: RuleSet) -> Iterator[Charge]:
        zones = rules.slow_zones(problem)
        seconds: Counter[tuple[str, Link]] = Counter()
        for link, runs in passages(timetable).items():
            planned = set(problem.case.derived(planned_passages).get(link, ()))
            for run in runs:
                if run not in planned:
                    seconds[run.train, link] += _stood(problem, rules, timetable, run, zones.get(link, ()))
        for (train, link), total in (+seconds).items():
            rate = self.standing.of(problem.case.trains[train])
            yield Charge(rate * total / 60, train, f"standing inside {link[0]}–{link[1]}")


def _supplement(rules: RuleSet, train: Train) -> int:
    more = rules.fact(StopSupplements)
    return more.starting.seconds(train) + more.braking.seconds(train) if more else 0


def _price(problem: Problem, run: Run, rate: float, supplement: int, zones: Sequence[SlowZone]) -> None:
    least, most = problem.case.running_limits(run.train, run.link) or (0, None)
    if most is None:
        calls, at = run.train.calls, run.position
        most = least if at is None else calls[at + 1].arrives - calls[at].departs
    for delay in problem.delays.get(run.train.id, ()):
        if (delay.position, delay.event) == (run.end.position, "arrival"):
            supplement += max(0, delay.earliest - delay.planned)  # One that was seen may be early.
    if not zones:
        run.cost_per_minute(rate, beyond=most + supplement)
        return
    for starts, seconds in slowest(zones):
        run.when(starts=starts).cost_per_minute(rate, beyond=max(most, seconds) + supplement)


def _stood(
    problem: Problem, rules: RuleSet, timetable: Timetable, run: Passage, zones: Sequence[SlowZone]
) -> int:
    """The seconds by which a run lasts longer than running explains."""
    train = problem.case.trains[run.train]
    least, most = problem.case.running_limits(train, run.link) or (0, None)
    if run.arrival - run.departure <= (most or least):
        return 0
    times = [most or least, *(zone.seconds for zone in zones if zone.start <= run.departure < zone.end)]
    if planned := planned_run(problem.case, run, timetable):
        left, reached = train.calls[planned[1] : planned[1] + 2]
        times.append((reached.arrival or 0) - (left.departure or 0))
    due = run.departure + max(times) + _supplement(rules, train)
    if known := problem.delays.get(train.id):
        served = train.served_positions(tuple(call.station for call in timetable[train.id]))[run.position + 1]
        due += sum(
            max(0, d.earliest - d.planned) for d in known if d.event == "arrival" and d.position == served
        )
    return max(0, run.arrival - due)
