"""Names, numbers and lists as a dispatcher would say them."""

from collections import Counter
from collections.abc import Mapping, Sequence

import attrs

from cpsched.domain.buses import Bus
from cpsched.domain.case import Case
from cpsched.domain.clock import clock, duration
from cpsched.domain.decisions import Decision, Hold, Precede, Skip, Slow, Start, Turn, TurnAll
from cpsched.domain.disruption import Blockage, Delay, Seen
from cpsched.domain.service import PUNCTUAL
from cpsched.domain.stretches import closed_stations, ways_through
from cpsched.passengers.findings import FleetSize, PassengerFigures

SERVICE_KEPT = f"of the runs on the open line during the closure, within {duration(PUNCTUAL)}"
ESTIMATE = "(estimate)"


def station_names(case: Case) -> Mapping[str, str]:
    """What to call each station: its name, with its id where two share the name."""
    return case.derived(_station_names)


def _station_names(case: Case) -> dict[str, str]:
    names = {key: station.name or key for key, station in case.stations.items()}
    uses = Counter(names.values())
    return {key: name if uses[name] == 1 or name == key else f"{name} ({key})" for key, name in names.items()}


def place(case: Case, *stations: str) -> str:
    """A station, or the line between two. A bare number would read as a time, so it is "station 17"."""
    names = "–".join(station_names(case).get(station, station) for station in stations)
    return f"station {names}" if names.isdecimal() else names


def place_name(case: Case, station: str) -> str:
    """What the orders and the report call a station."""
    return place(case, station)


def train_name(train: str) -> str:
    """For where a figure follows: a bare number would run into it."""
    return f"train {train}" if train.isdecimal() else train


def closed_place(case: Case, blockage: Blockage) -> str:
    where = place(case, *(blockage.between or (blockage.station or "",)))
    if blockage.via and case.derived(ways_through, blockage.between) != (closed_stations(case, blockage),):
        where += f" via {listed([place(case, station) for station in blockage.via], 2)}"
    if blockage.only:
        return f"the {blockage.only} track of {where}"
    return where if blockage.track is None else f"track {blockage.track} of {where}"


def blockage_text(case: Case, blockage: Blockage) -> str:
    return f"{closed_place(case, blockage)} closed {clock(blockage.start)}–{clock(blockage.end)}"


def delay_text(case: Case, delay: Delay) -> str:
    return f"{train_name(delay.train)} {duration(delay.seconds)} late at {place(case, delay.station)}"


def seen_text(case: Case, seen: Seen) -> str:
    here = place(case, seen.station)
    reached = "" if seen.arrival is None else f"reached {here} at {clock(seen.arrival)}"
    left = "" if seen.departure is None else f"left {'' if reached else f'{here} '}at {clock(seen.departure)}"
    return f"{train_name(seen.train)} {listed([part for part in (reached, left) if part])}"


def bus_text(case: Case, bus: Bus) -> str:
    seats = "" if bus.seats is None else f" of {bus.seats} seats"
    return f"{_buses(bus.vehicles)}{seats} {place(case, *bus.stations)} from {clock(bus.start)}"


def _buses(count: int) -> str:
    return f"{count:,} bus" + "es" * (count != 1)


def late_passengers_text(figures: PassengerFigures) -> str:
    return (
        f"of {figures.all:,.0f} passengers, {figures.over_15_minutes:,.0f} are over 15 min late "
        f"and {figures.give_up:,.0f} give up"
    )


def passengers_text(figures: PassengerFigures) -> str:
    lost = f"{figures.minutes_lost:,.0f} minutes lost" + f" {ESTIMATE}" * figures.estimated
    return f"{lost}; {late_passengers_text(figures)}"


def fleet_text(case: Case, fleet: FleetSize) -> str:
    return (
        f"{place(case, *fleet.stations)} has {_buses(fleet.vehicles)}; {fleet.enough:,} would be "
        f"enough, and one more would save {fleet.one_more_saves:,.0f} minutes."
    )


def decision_text(case: Case, decision: Decision) -> str:
    """With its stations by their names."""
    if isinstance(decision, Slow):
        start, end = (station_names(case)[station] for station in decision.between)
        return str(attrs.evolve(decision, between=(start, end)))
    if isinstance(decision, TurnAll):
        one, other = (place(case, station) for station in decision.stations)
        return str(attrs.evolve(decision, stations=(one, other)))
    if isinstance(decision, Hold | Turn | Start | Precede | Skip):
        return str(attrs.evolve(decision, station=place(case, decision.station)))
    return str(decision)


def listed(names: Sequence[str], most: int = 6) -> str:
    """`A, B and C`, cut short after `most`."""
    if len(names) > most + 1:
        names = [*names[:most], f"{len(names) - most} more"]
    return " and ".join(part for part in (", ".join(names[:-1]), *names[-1:]) if part)


def figure(value: float) -> str:
    """A number with its thousands marked and two decimals at most."""
    return f"{value:,.2f}".rstrip("0").rstrip(".")


def several(count: int, noun: str) -> str:
    return f"{count:,} {noun}" + "s" * (count != 1)
