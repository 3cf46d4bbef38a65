"""What one rule tells the others, so that none has to know which of them are on."""

from collections.abc import Callable

import attrs

from cpsched.domain.trains import Call, Train
from cpsched.rules.plugin import ByClass


@attrs.frozen
class Fact:
    """The base of what `cpsched_facts` gives and `RuleSet.fact` finds. A package may define its own kinds."""


@attrs.frozen(kw_only=True)
class Headways(Fact):
    """The minutes for which a train keeps the next one from entering a segment, and from leaving it."""

    departure: ByClass
    arrival: ByClass


@attrs.frozen
class NoOvertaking(Fact):
    """Trains leave a segment in the order in which they entered it."""


@attrs.frozen
class NoEarlyDeparture(Fact):
    """No train leaves a planned stop before its planned time."""


@attrs.frozen
class LeastRunningTimes(Fact):
    """No train runs over a link in less than the least time that the case gives for it."""


@attrs.frozen
class HeldByClosure(Fact):
    """A train that is inside a segment when its track closes stands there until the track reopens."""


@attrs.frozen(kw_only=True)
class StopSupplements(Fact):
    """The minutes by which a run is longer after, and before, a stop that was not planned."""

    starting: ByClass
    braking: ByClass


@attrs.frozen(kw_only=True)
class TrackUse(Fact):
    """A train takes a track at a station. The fields are the settings of `sidings` of the same names."""

    shared: bool
    clearance: ByClass
    passing_needs_track: bool
    platform_change: ByClass


@attrs.frozen
class UnitsAssigned(Fact):
    """Each leg is given a unit, from among those at the station where it starts."""


@attrs.frozen
class CancellationCost(Fact):
    """What it costs to cancel a whole train."""

    penalty: ByClass


@attrs.frozen(kw_only=True)
class TrainDelayCost(Fact):
    """What a minute of a late arrival costs, and a minute of a late departure."""

    arrival: ByClass
    departure: ByClass


@attrs.frozen
class PassengerDelayCost(Fact):
    """Passengers' delays are charged for, so another rule that did so too would count them twice."""


@attrs.frozen
class MissedCallCost(Fact):
    """The least that a rule charges a route for going round a planned call. Bounds rest on it."""

    of: Callable[[Train, Call], float]
