"""Stations at which it matters which track a train takes."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import product

from cpsched import ByClass, Charge, Span, Stay, Violation, clock

from .._shared.infrastructure import Infrastructure
from .._shared.infrastructure.systems import owner
from .._shared.infrastructure.track_search import Option, Want, find_tracks
from .._shared.infrastructure.uses import CallKey, Use, crowds, opposite
from .._shared.one_track import Period, outside, within

_NO_TRACK = ""


class NamedStation:
    """A layout under one disruption: its closed tracks, and where the trains that have come are."""

    def __init__(
        self, infrastructure: Infrastructure, station: str, platform_change: ByClass, past: Sequence[Use]
    ) -> None:
        self.problem, self.station, self.platform_change = infrastructure.problem, station, platform_change
        self.layout, self.closed = infrastructure.named[station], infrastructure.closed.get(station, {})
        self.past = {use.key: use for use in past}
        self.taken: dict[CallKey, str] = {}
        """The track of each call begun by `now`."""
        self.overflow: set[CallKey] = set()
        """Those of them that known delays have put on an occupied track. They hold none."""
        self._place_the_past([use for use in past if use.needs_track])

    def _place_the_past(self, past: Sequence[Use]) -> None:
        layout, busy = self.layout, set()
        for use in sorted(past, key=lambda use: (use.call.track is None, -use.end)):
            usual = layout.usual.get(use.identity)
            others = layout.suitable(use.system, use.direction, bool(use.planned and use.planned.stop))
            tracks = [use.call.track] if use.call.track else [usual, *others] if usual else others
            options = [layout.option(use, track) for track in tracks or layout.tracks]
            free = [o for o in options if o.end <= self.problem.now or (o.track, o.berth) not in busy]
            self.taken[use.key] = (free or options)[0].track
            if not free:
                self.overflow.add(use.key)
            elif free[0].end > self.problem.now:
                busy.add((free[0].track, free[0].berth))

    def formulate(self, stay: Stay, number: int, wrong: Sequence[Period]) -> None:
        """`number` is that of a call that has begun. Arriving in a `wrong` period, it is on the wrong line."""
        case, layout, train, planned = self.problem.case, self.layout, stay.train, stay.call
        key, stops = (train.id, stay.start.position or 0), bool(planned and planned.stop)
        platform = planned.track if planned and stops else None
        price = self.platform_change.of(train) if platform else 0
        if stay.made:
            if track := self.taken.get((train.id, number)):
                stay.offer_tracks([track])
                if (train.id, number) not in self.overflow:
                    self._hold(stay, track)
                if track != platform and price < math.inf:
                    stay.cost(price)
            return
        direction, usual = case.direction((stay.came_from, self.station)), layout.usual.get(key)
        sides = [(self._suitable(stay, direction), outside(wrong))]
        if wrong:
            sides.append((self._suitable(stay, opposite(direction)), within(wrong)))
        tracks = list(dict.fromkeys(track for own, spans in sides if spans for track in own))
        if price == math.inf:
            tracks = [track for track in tracks if track == platform]
        through = [] if stops or layout.policy.holds_passing(case.stations[self.station]) else [_NO_TRACK]
        if through and (own := usual or (planned and planned.track)):
            through.append(own)
        offered = dict.fromkeys([*tracks, *through] if usual else [*through, *tracks])
        if not offered:
            stay.forbid()
        stay.offer_tracks(offered)
        for track in offered:
            terms = stay.when(track=track)
            if track not in tracks:
                terms.at_most(0)
            elif through:
                self._hold(stay, track, Span.above(0))
                if track not in through:
                    stay.when(track=track, lasts=Span.at_most(0)).forbid()
            else:
                self._hold(stay, track)
            if price and track != platform:
                terms.cost(price)
            for start, end in self.closed.get(track, ()):
                stay.when(track=track, starts=Span.between(start, end)).forbid()
                stay.when(track=track, starts=Span.below(start), ends=Span.above(start)).forbid()
        for suitable, spans in sides if wrong else ():
            for track, span in product(
                (track for track in offered if track and track not in suitable), spans
            ):
                terms = stay.when(track=track, starts=span)
                terms.at_most(0) if through and planned and track == planned.track else terms.forbid()

    def _suitable(self, stay: Stay, direction: str) -> list[str]:
        """The usual track first."""
        layout, key = self.layout, (stay.train.id, stay.start.position or 0)
        system = owner(self.problem.case, self.station, stay.came_from)
        tracks, usual = (
            layout.suitable(system, direction, bool(stay.call and stay.call.stop)),
            layout.usual.get(key),
        )
        if usual and (usual in tracks or layout.trusted.get(key) == (usual, direction)):
            return [usual, *(track for track in tracks if track != usual)]
        return tracks

    def _hold(self, stay: Stay, track: str, lasts: Span | None = None) -> None:
        berth, clearance = self.layout.holding(stay.train.id, stay.start.position, track)
        terms = stay.when(track=track, lasts=lasts or Span())
        terms.hold(self.layout.resource(track, berth), clearance=clearance)

    def check(self, uses: Sequence[Use]) -> Iterator[Violation]:
        for use in uses:
            if use.call.track and (fault := self._fault(use, use.call.track)):
                message = f"{use.train} is on track {use.call.track} of {self.station} at {clock(use.start)}, {fault}"
                yield Violation(message, (use.train,), (self.station,), use.start)
        on_track = defaultdict(list)
        for use, option in self._placed(uses):
            if option is None:
                message = f"{self.station} has no suitable track free for {use.train} at {clock(use.start)}"
                yield Violation(message, (use.train,), (self.station,), use.start)
            elif option.end > self.problem.now and use.key not in self.overflow:
                on_track[option.track, option.berth].append(use._replace(end=option.end))
        for (track, _), own in on_track.items():
            for time, present in crowds(own, 1):
                trains = tuple(use.train for use in present)
                message = (
                    f"track {track} of {self.station} is taken by {' and '.join(trains)} at {clock(time)}"
                )
                yield Violation(message, trains, (self.station,), time)

    def charges(self, uses: Sequence[Use]) -> Iterator[Charge]:
        for use, option in self._placed(uses):
            if option and 0 < option.cost < math.inf:
                reason = f"platform {option.track} in place of {use.planned_track} at {self.station}"
                yield Charge(option.cost, use.train, reason)

    def usual_tracks(self, uses: Sequence[Use]) -> dict[CallKey, str]:
        """For the calls that a solver gives none: those of the trains that it left out, and of some that pass.

        A train that passes without needing a track is shown on its planned one, unless that is in use.
        """
        found = {}
        busy: dict[str | None, int] = defaultdict(int)
        for use in uses:
            if use.needs_track:
                track = use.call.track or self.taken.get(use.key) or self.layout.usual.get(use.identity)
                busy[track] = max(busy[track], use.end)
                if track:
                    found[use.key] = track
            elif (track := use.planned_track) and busy[track] <= use.start and not self._fault(use, track):
                found[use.key] = track
        return found

    def _placed(self, uses: Sequence[Use]) -> Iterator[tuple[Use, Option | None]]:
        """Each use that needs a track, with the one that it names or else one that is found for it."""
        needy, wants = [use for use in uses if use.needs_track], []
        for use in needy:
            if known := use.call.track or self.taken.get(use.key):
                tracks = [known]
            else:
                usual = self.layout.usual.get(use.identity)
                tracks = sorted(self.layout.tracks, key=lambda track: track != usual)
                tracks = [track for track in tracks if not self._fault(use, track)]
            options = [self.layout.option(use, track, self._change_cost(use, track)) for track in tracks]
            if use.key in self.overflow or (known and options[0].end <= self.problem.now):
                options = [option._replace(end=use.start) for option in options]
            wants.append(Want(use.start, options, bool(known)))
        return zip(needy, find_tracks(wants), strict=True)

    def _change_cost(self, use: Use, track: str) -> float:
        if use.planned and use.planned.stop and use.planned.track not in (None, track):
            return self.platform_change.of(self.problem.case.trains[use.train])
        return 0

    def _fault(self, use: Use, track: str) -> str | None:
        """Why the call may not be on this track, whatever the other trains do."""
        if use.key in self.past or use.start < self.problem.now:
            was = self.past[use.key].call.track if use.key in self.past else None
            return f"but it came in on track {was}" if was not in (None, track) and use.needs_track else None
        for start, end in self.closed.get(track, ()):
            if start <= use.start < end or use.start < start < use.start + use.call.dwell:
                return f"which is closed from {clock(start)} to {clock(end)}"
        if self.layout.trusted.get(use.identity) == (track, use.direction):
            return None
        if not use.needs_track and track == use.planned_track:
            return None
        listed = self.layout.tracks.get(track)
        if listed is None:
            return "and there is no such track"
        if track not in self.layout.of_system[use.system]:
            return "which belongs to another system"
        if listed.direction not in ("both", use.direction):
            return f"which is for {listed.direction} trains"
        if use.planned and use.planned.stop and not listed.platform:
            return "which has no platform for its stop"
        if self._change_cost(use, track) == math.inf:
            return f"but may not change from platform {use.planned_track}"
        return None
