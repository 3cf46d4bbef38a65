"""What a desk knows beside its results. It is the file desk.json."""

from typing import Literal

import attrs

from cpsched.incident.stored import Stored
from cpsched.studies.folders import folder_name

FOLLOWED = "followed"
"""The folder of the plan in force once time has passed, and the trains have run a little otherwise."""


@attrs.frozen
class Step:
    """One change of the entries, which undo takes back."""

    label: str
    accepted: int | None = None
    """Which of the saved results gave its orders."""
    entries: str | None = None
    """As a disruption's file. Where an earlier release left None, they are those of its result."""
    since: str = ""
    """What has happened since, which undo leaves alone."""


@attrs.frozen
class Saved:
    """An accepted plan or a named variant. Its folder is never written again."""

    kind: Literal["plan", "variant"]
    number: int
    name: str
    now: int
    cost: float
    entries: str | None = None

    @property
    def folder(self) -> str:
        return f"{self.kind}s/{self.number}" + f"-{folder_name(self.name)}" * (self.kind == "variant")


@attrs.frozen
class Pending:
    """A change that has no timetable yet, with the text of all its entries."""

    step: Step
    disruption: str


@attrs.frozen
class Record:
    steps: tuple[Step, ...] = (Step("The day as planned", entries=""),)
    position: int = 0
    saved: tuple[Saved, ...] = ()
    compared: int | None = None
    """Which of the saved results the screen is compared with; None is the step before."""
    pending: Pending | None = None
    incident: Stored = attrs.field(factory=Stored)
    in_force: int | None = None
    """Which of the saved results was accepted last."""
    plan: str = ""
    """The folder of the result that the trains follow."""
    stale: bool = False
    """That the step's result is of an earlier moment, and is being planned again."""
    restarts: int = 0
    """How often the desk was started with that, or the pending change, still to do."""

    @property
    def step(self) -> Step:
        return self.steps[self.position]

    @property
    def is_accepted(self) -> bool:
        return not self.stale and self.step.accepted is not None and self.step.accepted == self.in_force

    def with_step(self, **changes: object) -> "Record":
        steps = list(self.steps)
        steps[self.position] = attrs.evolve(self.step, **changes)  # type: ignore[arg-type]
        return attrs.evolve(self, steps=tuple(steps))

    def followed_by(self, step: Step) -> "Record":
        """A new step takes the place of those that were undone."""
        steps = (*self.steps[: self.position + 1], step)
        return attrs.evolve(self, steps=steps, position=self.position + 1, pending=None)


def step_folder(position: int) -> str:
    return f"steps/{position}"
