"""Single track, loops and turning places: as the timetable shows them, and then as the user corrects them."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise

import attrs

from cpsched.domain.clock import clock
from cpsched.domain.network import ASSUMED_LOOP, PERHAPS_SINGLE, Link, Segment, Station
from cpsched.domain.passages import passages
from cpsched.domain.trains import Train
from cpsched.files.faults import quoted, some, warn
from cpsched.importers.gtfs import meetings
from cpsched.importers.gtfs.corrections import Corrections
from cpsched.importers.gtfs.every_day import courses_of
from cpsched.importers.gtfs.hops import ends_of
from cpsched.importers.gtfs.network import Network
from cpsched.importers.gtfs.schedule import Schedule
from cpsched.importers.gtfs.single_track import stretches
from cpsched.importers.questions import Question


class Infrastructure:
    """Segments go by their sorted ends."""

    def __init__(self, schedule: Schedule, network: Network, corrections: Corrections) -> None:
        self._given, self._corrections, self._stations = network.given_tracks, corrections, schedule.stations
        courses = courses_of(schedule, network)
        routes = Counter(tuple(v.station for v in own.visits) for own in courses if own.days & schedule.today)
        trains = Counter[Link]()
        for route, count in routes.items():
            trains.update({ends_of(*link): count for link in pairwise(route)})
        self.stretches = list(stretches(meetings.on_segments(courses), trains))
        self._numbers = {ends: number for number, own in enumerate(self.stretches) for ends in own.segments}
        found = {ends: 1 for own in self.stretches if own.verdict == "single" for ends in own.segments}
        self.single = {ends for ends, tracks in (found | self._given).items() if tracks == 1}
        beside = defaultdict(list)
        for ends in {*trains, *self.single}:
            for end in ends:
                beside[end].append(ends in self.single)
        self.on_single_track = {station for station, own in beside.items() if all(own)}
        self._crossings = meetings.at_stations(courses, self.on_single_track)
        ends_here, starts_here = (
            {(own.visits[a].station, own.visits[b].station) for own in courses} for a, b in ((-1, -2), (0, 1))
        )
        self._turns = {station for station, _ in ends_here & starts_here}
        """Where some train ends, and some other leaves the way that it came."""
        loops = {*self._crossings, *(station for station, _ in ends_here | starts_here)}
        self.halts = {
            station
            for station in self.on_single_track - loops
            if len(beside[station]) == 2 and (self._stations.by_id[station].tracks or 0) < 2
        }
        for correction in corrections.stations:
            for name in self._stations.named(correction, correction.name) if correction.tracks else ():
                is_halt = correction.tracks == 1 and name in self.on_single_track
                (self.halts.add if is_halt else self.halts.discard)(name)

    def segment(self, segment: Segment) -> Segment:
        """With its tracks, and what is assumed of them."""
        ends = ends_of(segment.start, segment.end)
        number = self._numbers.get(ends)
        verdict = "double" if number is None else self.stretches[number].verdict
        tracks = {"single": "single track", "unsure": PERHAPS_SINGLE, "double": "double track"}[verdict]
        assumed = "; ".join(filter(None, (tracks * (ends not in self._given), segment.extra.get("assumed"))))
        extra = {"assumed": "", **segment.extra} | {
            "assumed": assumed,
            "stretch": "" if number is None else str(number + 1),
        }
        return attrs.evolve(
            segment, tracks=1 if ends in self.single else 2, extra={k: v for k, v in extra.items() if v}
        )

    def stations(self, stations: Sequence[Station]) -> list[Station]:
        """With what the timetable shows of each, and the user's `crossover` and `turn`."""
        found, counted = {station.id: station for station in stations}, set()
        for name in self._turns & found.keys():
            found[name] = _with(found[name], turn="yes", evidence="The timetable turns trains here.")
        for own in self._corrections.stations:
            for name in (
                self._stations.named(own, own.name)
                if own.tracks or {own.crossover, own.turn} != {None}
                else ()
            ):
                if name not in found:
                    own.needless(f"{quoted(name)} is not in this case")
                    continue
                counted |= {name} if own.tracks else set()
                if own.crossover is not None:
                    found[name] = attrs.evolve(found[name], crossover=own.crossover)
                if own.turn is not None:
                    found[name] = _with(found[name], turn="yes" if own.turn else "no")
        for name in (self.on_single_track & found.keys()) - counted:
            has_loop = found[name].tracks != 1
            evidence = f"{_crossed(self._crossings[name], has_loop)} {found[name].extra.get('evidence', '')}"
            found[name] = _with(
                found[name], assumed=ASSUMED_LOOP if has_loop else "no loop", evidence=evidence.strip()
            )
        return list(found.values())

    def table(self, segments: Sequence[Segment]) -> list[dict[str, str]]:
        """The evidence for each stretch of which the case has a part."""
        used = {ends_of(segment.start, segment.end) for segment in segments}
        return [
            {
                "stretch": str(n),
                "from": own.stations[0],
                "to": own.stations[-1],
                "verdict": own.verdict,
                "evidence": own.evidence,
            }
            for n, own in enumerate(self.stretches, 1)
            if not used.isdisjoint(own.segments)
        ]

    def questions(self) -> Iterator[Question]:
        for own in self.stretches:
            if own.verdict == "unsure" and not self._given.keys() >= set(own.segments):
                yield Question("single track", own.stations[0], own.stations[-1], own.evidence)

    def warn_of_meetings(self, trains: Sequence[Train]) -> None:
        """Where the plan cannot run on the single track that the corrections give."""
        single = sorted(ends for ends, tracks in self._given.items() if tracks == 1)
        runs = passages({train.id: train.calls for train in trains}) if single else {}
        for start, end in single:
            if met := [
                f"{one.train} and {other.train} at {clock(max(one.departure, other.departure))}"
                for one in runs.get((start, end), ())
                for other in runs.get((end, start), ())
                if one.departure < other.arrival and other.departure < one.arrival
            ]:
                mend = "A passing loop is assumed for them alone. If it is double track, give `tracks = 2`."
                cause = f"trains are planned to meet on the single track {start}–{end}: {some(met)}"
                warn(self._corrections.segments[0].source, "", cause, mend)


def _with(station: Station, **cells: str) -> Station:
    return attrs.evolve(station, extra={**station.extra, **cells})


def _crossed(pairs: int, has_loop: bool) -> str:
    if pairs:
        return f"{pairs} pairs of trains cross here." if pairs > 1 else "One pair of trains crosses here."
    return "No train is seen to wait here for another" + (
        ", but its lines, its platforms or the plan suggest a second track." if has_loop else "."
    )
