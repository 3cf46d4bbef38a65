"""How many buses would be enough."""

from collections.abc import Iterator, Sequence

from cpsched.domain.bus_duties import with_vehicles
from cpsched.domain.buses import BusRun
from cpsched.domain.problem import Problem
from cpsched.domain.trains import Timetable
from cpsched.passengers.findings import FleetSize
from cpsched.passengers.model import PassengerModel
from cpsched.rules.checking import buses_for
from cpsched.rules.ruleset import RuleSet


def fleet_sizes(
    model: PassengerModel,
    problem: Problem,
    rules: RuleSet,
    timetable: Timetable,
    runs: Sequence[BusRun],
    lost: float,
) -> Iterator[FleetSize]:
    """For each service, where `runs` leave the passengers with `lost` minutes. One more is timed as the rest are."""
    search = model._bus_search(problem, timetable)
    for number, bus in enumerate(problem.disruption.buses):
        larger = with_vehicles(problem, number, bus.vehicles + 1)
        then = model.assign(larger, timetable, buses_for(larger, rules, timetable, runs)).loss.minutes_lost
        saved = round(max(0, lost - then), 1)
        yield FleetSize(
            stations=bus.stations,
            vehicles=bus.vehicles,
            enough=search.enough(number, runs),
            one_more_saves=saved,
        )
