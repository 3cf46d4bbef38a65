"""The units that work the trains."""

from collections.abc import Iterator, Mapping
from functools import partial
from itertools import accumulate

import attrs

from cpsched import (
    ByClass,
    Case,
    Charge,
    Formulation,
    Plugin,
    Problem,
    Resource,
    RuleSet,
    Span,
    Table,
    Timetable,
    Train,
    Violation,
    clock,
    did_you_mean,
    hookimpl,
    setting,
    to_seconds,
)

from .._shared.connection_table import CONNECTIONS
from .._shared.limits import overlong
from .._shared.wording import by_place, how_often
from ..sidings import Sidings
from .fleet import SPARES, TRAINS, Fleet, planned_fleet, types_at, unit_types
from .standing import Change, changes, passing_takes_track, track_count
from .workings import Workings, workings


@attrs.frozen
class RollingStock(Plugin):
    """A train starts only with a unit of its type that is at the station and has had its turnaround."""

    name = "rolling_stock"
    knows_parts = True
    trains, spares, connections = TRAINS, SPARES, CONNECTIONS

    turnaround: ByClass = setting(
        ByClass(5), "Minutes from the end of a train until its unit can start another."
    )
    least_turnaround: float = setting(
        1, "Where the plan's workings are inferred, the fewest minutes in which a unit is believed to turn."
    )
    misplaced: float = setting(
        200, "Cost of each unit that a station lacks, against the plan, at the end of the day."
    )

    def _fleet(self, case: Case) -> Fleet:
        return case.derived(planned_fleet, self.turnaround, to_seconds(self.least_turnaround))

    def _turnaround(self, case: Case, train: Train, station: str) -> int:
        """The rule, or the plan's own time where that is less."""
        usual = self.turnaround.seconds(train)
        return self._fleet(case).quick.get(train.id, usual) if station == train.route[-1] else usual

    def _tracks(self, problem: Problem, sidings: Sidings) -> Mapping[str, int]:
        """The stations at which a waiting unit takes a track, with as many tracks as the plan and the past need."""
        case, fleet = problem.case, self._fleet(problem.case)
        stabling = {
            pool[0] for units in (fleet.at_start, fleet.at_end) for pool, count in units.items() if count
        }
        found = {}
        for station, own in case.derived(_planned_changes, sidings).items():
            if station not in stabling and (count := track_count(case.stations[station])) is not None:
                found[station] = max(count, *accumulate((change.step for change in own), initial=0))
        standing = dict.fromkeys(found, 0)
        for train in case.trains.values():
            for call in problem.past(train):
                if call.station in standing:
                    gone = (
                        call.departure is not None
                        and call.departure + sidings.clearance.seconds(train) <= problem.now
                    )
                    standing[call.station] += (call.arrival is not None) - gone
        return {station: max(count, standing[station]) for station, count in found.items()}

    @hookimpl
    def cpsched_refusals(self, problem: Problem) -> Iterator[str]:
        yield from overlong(turnaround=self.turnaround)
        known = set(problem.case.derived(unit_types).values())
        for spare in self.spares.rows(problem.case):
            where = f"stock.csv has spares at {spare.station.id}"
            if spare.stock is not None and spare.stock not in known:
                mend = did_you_mean(spare.stock, known - {""})
                yield f"{where} of the type {spare.stock!r}, which no train has. {mend}".strip()
            elif spare.stock is None and len(kinds := types_at(problem.case, spare.station.id)) > 1:
                yield f"{where} but not their `stock`; the trains there have {', '.join(map(repr, kinds))}"

    @hookimpl
    def cpsched_warnings(self, problem: Problem) -> Iterator[str]:
        case, fleet = problem.case, self._fleet(problem.case)
        if not any(row.kind == "stock" for row in self.connections.rows(case)):
            units = sum(fleet.at_start.values())
            yield f"the case lists no workings, so they are inferred: the day starts with {units} units"
        if quick := [case.trains[train].route[-1] for train in fleet.quick]:
            often, places = how_often(len(quick)), by_place(quick)
            yield f"the plan turns a unit in less than the turnaround {often}, and its times hold: {places}"

    @hookimpl
    def cpsched_formulate(self, problem: Problem, formulation: Formulation, rules: RuleSet) -> None:
        case, fleet = problem.case, self._fleet(problem.case)

        def pool(station: str, kind: str) -> Resource:
            return Resource(("units at", station, kind), fleet.at_start.get((station, kind), 0))

        for event in formulation.events:
            if event.is_terminal and event.kind == "departure":
                event.draw(pool(event.station, fleet.types[event.train.id]))
            elif event.is_terminal:
                after, why = (
                    self._turnaround(case, event.train, event.station),
                    f"waits for the unit of {event.train.id}",
                )
                event.fill(pool(event.station, fleet.types[event.train.id]), after=after, why=why)
        for place, units in fleet.at_end.items():
            formulation.end_day_with(pool(*place), units, price=self.misplaced)
        if sidings := rules.get(Sidings):
            self._take_tracks(problem, formulation, sidings)

    def _take_tracks(self, problem: Problem, formulation: Formulation, sidings: Sidings) -> None:
        """The mirror image of the units: one that arrives draws a track, and a train that starts gives one back."""
        counts, used = self._tracks(problem, sidings), dict[str, Resource]()
        for event in formulation.events:
            if event.is_terminal and event.station in counts:
                tracks = used[event.station] = Resource(
                    ("room for units at", event.station), counts[event.station]
                )
                if event.kind == "arrival":
                    event.draw(tracks)
                else:
                    event.fill(tracks, after=sidings.clearance.seconds(event.train))
        for station, tracks in used.items():
            for stay in formulation.stays_at(station):
                always = passing_takes_track(sidings, problem.case.stations[station], stay.call)
                (stay if always else stay.when(lasts=Span.above(0))).hold(
                    tracks, clearance=sidings.clearance.seconds(stay.train)
                )
        for blockage in problem.disruption.blockages:
            if blockage.track is not None and blockage.station in used:
                formulation.reserve(used[blockage.station], blockage.start, blockage.end)

    def _workings(self, problem: Problem, timetable: Timetable) -> Workings:
        return workings(
            problem, timetable, self._fleet(problem.case), partial(self._turnaround, problem.case)
        )

    @hookimpl
    def cpsched_check(self, problem: Problem, timetable: Timetable, rules: RuleSet) -> Iterator[Violation]:
        for part in self._workings(problem, timetable).unworked:
            message = f"{part.train} starts at {part.origin} at {clock(part.departure)}, and no unit is ready for it"
            yield Violation(message, (part.train,), (part.origin,), part.departure)
        if sidings := rules.get(Sidings):
            yield from self._overfull(problem, timetable, sidings)

    def _overfull(self, problem: Problem, timetable: Timetable, sidings: Sidings) -> Iterator[Violation]:
        """Only where a unit waits; the rest is for `sidings`."""
        counts, closed = (
            self._tracks(problem, sidings),
            [b for b in problem.disruption.blockages if b.track is not None],
        )
        turning = {
            c.station for calls in timetable.values() for c in calls if None in (c.arrival, c.departure)
        }
        for station, own in changes(problem.case, timetable, sidings).items():
            levels = (
                accumulate(change.step for change in own) if station in turning and station in counts else ()
            )
            for (time, step, train), level in zip(own, levels, strict=False):
                tracks = counts[station] - sum(
                    b.station == station and b.start <= time < b.end for b in closed
                )
                if step > 0 and time >= problem.now and level > tracks:
                    message = (
                        f"{train} reaches {station} at {clock(time)}, where waiting units leave it no track"
                    )
                    yield Violation(message, (train,), (station,), time)

    @hookimpl
    def cpsched_charges(self, problem: Problem, timetable: Timetable) -> Iterator[Charge]:
        left = self._workings(problem, timetable).left
        for pool, units in self._fleet(problem.case).at_end.items():
            if units and left[pool] < units:
                yield Charge(
                    self.misplaced * (units - left[pool]),
                    reason=f"units missing at {pool[0]} at the end of the day",
                )

    @hookimpl
    def cpsched_tables(self, problem: Problem, timetable: Timetable) -> Iterator[Table]:
        units = self._workings(problem, timetable).units
        seconds = any(time % 60 for part in units for time in (part.departure, part.arrival))
        rows = (
            (
                unit,
                p.train,
                p.origin,
                clock(p.departure, seconds=seconds),
                p.destination,
                clock(p.arrival, seconds=seconds),
            )
            for p, unit in sorted(units.items(), key=lambda item: (len(item[1]), item[1], item[0]))
        )
        yield Table("units", ("unit", "train", "from", "departure", "to", "arrival"), tuple(rows))


def _planned_changes(case: Case, sidings: Sidings) -> Mapping[str, list[Change]]:
    return changes(case, case.plan, sidings)
