"""Solves in the background, one at a time. A new one takes the place of the one that is running."""

import logging
import threading
import time
from collections.abc import Callable, Mapping
from contextvars import copy_context
from typing import Any

import attrs

from cpsched import CpschedError, Incident, Progress, Result
from cpsched.solvers.control.garbage import Leftovers

_MOST_UNCOLLECTED = 3
"""The garbage of so many solves is collected once a timetable is on screen, if no lull has come first."""
_LULL = 2
"""Seconds."""


@attrs.define(eq=False)
class Job:
    incident: Incident
    search: Callable[..., Result]
    """It takes the callbacks and the options of `solve`."""
    goes_on: bool = False
    """That it is the search of the result on screen, taken further."""
    stopping: bool = False
    """That it is to end with the best that it has."""


@attrs.frozen
class Listener:
    """Called from the solver's thread, with the job first. It may have been given up meanwhile."""

    found: Callable[[Job, Result], None]
    progress: Callable[[Job, Progress], None]
    message: Callable[[Job, str], None]
    ended: Callable[[Job, Result | str], None]
    """With the last result, or the cause of a failure."""


class _GivenUp(Exception):
    pass


class Solving:
    def __init__(self, options: Mapping[str, Any], listener: Listener) -> None:
        self.job: Job | None = None
        """The one that is wanted. Setting it to None gives it up."""
        self._options, self._listener = options, listener
        self._turn, self._leftovers = threading.Lock(), Leftovers()
        self._context = copy_context()

    def begin(self, job: Job) -> None:
        self.job = job
        threading.Thread(target=self._run, args=(job,), name="cpsched desk", daemon=True).start()

    def _run(self, job: Job) -> None:
        with self._turn:
            try:
                self._listener.ended(job, self._context.run(self._solve, job))
            except _GivenUp:
                pass
            except CpschedError as error:
                self._listener.ended(job, str(error))
            except Exception as error:  # The desk must outlast any one solve.
                logging.getLogger(__name__).exception("A solve failed")
                self._listener.ended(job, f"the solve failed ({error!r})")
            self._leftovers.add()
            self._leftovers.collect(_MOST_UNCOLLECTED)
        time.sleep(_LULL)
        if self.job is None:
            self._leftovers.collect()

    def _solve(self, job: Job) -> Result:
        def stop() -> bool:
            if self.job is not job:
                raise _GivenUp
            return job.stopping

        def found(result: Result) -> None:
            self._listener.found(job, result)
            stop()
            self._leftovers.collect(_MOST_UNCOLLECTED - 1)

        stop()
        return job.search(
            stop=stop,
            on_result=found,
            on_progress=lambda progress: self._listener.progress(job, progress),
            on_message=lambda text: self._listener.message(job, text),
            **self._options,
        )
