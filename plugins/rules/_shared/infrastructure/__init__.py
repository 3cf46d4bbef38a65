"""What each station holds, the plan trusted. Every rule that counts trains or units at a station reads it here."""

from collections.abc import Sequence

from cpsched import ByClass, Capacity, Case, Problem, RuleSet, Timetable, TrackUse

from ..portions import PortionsMayPart, portions
from .counted import CountedStation, planned_uses
from .halts import LoopsNeeded, deadlocked, on_single_track
from .layout import Layout
from .uses import Policy, Use, opposite, past_uses, station_uses
from .wrong_line import WrongLines, wrong_lines_of

_WHERE_NO_RULE_SAYS = TrackUse(
    shared=True, clearance=ByClass(0), passing_needs_track=False, platform_change=ByClass(0)
)


class Infrastructure:
    """The stations with a limit. Counting is far cheaper than choosing, so it serves until tracks differ."""

    def __init__(self, problem: Problem, policy: Policy, platform_change: ByClass, lines: WrongLines) -> None:
        self.problem, self.policy, self.wrong_lines, case = problem, policy, lines, problem.case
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

    def uses(self, timetable: Timetable) -> dict[str, list[Use]]:
        """The calls at each station that need a track or name one, in order of arrival."""
        return self._on_their_sides(station_uses(self.problem.case, timetable, self.policy), timetable)

    def past_uses(self) -> dict[str, list[Use]]:
        """Those begun by `now` that still hold a track and, where tracks differ, the earlier ones too."""
        trains = self.problem.case.trains.values() if self.wrong_lines.sections else ()
        past = {train.id: self.problem.past(train) for train in trains}
        return self._on_their_sides(past_uses(self.problem, self.policy, all_at=self.named), past)

    def _on_their_sides(self, uses: dict[str, list[Use]], timetable: Timetable) -> dict[str, list[Use]]:
        """A train on the wrong line takes a track of the opposite direction."""
        wrong = self.wrong_lines.calls(timetable)
        for station in {timetable[train][number].station for train, number in wrong} & uses.keys():
            uses[station] = [
                use._replace(direction=opposite(use.direction), wrong_line=True) if use.key in wrong else use
                for use in uses[station]
            ]
        return uses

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
    if rules.fact(LoopsNeeded) and (single := problem.case.derived(on_single_track)):
        policy = problem.derived(_without_deadlock, policy._replace(single_track=single))
    return problem.derived(Infrastructure, policy, use.platform_change, wrong_lines_of(problem, rules))


def _without_deadlock(problem: Problem, policy: Policy) -> Policy:
    excused = frozenset(deadlocked(problem, problem.case.derived(_room, policy)))
    return policy._replace(coupled=policy.coupled | excused, excused=excused)


def _room(case: Case, policy: Policy) -> dict[str, int]:
    """The most trains at once at each station with a limit."""
    return {
        name: len(station.named_tracks)
        or max(1, sum(case.derived(CountedStation, name, policy).capacity.values()))
        for name, station in case.stations.items()
        if station.named_tracks or station.tracks is not None
    }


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
