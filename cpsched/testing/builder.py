"""Hand-made cases."""

from collections.abc import Iterable, Mapping
from itertools import pairwise
from typing import Literal, Self

import attrs

from cpsched.domain.case import Case, Row
from cpsched.domain.case_flaws import booked_calls
from cpsched.domain.clock import to_seconds
from cpsched.domain.network import Runtime, Segment, Station, StationTrack
from cpsched.domain.trains import PassengerGroup, Train
from cpsched.domain.validation import case_faults
from cpsched.errors import Fault, InputError
from cpsched.files.tables.cells import parse_yes_no
from cpsched.testing.notation import read_calls


class CaseBuilder:
    """Builds a small case. Every method but `build` returns the builder; durations are minutes.

        CaseBuilder().line("A", "B", "C").station("B", tracks=1).train("T1", "A 10:00, B 10:10-10:12, C 10:20")

    Further keywords to a method are further columns of its table, which plugins find in `extra`.
    """

    def __init__(self, name: str = "") -> None:
        self._name = name
        self._stations: dict[str, Station] = {}
        self._tracks: dict[str, list[StationTrack]] = {}
        self._segments: dict[frozenset[str], Segment] = {}
        self._runtimes: list[Runtime] = []
        self._trains: list[Train] = []
        self._groups: list[PassengerGroup] = []
        self._tables: dict[str, tuple[Row, ...]] = {}

    def line(self, *stations: str, tracks: int = 2, name: str = "", system: str = "") -> Self:
        """Stations in a row, with a segment between each two. The order given is "down"."""
        for start, end in pairwise(stations):
            self.segment(start, end, tracks=tracks, line=name, system=system)
        return self

    def segment(
        self,
        start: str,
        end: str,
        *,
        tracks: int = 2,
        line: str = "",
        km: float | None = None,
        system: str = "",
        **extra: object,
    ) -> Self:
        """One segment, in place of any that joins these stations. `tracks=1` is single track."""
        for station in (start, end):
            self._stations.setdefault(station, Station(station))
        segment = Segment(start, end, tracks, line=line, km=km, system=system, extra=as_cells(extra))
        self._segments[frozenset((start, end))] = segment
        return self

    def station(self, station: str, *, tracks: int | None = None, **extra: object) -> Self:
        """How many tracks a station has: None is unlimited, and 0 a junction where no train may stop."""
        cells = as_cells(extra)
        crossover = parse_yes_no(cells.pop("crossover", ""))
        self._stations[station] = Station(station, tracks, crossover=crossover, extra=cells)
        return self

    def track(
        self,
        station: str,
        name: str,
        *,
        direction: Literal["down", "up", "both"] = "both",
        platform: bool = True,
        **extra: object,
    ) -> Self:
        """A named track of a station."""
        self._stations.setdefault(station, Station(station))
        self._tracks.setdefault(station, []).append(
            StationTrack(name, direction, platform, extra=as_cells(extra))
        )
        return self

    def runtime(
        self,
        start: str,
        end: str,
        minimum: float,
        maximum: float | None = None,
        *,
        train_class: str = "",
        **extra: object,
    ) -> Self:
        """The running-time limits over a segment, both ways unless the reverse gets its own."""
        most = None if maximum is None else to_seconds(maximum)
        self._runtimes.append(
            Runtime(start, end, to_seconds(minimum), most, train_class=train_class, extra=as_cells(extra))
        )
        return self

    def train(
        self,
        train: str,
        journey: str,
        *,
        train_class: str = "",
        cross_line: bool = False,
        seats: int | None = None,
        systems: Iterable[str] = (),
        **extra: object,
    ) -> Self:
        """A train and its plan: `"A 10:00 +50, B 10:10-10:12 @2, C 10:15, D 10:20 -50"`.

        One time between the ends is a pass, unless `stop` follows it. `@2` names the track, `+50` the
        passengers boarding and `-50` those alighting. With `pass` after two times it stands, but serves nobody.
        """
        self._trains.append(
            Train(
                train,
                read_calls(train, journey),
                train_class=train_class,
                cross_line=cross_line,
                seats=seats,
                systems=(systems,) if isinstance(systems, str) else tuple(systems),
                extra=as_cells(extra),
            )
        )
        return self

    def passengers(self, train: str, origin: str, destination: str, count: int, **extra: object) -> Self:
        """A booked group. Groups give the boarding and alighting of the calls that state none."""
        self._groups.append(PassengerGroup(train, origin, destination, count, extra=as_cells(extra)))
        return self

    def table(self, name: str, *rows: Mapping[str, object]) -> Self:
        """Rows of a further table, for the plugin that reads it. Cells become text, as from a file."""
        self._tables[name] = (*self._tables.get(name, ()), *map(as_cells, rows))
        return self

    def build(self) -> Case:
        """The case. Raises InputError with all that is wrong with it."""
        case = Case(
            [
                attrs.evolve(s, named_tracks=tuple(self._tracks.get(s.id, ())))
                for s in self._stations.values()
            ],
            tuple(self._segments.values()),
            [with_loads(train, self._groups) for train in self._trains],
            tuple(self._runtimes),
            passengers=tuple(self._groups),
            tables=dict(self._tables),
            name=self._name,
        )
        ids = [train.id for train in self._trains]
        twice = [Fault("", f"train {id_}", "it is given twice") for id_ in case.trains if ids.count(id_) > 1]
        if faults := twice + case_faults(case):
            raise InputError(*faults)
        return case


def with_loads(train: Train, groups: Iterable[PassengerGroup]) -> Train:
    """The train with its groups boarding and alighting, where its calls give no figure."""
    boarding, alighting = [0] * len(train.calls), [0] * len(train.calls)
    for group in groups:
        if group.train == train.id and (ride := booked_calls(train, group)):
            boarding[ride[0]] += group.count
            alighting[ride[1]] += group.count
    calls = [
        attrs.evolve(call, boarding=call.boarding or on, alighting=call.alighting or off)
        for call, on, off in zip(train.calls, boarding, alighting, strict=True)
    ]
    return attrs.evolve(train, calls=tuple(calls))


def as_cells(cells: Mapping[str, object]) -> dict[str, str]:
    return {
        column: ("yes" if cell else "no") if isinstance(cell, bool) else "" if cell is None else str(cell)
        for column, cell in cells.items()
    }
