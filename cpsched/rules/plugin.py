"""The base class of plugins, and the kinds of value that their settings hold."""

from collections.abc import Mapping, Sequence
from typing import Annotated, Any, ClassVar, Literal, NewType, TypeVar, overload

import attrs

from cpsched.domain.buses import BusRun
from cpsched.domain.clock import to_seconds
from cpsched.domain.network import Link
from cpsched.domain.problem import Problem
from cpsched.domain.trains import EMPTY_RUN, Timetable, Train
from cpsched.formulation.terms import Resource

T = TypeVar("T")
Incident = Literal["blockage", "closed_track", "delay", "decision"]
TimeOfDay = NewType("TimeOfDay", int)
"""A setting written `"10:30"` and held in seconds."""
Minutes = Annotated[int, "minutes"]
"""A column of a `CaseTable` that is written in minutes and held in seconds."""


@attrs.frozen
class ByClass:
    """A setting that is one number, or one by train class: `{ high = 5, medium = 3, default = 1 }`.

    The key `cross_line` serves cross-line trains of any class, and `empty_run` those that carry no passengers.
    """

    default: float
    classes: Mapping[str, float] = attrs.field(factory=dict, hash=False)

    def of(self, train: Train) -> float:
        """The number for this train."""
        if EMPTY_RUN in self.classes and train.is_empty_run:
            return self.classes[EMPTY_RUN]
        if train.cross_line and "cross_line" in self.classes:
            return self.classes["cross_line"]
        return self.classes.get(train.train_class, self.default)

    def seconds(self, train: Train) -> int:
        """The number for this train, taken as minutes, in seconds."""
        return to_seconds(self.of(train))


@attrs.frozen
class SlowZone:
    """A train that enters the link in [start, end) may take `seconds` over it, even if its maximum is less."""

    link: Link
    start: int
    end: int
    seconds: int


@attrs.frozen
class Capacity:
    """What a part of the infrastructure holds. Any rule may hold or reserve its resource, and checks its own use.

    `place` is a station, or the two ends of a link. A train there holds each that fits its system, its direction
    and its track; a blank `system` is for the trains of any system that has no tracks of its own there.
    """

    resource: Resource
    place: tuple[str, ...]
    system: str = attrs.field(default="", kw_only=True)
    direction: Literal["down", "up", "both"] = attrs.field(default="both", kw_only=True)
    track: str | None = attrs.field(default=None, kw_only=True)


@attrs.frozen(eq=False)
class Attempt:
    """The timetable of one round of a solve, its buses, and its true cost under all rules."""

    timetable: Timetable
    buses: tuple[BusRun, ...]
    cost: float


@overload
def setting(default: T, doc: str) -> T: ...
@overload
def setting(*, doc: str) -> Any: ...
def setting(default: Any = attrs.NOTHING, doc: str = "") -> Any:
    """A plugin's setting, with the sentence that the manual and `cpsched plugins` show for it.

    One with no default, `setting(doc="...")`, must be given.
    """
    return attrs.field(default=default, kw_only=True, metadata={"doc": doc})


@attrs.frozen
class Plugin:
    """A rule or a solver strategy: a frozen attrs class whose fields are its settings.

    Settings are read by their annotations: `bool`, `int`, `float`, `str`, `Literal`, `ByClass`, `TimeOfDay`,
    an attrs class, a tuple or mapping of these, or `X | None` with the default None. No number may be
    negative, and only a `ByClass` may be `inf`. For any further test, raise `ValueError` from an attrs validator.
    """

    name: ClassVar[str]
    """The name of its table in a rule set."""
    handles: ClassVar[tuple[Incident, ...]] = ()
    """The kinds of disruption that it enforces. One that no active plugin handles is refused."""

    def needs_cpsat(self, problem: Problem) -> bool:
        """Whether `cpsched_cpsat`, if the plugin has it, has anything to say here. False spares the time."""
        return True


@attrs.frozen(eq=False)
class StandIn:
    """What a rule whose cost is judged on whole timetables gives for one round of a solve."""

    rule: Plugin
    """An ordinary rule that costs about the same. It may hold any data in place of settings."""
    buses: Sequence[BusRun] = attrs.field(default=(), kw_only=True)
    """The runs from which the buses of the round's timetable are timed."""
