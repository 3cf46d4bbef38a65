"""What each station holds, the plan trusted. Every rule that counts trains or units at a station reads it here."""

from collections.abc import Sequence

from cpsched import ByClass, Capacity, Case, Problem, RuleSet, TrackUse

from ..portions import PortionsMayPart, portions
from .counted import CountedStation, planned_uses
from .layout import Layout
from .uses import Policy

_WHERE_NO_RULE_SAYS = TrackUse(
    shared=True, clearance=ByClass(0), passing_needs_track=False, platform_change=ByClass(0)
)


class Infrastructure:
    """The stations with a limit. Counting is far cheaper than choosing, so it serves until tracks differ."""

    def __init__(self, problem: Problem, policy: Policy, platform_change: ByClass) -> None:
        self.problem, self.policy, case = problem, policy, problem.case
        self.closed: dict[str, dict[str, list[tuple[int, int]]]] = {}
        """By station and track, the periods for which it is closed."""
        for b in problem.disruption.blockages:
            if b.station and b.track is not None:
                self.closed.setdefault(b.station, {}).setdefault(b.track, []).append((b.start, b.end))
        differing = case.derived(_stations_with_a_choice, policy, platform_change).union(self.closed)
        self.named = {at: case.derived(Layout, at, policy) for at in case.stations if at in differing}
        self.counted = {
            at: case.derived(CountedStation, at, policy)
            for at, station in case.stations.items()
            if station.tracks is not None and at not in differing
        }

    def tracks(self, station: str) -> Sequence[Capacity]:
        """Each named track, or each group of tracks that are alike. A station with no limit has none."""
        own = self.named.get(station) or self.counted.get(station)
        return own.capacities if own else ()

    def closures(self, track: Capacity) -> list[tuple[int, int]]:
        """The periods, of those not over by `now`, for which it is closed."""
        periods = self.closed.get(track.place[0], {}).get(track.track or "", ())
        return [(start, end) for start, end in periods if end > self.problem.now]


def infrastructure_of(problem: Problem, rules: RuleSet) -> Infrastructure:
    use = rules.fact(TrackUse) or _WHERE_NO_RULE_SAYS
    followers = ((coupling.follower, coupling.runs) for coupling in rules.couplings(problem))
    coupled = frozenset((at.train, at.position + n) for at, runs in followers for n in range(1, runs))
    partings = portions(problem, rules)[1] if rules.fact(PortionsMayPart) else ()
    parted = frozenset((c.train.id, c.departs + n) for c, *_ in partings for n in range(1, c.runs))
    policy = Policy(use.shared, use.clearance, use.passing_needs_track, coupled, parted)
    return problem.derived(Infrastructure, policy, use.platform_change)


def _stations_with_a_choice(case: Case, policy: Policy, platform_change: ByClass) -> set[str]:
    """Those that name their tracks, and those that count them where leaving a planned one has a price."""
    return {station for station, listed in case.stations.items() if listed.named_tracks} | {
        station
        for station, uses in case.derived(planned_uses, policy).items()
        if case.stations[station].tracks
        if any(
            use.call.track and use.call.stop and platform_change.of(case.trains[use.train]) for use in uses
        )
    }
