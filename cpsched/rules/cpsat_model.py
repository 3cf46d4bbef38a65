"""What the raw CP-SAT hook is given."""

from __future__ import annotations

from abc import ABC, abstractmethod
from typing import TYPE_CHECKING

import attrs

from cpsched.domain.trains import Timetable

if TYPE_CHECKING:  # OR-Tools is slow to import.
    from ortools.sat.python import cp_model


@attrs.frozen(eq=False)
class Moment:
    """An event in a CP-SAT model. For a train that the model cannot move, all of it is constant."""

    time: int | cp_model.LinearExpr
    """Its time in seconds, which means nothing unless it `happens`."""
    happens: bool | cp_model.IntVar
    """A literal: false if the train is cancelled or goes another way."""
    earliest: int
    latest: int
    hint: int | None
    """Its time in the timetable that the search starts from; None if it does not happen there."""


class CpSatModel(ABC):
    """A CP-SAT model of some trains, with all the others as constants. Times are in seconds."""

    cp: cp_model.CpModel
    """The model itself, for constraints. Make variables with `new_bool` and `new_int`."""
    trains: frozenset[str]
    """The trains that may move. What involves none of them may be left out, and should be, for speed."""
    proves: bool
    """Whether a bound may be read from it. A rule that is too large to state exactly must then ask and
    charge too little, never too much; in any other model it should do the reverse."""
    step: int
    """The seconds of which every time in the model and in the plan is a multiple."""

    @property
    @abstractmethod
    def start(self) -> Timetable:
        """The timetable of the hints. Until there is a first one, the disrupted trains are missing from it."""

    @abstractmethod
    def arrival(self, train: str, station: str, *, position: int | None = None) -> Moment:
        """The train's arrival. Of two calls at a station it is the first, or the planned call `position`."""

    @abstractmethod
    def departure(self, train: str, station: str, *, position: int | None = None) -> Moment:
        """The train's departure, likewise."""

    @abstractmethod
    def runs(self, train: str) -> bool | cp_model.IntVar:
        """A literal: false if the train is cancelled."""

    @abstractmethod
    def new_bool(self, hint: bool) -> cp_model.IntVar:
        """A literal, and its value where every event is at its `hint`."""

    @abstractmethod
    def new_int(self, low: int, high: int, hint: int) -> cp_model.IntVar:
        """An integer variable, and its value where every event is at its `hint`."""

    @abstractmethod
    def add_cost(self, price: float, amount: int | cp_model.LinearExpr) -> None:
        """Charge `price` for each unit of `amount`. The rule's total must never be negative."""
