"""A desk of format 1, which had no clock and no record of orders."""

from collections.abc import Callable

import attrs

from cpsched import Result
from cpsched.desk.record import Record, step_folder
from cpsched.files.disruption import disruption_toml
from cpsched.incident.record import changes_of, recorded
from cpsched.incident.stored import Stored


def upgraded(record: Record, result_in: Callable[[str], Result]) -> Record:
    """Its plans gave their orders one after the other, and it is as late as the last, or as the one on screen."""
    stored, in_force = Stored(), None
    for number, saved in enumerate(record.saved):
        if saved.kind == "plan":
            result, now, in_force = result_in(saved.folder), max(stored.now, saved.now), number
            changes = changes_of(stored.record, result, result.orders)
            stored = Stored(now, "", saved.number, recorded(stored.record, changes, now, saved.number))
    shown = result_in(step_folder(record.position)).problem
    steps = list(record.steps)
    steps[record.position] = attrs.evolve(
        record.step, entries=disruption_toml(attrs.evolve(shown.disruption, now=None))
    )
    return attrs.evolve(
        record,
        steps=tuple(steps),
        incident=attrs.evolve(stored, now=max(stored.now, shown.now)),
        in_force=in_force,
        plan="" if in_force is None else record.saved[in_force].folder,
        stale=shown.now < stored.now,
    )
