"""Splitting a move into arcs, one for each combination of its conditions that can come about."""

from collections.abc import Callable, Iterator
from functools import cache

from cpsched.domain.clock import FOREVER
from cpsched.formulation.moves import Move, Stay
from cpsched.formulation.network import NEVER, Arc, Hold
from cpsched.formulation.terms import ANY, Claim, Condition, Kind, Terms
from cpsched.formulation.units import Units

Limits = tuple[int, int]
_LIMITS = (("start_low", "start_high"), ("end_low", "end_high"), ("shortest", "longest"))
_UNLIMITED: Limits = (-NEVER, NEVER)


def tighten(arc: Arc) -> bool:
    """Narrow the arc's three ranges to what they leave of each other. False if nothing is left."""
    if arc.start_low + arc.shortest > arc.end_low:
        arc.end_low = arc.start_low + arc.shortest
    if arc.end_low - arc.longest > arc.start_low:
        arc.start_low = arc.end_low - arc.longest
    if arc.end_high - arc.shortest < arc.start_high:
        arc.start_high = arc.end_high - arc.shortest
    if arc.start_high + arc.longest < arc.end_high:
        arc.end_high = arc.start_high + arc.longest
    if arc.end_low - arc.start_high > arc.shortest:
        arc.shortest = arc.end_low - arc.start_high
    return arc.start_low <= arc.start_high and arc.end_low <= arc.end_high and arc.shortest <= arc.longest


class ArcMaker:
    """Turns moves into arcs. `holds_of` finds the resource for each claim."""

    def __init__(self, units: Units, holds_of: Callable[[tuple[Claim, ...]], tuple[Hold, ...]]) -> None:
        self._units = units
        self._holds_of, self._rate = holds_of, cache(units.rate)

    def arcs(self, move: Move, starts: Limits, ends: Limits, watched: set[int]) -> list[Arc]:
        """The move's arcs. At the `watched` events it matters whether the train stands."""
        tail, head = 2 * move.start._index, 2 * move.end._index
        cost = self._units.amount(move._route_cost) if move._route_cost else 0
        arcs = self._bind(
            move, Arc(tail, head, *starts, *ends, min(0, move._shortest), NEVER, cost, 0, (), None)
        )
        if move._tracks:
            arcs = [_on_track(arc, track, move._tracks[0]) for arc in arcs for track in move._tracks]
        if watched:
            arcs = [part for arc in arcs for part in _by_standing(move, arc, watched)]
        for condition, terms in move._clauses:
            arcs = [part for arc in arcs for part in self._clause(move, condition, terms, arc, watched)]
        for arc in arcs:
            if arc.holds and not arc.shortest:
                return [part for arc in arcs for part in _without_empty_holds(arc)]
        return arcs

    def _clause(self, move: Move, when: Condition, terms: Terms, arc: Arc, watched: set[int]) -> list[Arc]:
        # An event that is not watched, though a rule asks about it, is an end of the journey.
        stood = bool(arc.tail & 1) or move.start._index not in watched
        stands = bool(arc.head & 1) or move.end._index not in watched
        if (
            when.track not in (None, arc.track)
            or when.after_stop not in (None, stood)
            or when.before_stop not in (None, stands)
        ):
            return [arc]
        span = self._units.span
        inside, outside = _split(
            arc,
            _UNLIMITED if when.starts is ANY else span(when.starts),
            _UNLIMITED if when.ends is ANY else span(when.ends),
            _UNLIMITED if when.lasts is ANY else span(when.lasts),
        )
        return outside + (self._bind(terms, inside) if inside else [])

    def _bind(self, terms: Terms, arc: Arc) -> list[Arc]:
        units = self._units
        if (shortest := -(-terms._shortest // units.tick)) > arc.shortest:
            arc.shortest = shortest
        if terms._longest != FOREVER:
            arc.longest = min(arc.longest, units.high(terms._longest))
        if terms._starts is not ANY or terms._ends is not ANY:
            for (lower, upper), span in zip(_LIMITS, (terms._starts, terms._ends), strict=False):
                low, high = units.span(span)
                setattr(arc, lower, max(low, getattr(arc, lower)))
                setattr(arc, upper, min(high, getattr(arc, upper)))
        if not tighten(arc):
            return []
        if terms._amount:
            arc.cost += units.amount(terms._amount)
        if terms._claims:
            arc.holds += self._holds_of(terms._claims)
        arcs = [arc]
        for rate, beyond in terms._rates:
            arcs = [part for whole in arcs for part in _rated(whole, self._rate(rate), units.low(beyond))]
        return arcs


def _split(arc: Arc, starts: Limits, ends: Limits, lasts: Limits) -> tuple[Arc | None, list[Arc]]:
    """The part of an arc that lies within these ranges, and the parts that do not."""
    inside, outside = arc.copy(), []
    for (lower, upper), limits in zip(_LIMITS, (starts, ends, lasts), strict=True):
        if limits is _UNLIMITED:
            continue
        low, high = limits
        for own, other, limit, beyond in ((lower, upper, low, low - 1), (upper, lower, high, high + 1)):
            if (getattr(inside, own) < limit) if own == lower else (getattr(inside, own) > limit):
                rest = inside.copy()
                setattr(rest, other, beyond)
                setattr(inside, own, limit)
                if not tighten(inside):
                    return None, [arc]
                if tighten(rest):
                    outside.append(rest)
    return inside, outside


def _on_track(arc: Arc, track: str, usual: str) -> Arc:
    twin = arc.copy()
    twin.track, twin.usual = track, track == usual
    return twin


def _rated(arc: Arc, rate: int, beyond: int) -> list[Arc]:
    longer, shorter = (
        (arc, []) if arc.shortest >= beyond else _split(arc, _UNLIMITED, _UNLIMITED, (beyond, NEVER))
    )
    if longer is None:
        return shorter
    longer.rate += rate
    longer.cost -= rate * beyond
    return [*shorter, longer]


def _by_standing(move: Move, arc: Arc, watched: set[int]) -> Iterator[Arc]:
    if isinstance(move, Stay):
        if move.start._index not in watched:
            yield arc
            return
        stop, passes = _split(arc, _UNLIMITED, _UNLIMITED, (1, NEVER))
        yield from passes
        if stop:
            stop.tail, stop.head = arc.tail + 1, arc.head + 1
            yield stop
        return
    for stood in range(1 + (move.start._index in watched)):
        for stands in range(1 + (move.end._index in watched)):
            twin = arc.copy()
            twin.tail, twin.head = arc.tail + stood, arc.head + stands
            yield twin


def _without_empty_holds(arc: Arc) -> list[Arc]:
    """A move of no duration holds nothing throughout. Said here, no solver meets an empty interval."""
    lasting = tuple([hold for hold in arc.holds if hold.length or hold.kind is not Kind.THROUGHOUT])
    if arc.shortest or len(lasting) == len(arc.holds):
        return [arc]
    longer, instant = _split(arc, _UNLIMITED, _UNLIMITED, (1, NEVER))
    for part in instant:
        part.holds = lasting
    return [*instant, longer] if longer else instant
