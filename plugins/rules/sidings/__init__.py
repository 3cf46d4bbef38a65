"""The tracks of a station."""

import math
from collections.abc import Iterator, Sequence

import attrs

from cpsched import (
    ByClass,
    Capacity,
    Charge,
    Fact,
    Formulation,
    Plugin,
    Problem,
    RuleSet,
    Timetable,
    TrackUse,
    Violation,
    clock,
    hookimpl,
    setting,
)

from .._shared.infrastructure import Infrastructure, infrastructure_of
from .._shared.infrastructure.counted import CountedStation
from .._shared.infrastructure.systems import SYSTEM_TRACKS, refusals, warnings
from .._shared.infrastructure.uses import CallKey, Use, crowds
from .._shared.limits import largest, overlong
from .._shared.one_track import outside, within
from .named_tracks import NamedStation
from .numbering import track_names


@attrs.frozen
class Sidings(Plugin):
    """A train at a station needs a track: one that is free and open, with a platform for a planned stop."""

    name = "sidings"
    reads_legs = True
    handles = ("closed_track",)
    system_tracks = SYSTEM_TRACKS

    shared: bool = setting(True, "Whether both directions may use every track. If not, each has half.")
    clearance: ByClass = setting(ByClass(0), "Minutes after a train leaves until its track is free again.")
    passing_needs_track: bool = setting(True, "Whether a train that does not stop takes up a track.")
    platform_change: ByClass = setting(
        ByClass(0), "Cost of a planned stop on another track than the plan names; `inf` allows none."
    )

    def _at_now(self, stations: Infrastructure) -> tuple[dict[str, NamedStation], set[CallKey]]:
        """The stations whose tracks differ, with the trains that have come; and the calls that overfill any."""
        past = stations.past_uses()
        named = {
            at: NamedStation(stations, at, self.platform_change, past.get(at, ())) for at in stations.named
        }
        overflow = {key for station in named.values() for key in station.overflow}
        for at in past.keys() & stations.counted.keys():
            overflow |= stations.counted[at].overflow(stations.problem, past[at])
        return named, overflow

    @hookimpl
    def cpsched_facts(self) -> Iterator[Fact]:
        yield TrackUse(
            shared=self.shared,
            clearance=self.clearance,
            passing_needs_track=self.passing_needs_track,
            platform_change=self.platform_change,
        )

    @hookimpl
    def cpsched_capacities(self, problem: Problem, rules: RuleSet) -> Iterator[Capacity]:
        stations = infrastructure_of(problem, rules)
        for station in problem.case.stations:
            yield from stations.tracks(station)

    @hookimpl
    def cpsched_refusals(self, problem: Problem, rules: RuleSet) -> Iterator[str]:
        yield from overlong(clearance=self.clearance)
        yield from refusals(problem.case)
        stations = infrastructure_of(problem, rules)
        for station, closed in stations.closed.items():
            tracks = stations.named[station].tracks
            for track in sorted(closed.keys() - tracks):
                yield (
                    f"track {track} of {station} is closed, but the plan calls the tracks there "
                    f"{', '.join(tracks)}; list them in station_tracks.csv and close one by its name"
                )

    @hookimpl
    def cpsched_warnings(self, problem: Problem, rules: RuleSet) -> Iterator[str]:
        case, stations = problem.case, infrastructure_of(problem, rules)
        for station, listed in case.stations.items():
            if listed.tracks is not None and not listed.named_tracks:
                yield from case.derived(CountedStation, station, stations.policy).warnings()
            if station in stations.named:
                yield from stations.named[station].warnings()
        yield from warnings(case)
        for train, number in sorted(self._at_now(stations)[1]):
            station = problem.past(case.trains[train])[number].station
            yield f"known delays leave {train} without a track at {station}; it is not counted there"

    @hookimpl
    def cpsched_reach(self) -> int:
        return math.ceil(60 * largest(self.clearance))

    @hookimpl
    def cpsched_formulate(self, problem: Problem, formulation: Formulation, rules: RuleSet) -> None:
        stations = infrastructure_of(problem, rules)
        policy, (named, overflow) = stations.policy, self._at_now(stations)
        for journey in formulation.journeys.values():
            past, wrong = problem.past(journey.train), stations.wrong_lines.moves(journey)
            for stay in journey.stays:
                number = past.index(stay.made) if stay.made else len(past)
                if policy.coupled and (stay.train.id, stay.start.position) in policy.coupled:
                    continue
                if stay.station in named:
                    named[stay.station].formulate(stay, number, wrong.get(stay, ()))
                elif stay.station in stations.counted and (stay.train.id, number) not in overflow:
                    counted, station = stations.counted[stay.station], problem.case.stations[stay.station]
                    if counted.shared or not (periods := wrong.get(stay)):
                        policy.hold(stay, station, counted.reached_from(stay.came_from))
                        continue
                    for is_wrong, spans in ((False, outside(periods)), (True, within(periods))):
                        tracks = counted.reached_from(stay.came_from, wrong_line=is_wrong)
                        for span in spans:
                            policy.hold(stay, station, tracks, starts=span)

    @hookimpl
    def cpsched_check(self, problem: Problem, timetable: Timetable, rules: RuleSet) -> Iterator[Violation]:
        stations = infrastructure_of(problem, rules)
        named, overflow = self._at_now(stations)
        for station, uses in stations.uses(timetable).items():
            if station in named:
                yield from named[station].check(uses)
            elif station in stations.counted:
                counted = [use for use in uses if use.end > problem.now and use.key not in overflow]
                yield from _too_many(stations.counted[station], counted)

    @hookimpl
    def cpsched_charges(self, problem: Problem, timetable: Timetable, rules: RuleSet) -> Iterator[Charge]:
        if self.platform_change != ByClass(0) and (stations := infrastructure_of(problem, rules)).named:
            uses = stations.uses(timetable)
            for station, named in self._at_now(stations)[0].items():
                yield from named.charges(uses.get(station, ()))

    @hookimpl
    def cpsched_name_tracks(
        self, problem: Problem, timetable: Timetable, rules: RuleSet
    ) -> dict[CallKey, str]:
        stations = infrastructure_of(problem, rules)
        earlier = stations.uses(problem.previous or {})
        named, found = self._at_now(stations)[0], {}
        for station, uses in stations.uses(timetable).items():
            told = {use.identity: use.call.track for use in earlier.get(station, ()) if use.call.track}
            if station in named:
                found.update(named[station].usual_tracks(uses))
            elif station in stations.counted:
                found.update(track_names(stations.counted[station], uses, told, problem.now))
            else:
                found.update(
                    {use.key: use.planned_track for use in uses if use.planned_track and not use.wrong_line}
                )
        return found


def _too_many(station: CountedStation, uses: Sequence[Use]) -> Iterator[Violation]:
    for side, most in station.capacity.items():
        for time, present in crowds(station.on(side, uses), most):
            trains = tuple(use.train for use in present)
            message = f"{station.place(side)} has {most} tracks for {', '.join(trains)} at {clock(time)}"
            yield Violation(message, trains, (station.station,), time)
