import attrs

import cpsched
from cpsched import Problem, SolverRun, hookimpl


@attrs.frozen
class TryCancelling(cpsched.Plugin):
    """A solver that tries the best timetable without each train in turn."""

    name = "try_cancelling"

    @hookimpl
    def cpsched_solve(self, problem: Problem, run: SolverRun) -> None:
        for train in problem.case.trains:
            if run.stopped or run.best is None:
                return
            run.offer({other: calls for other, calls in run.best.items() if other != train})
