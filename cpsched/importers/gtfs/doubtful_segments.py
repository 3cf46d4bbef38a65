"""Which inferred segments may not exist, and the evidence for those that lie beside another way."""

from itertools import pairwise
from typing import NamedTuple

from cpsched.domain.clock import MINUTE
from cpsched.domain.network import Link
from cpsched.files.faults import some
from cpsched.importers.gtfs.track_map import FEW_RUNS, MANY_RUNS, TrackMap
from cpsched.report.wording import several


class Evidence(NamedTuple):
    words: str
    doubtful: bool
    beside: bool = False


def evidence(ends: Link, track_map: TrackMap) -> Evidence | None:
    """None where trips list the two stations in a row, and no other way comes into question."""
    tracks = track_map.tracks
    if witness := track_map.unlisted.get(ends):
        by = "its shape" if witness.stretch else "the places and times"
        words = f"No trip lists these two in a row. By {by}, the run {'–'.join(witness.ends)} goes this way."
        return Evidence(words, doubtful=not witness.stretch)
    hop = tracks.hop(ends)
    km = tracks.length(hop)
    way = () if hop.stretch else tracks.way_round(ends, 2.5 * km)
    # Of the segments round a loop, only the longest can be a run past the stations of the others.
    if not way or any(tracks.total(link, "km") > km for link in pairwise(way)):
        return None
    share, detour = tracks.share(way, hop.seconds), tracks.detour(hop, way)
    if detour > 1.6 and share < 0.75:
        return None
    words = (
        f"Listed by {several(len(hop.times), 'trip')}, in {hop.seconds / MINUTE:.0f} min for {km:.0f} km. "
        f"The way by {some(way[1:-1])} has {tracks.total(way, 'km'):.0f} km, "
        f"and would take {tracks.non_stop(way) / MINUTE:.0f} min without stops."
    )
    if longer := track_map.shown_by.get(ends):
        more = f"Nor is that way quick enough for {several(len(longer.times), 'trip')} of {'–'.join(longer.ends)}."
        return Evidence(f"{words} {more}", doubtful=False, beside=True)
    carried = tracks.total(ends, "runs")
    enough = (len(hop.times) if detour <= 1.3 else carried) > FEW_RUNS
    sure = enough and detour <= 1.6 and share < (0.9 if carried >= MANY_RUNS else 0.75)
    return Evidence(words, not sure, beside=True)
