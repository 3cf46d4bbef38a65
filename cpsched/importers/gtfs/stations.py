"""The stations of a feed, once their places are checked and those under two names are one."""

from collections.abc import Collection, Mapping, Sequence

import attrs

from cpsched.domain.network import Station
from cpsched.files.faults import quoted, warn
from cpsched.files.names import Directory
from cpsched.importers.drafts import unique_names, without_repeats
from cpsched.importers.gtfs.corrections import Correction, StationCorrection
from cpsched.importers.gtfs.geometry import Point, point
from cpsched.importers.gtfs.misplaced import journeys_of, likely_places, misplaced
from cpsched.importers.gtfs.same_stations import close_pairs
from cpsched.importers.gtfs.trips import Trip
from cpsched.importers.questions import Question

_OFF_THE_EARTH = "Its latitude or longitude is out of range."


class Stations:
    """`places` has a likely place for a misplaced station, which serves the inference and is not in the case."""

    def __init__(self, stations: Collection[Station]) -> None:
        self.by_id = {station.id: station for station in stations}
        self.places: dict[str, Point] = {
            s.id: point(s.lat, s.lon) for s in stations if s.lat is not None and s.lon is not None
        }
        self.questions: list[Question] = []
        self.by_stop = {stop: s.id for s in stations for stop in s.extra["stop_ids"].split(";")}
        self._other_names: Mapping[str, str] = {}

    def named(self, correction: Correction, *names: str) -> list[str]:
        """The stations that a correction names, by any of their names or stop ids; or none."""
        directory = Directory(self.by_id, (*self._other_names.items(), *self.by_stop.items()))
        return correction.stations(names, directory, self.by_id)

    def check_places(
        self,
        trips: Collection[Trip],
        corrections: Sequence[StationCorrection],
        out_of_range: Collection[str],
        source: str,
    ) -> None:
        """Take away the places that cannot be true, with a warning."""
        trusted = set()
        for correction in corrections:
            if correction.lat is not None and correction.lon is not None:
                for name in self.named(correction, correction.name):
                    self.by_id[name] = attrs.evolve(self.by_id[name], lat=correction.lat, lon=correction.lon)
                    self.places[name] = point(correction.lat, correction.lon)
                    trusted.add(name)
        journeys = journeys_of(trip.halts for trip in trips)
        owners = (self.by_stop.get(stop) for stop in out_of_range)
        wrong = {name: _OFF_THE_EARTH for name in owners if name and name not in self.places}
        wrong |= misplaced(journeys, self.places, trusted)
        for name, evidence in wrong.items():
            self.by_id[name] = attrs.evolve(self.by_id[name], lat=None, lon=None)
            self.places.pop(name, None)
            self.questions.append(Question("misplaced", name, "", evidence))
            mend = f"{evidence} Give its `lat` and `lon` under [[station]] in the corrections."
            warn(source, "", f"the place of {quoted(name)} is not believed", mend)
        self.places |= likely_places(journeys, self.places, self.by_id.keys() - self.places.keys())

    def join_twins(self, trips: Collection[Trip], corrections: Sequence[StationCorrection]) -> None:
        """Make one station of those that are one. It keeps the user's name for it, or else the shortest."""
        groups, apart = {name: [name] for name in self.by_id}, []

        def join(kept: str, other: str) -> None:
            if groups[kept] is not groups[other]:
                joined = groups[kept] + groups[other]
                groups.update(dict.fromkeys(joined, joined))

        chosen = set()
        for correction in corrections:
            for other in correction.apart_from:
                apart.append(set(self.named(correction, correction.name, other)))
            for other in correction.same_as:
                if names := self.named(correction, correction.name, other):
                    join(*names)
                    chosen.add(names[0])
        surveyed = {name: place for name, place in self.places.items() if self.by_id[name].lat is not None}
        for pair in close_pairs(trips, surveyed):
            both = {*groups[pair.one], *groups[pair.other]}
            if groups[pair.one] is not groups[pair.other] and not any(two and two <= both for two in apart):
                names = sorted(
                    pair[:2], key=lambda name: (groups[name][0] not in chosen, len(groups[name][0]))
                )
                self.questions.append(
                    Question(
                        "taken as one" if pair.same else "taken as two", names[0], names[1], pair.evidence
                    )
                )
                if pair.same:
                    join(*names)
        self._rename(trips, {name: group[0] for name, group in groups.items() if name != group[0]})

    def copy(self, name: str, suffix: str) -> str:
        """A further station in the place of this one. Returns its id."""
        new = unique_names([*self.by_id, f"{name} ({suffix})"])[-1]
        self.by_id[new] = attrs.evolve(self.by_id[name], id=new, tracks=None)
        if name in self.places:
            self.places[new] = self.places[name]
        return new

    def _rename(self, trips: Collection[Trip], kept: Mapping[str, str]) -> None:
        for old, new in kept.items():
            gone, station, place = self.by_id.pop(old), self.by_id[new], self.places.pop(old, None)
            if station.lat is None and gone.lat is not None and place:
                station, self.places[new] = attrs.evolve(station, lat=gone.lat, lon=gone.lon), place
            extra = {
                "stop_ids": f"{station.extra['stop_ids']};{gone.extra['stop_ids']}",
                "other_names": ";".join(name for name, own in kept.items() if own == new),
            }
            self.by_id[new] = attrs.evolve(
                station, tracks=(station.tracks or 0) + (gone.tracks or 0), extra=extra
            )
        self.by_stop = {stop: kept.get(own, own) for stop, own in self.by_stop.items()}
        self._other_names = kept
        for trip in trips if kept else ():
            for halt in trip.halts:
                halt.station = kept.get(halt.station, halt.station)
            trip.halts = without_repeats(trip.halts)
