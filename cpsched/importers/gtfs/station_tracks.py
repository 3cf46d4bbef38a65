"""How many tracks each station has, and whose they are where railways meet."""

from collections import defaultdict
from collections.abc import Container, Sequence

import attrs

from cpsched.domain.case import Row
from cpsched.domain.network import Segment, Station
from cpsched.domain.trains import Train
from cpsched.errors import did_you_mean
from cpsched.files.faults import quoted, some
from cpsched.importers.assumptions import station_tracks
from cpsched.importers.gtfs.corrections import StationCorrection
from cpsched.importers.gtfs.stations import Stations

SYSTEM_TRACKS_TABLE = "system_tracks"


def with_tracks(
    segments: Sequence[Segment],
    trains: Sequence[Train],
    stations: Stations,
    corrections: Sequence[StationCorrection],
    halts: Container[str],
) -> tuple[list[Station], list[Row]]:
    """The stations on these segments, and the rows of system_tracks.csv."""
    counts = _needed(segments, trains, halts)
    for name, own in counts.items():
        _share(own, max(sum(own.values()), stations.by_id[name].tracks or 0))
    for correction in sorted(corrections, key=lambda correction: bool(correction.system)):
        for name in stations.named(correction, correction.name) if correction.tracks else ():
            if name in counts:
                _correct(counts[name], correction)
            else:
                correction.needless(f"{quoted(name)} is not in this case")
    return (
        [attrs.evolve(stations.by_id[name], tracks=sum(own.values())) for name, own in counts.items()],
        [
            {"station": name, "system": system, "tracks": str(count)}
            for name, own in counts.items()
            for system, count in own.items()
            if system and len(own) > 1
        ],
    )


def _needed(
    segments: Sequence[Segment], trains: Sequence[Train], halts: Container[str]
) -> dict[str, dict[str, int]]:
    """By station and system, as if each railway were alone."""
    found: dict[str, dict[str, int]] = {end: {} for s in segments for end in (s.start, s.end)}
    running = defaultdict(list)
    for train in trains:
        running[train.systems[0] if train.systems else ""].append(train)
    for system in sorted({segment.system for segment in segments}):
        own = [segment for segment in segments if segment.system == system]
        for name, count in station_tracks(running[system], own, halts).items():
            found[name][system] = count
    return found


def _share(counts: dict[str, int], total: int) -> None:
    """Bring the sum to `total`, as evenly as can be."""
    while (missing := total - sum(counts.values())) != 0:
        system = (min if missing > 0 else max)(counts, key=counts.__getitem__)
        counts[system] += 1 if missing > 0 else -1


def _correct(counts: dict[str, int], correction: StationCorrection) -> None:
    tracks, system = correction.tracks or 0, correction.system
    if system in counts and system:
        counts[system] = tracks
    elif system:
        cause = f"no segment at {quoted(correction.name)} has the system {quoted(system)}"
        correction.skip(cause, did_you_mean(system, counts))
    elif tracks < len(counts):
        cause = f"tracks is {tracks}, but each of these has its own there: {some(list(counts))}"
        raise correction.refusal(cause, "Give the sum, or name a `system`.")
    else:
        _share(counts, tracks)
