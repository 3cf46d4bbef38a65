"""A stay whose terms depend on where the train goes next becomes one stay, and one departure, for each case."""

from copy import copy

from cpsched.formulation.journey import Journey
from cpsched.formulation.moves import Run, Stay


def branch(journey: Journey) -> None:
    """Afterwards every clause of a stay holds for all the runs that follow it."""
    asking = [stay for stay in journey.stays if any(when.goes_to is not None for when, _ in stay._clauses)]
    for stay in asking:
        clauses, cases = stay._clauses, _cases(journey, stay)
        for number, (binding, runs) in enumerate(cases.items()):
            own = _twin(journey, stay, runs) if number else stay
            own._clauses = tuple([clause for clause, binds in zip(clauses, binding, strict=True) if binds])
    for index, event in enumerate(journey.events if asking else ()):
        event._index = index


def _cases(journey: Journey, stay: Stay) -> dict[tuple[bool, ...], list[Run]]:
    """The runs that may follow, by which clauses they make binding."""
    cases: dict[tuple[bool, ...], list[Run]] = {}
    for run in journey.runs:
        if run.start is stay.end:
            binding = tuple([when.goes_to in (None, run.end.station) for when, _ in stay._clauses])
            cases.setdefault(binding, []).append(run)
    return cases


def _twin(journey: Journey, stay: Stay, runs: list[Run]) -> Stay:
    twin = copy(stay)
    twin.end = copy(stay.end)
    for run in runs:
        run.start = twin.end
    journey.events.insert(journey.events.index(stay.end) + 1, twin.end)
    journey.stays.insert(journey.stays.index(stay) + 1, twin)
    journey._moves.insert(journey._moves.index(stay) + 1, twin)
    return twin
