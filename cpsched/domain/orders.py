"""What a dispatcher is to do, and why trains are late."""

from typing import Literal

import attrs

OrderKind = Literal[
    "cancel",
    "keep",
    "end",
    "start",
    "form",
    "part",
    "drop",
    "reroute",
    "hold",
    "slow",
    "overtake",
    "precede",
    "track",
    "pass",
    "wrong_line",
    "single_line",
    "bus",
    "withdraw",
]
CauseKind = Literal["blockage", "delay", "decision", "detour", "train", "rule", "stop", "past", "unknown"]


@attrs.frozen(kw_only=True)
class Order:
    """One thing to do at `time` that the plan does not say. `text` says all of it in plain words."""

    time: int
    kind: OrderKind
    train: str
    station: str
    text: str
    until: int | None = None
    track: str | None = None
    others: tuple[str, ...] = ()
    """The trains that this one goes ahead of or leaves without, or the one with which it shares a unit."""
    why: str = ""
    new: bool = True
    """False where the previous answer gave the same order."""
    by_hand: bool = False
    """Whether it carries out a decision of the dispatcher's."""
    brief: str = attrs.field(default="", eq=False)
    """Shorter words for a sheet, which names the train and the station already. Blank is `text`."""

    def __str__(self) -> str:
        return self.text


@attrs.frozen(kw_only=True)
class Cause:
    """Time that a train loses before its `event` at `station` and `time`, and what takes it."""

    kind: CauseKind
    seconds: int
    station: str
    time: int
    event: Literal["arrival", "departure"]
    text: str
    rule: str = ""
    other: str = ""
    """The train that it waits for."""

    def __str__(self) -> str:
        return self.text


@attrs.frozen(kw_only=True)
class LateTrain:
    """A train that is `seconds` late at worst and `final` late at its destination, and why."""

    train: str
    seconds: int
    final: int
    causes: tuple[Cause, ...]
    """In the order of the journey. They can add up to more than the delay, as a train also makes up time."""
    origin: Cause | None
    """Where the delay first arose: for this train, or for the last of `through`."""
    through: tuple[str, ...]
    """The trains that passed the delay on, the nearest first."""
