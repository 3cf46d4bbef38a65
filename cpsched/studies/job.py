"""What a worker is sent, and what it does with it."""

import hashlib
import json
import pickle
import threading
from collections.abc import Mapping
from functools import lru_cache
from importlib import import_module
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

import attrs

from cpsched.domain.case import Case
from cpsched.engine import solve
from cpsched.errors import CpschedError
from cpsched.files.results.folder import result_files
from cpsched.files.results.report_files import actions_file, report_file
from cpsched.result import Result
from cpsched.rules.ruleset import RuleSet
from cpsched.studies.measures import measures_of
from cpsched.studies.scenarios import Outcome, Scenario
from cpsched.studies.serialising import SCRATCH, PackedRules


class Answer(NamedTuple):
    """What comes back for a scenario: files as bytes, since the worker may not see the sweep's folder."""

    outcome: Outcome
    files: Mapping[str, str | bytes]


@attrs.frozen(kw_only=True)
class Job:
    """All that the scenarios of a sweep share."""

    case: Case
    rules: PackedRules
    limits: Mapping[str, Any]
    """The options of `solve`."""
    full: bool
    warnings: tuple[str, ...]
    """Those that the user has been given already."""

    def fingerprint(self) -> str:
        """The same for two jobs only where a result of one is a result of the other."""
        case = attrs.asdict(attrs.evolve(self.case, name=""))
        limits = {
            key: float(v) if key in ("gap", "time_limit") and v is not None else v
            for key, v in self.limits.items()
        }
        text = json.dumps([case, self.rules.identity, limits], default=repr)
        return hashlib.sha256(text.encode()).hexdigest()


def failure(scenario: Scenario, cause: BaseException | str) -> Answer:
    text = str(cause) if isinstance(cause, CpschedError | str) else f"{type(cause).__name__}: {cause}"
    return Answer(Outcome(**scenario._asdict(), status="failed", note="; ".join(text.splitlines())), {})


class _Bench(NamedTuple):
    job: Job
    rules: RuleSet
    folder: TemporaryDirectory[str]
    """Holds the plugins' files, and is deleted with the bench."""


_unpacking = threading.Lock()


@lru_cache(maxsize=2)
def _bench(parcel: bytes, scratch: str) -> _Bench:
    job: Job = pickle.loads(parcel)
    folder = TemporaryDirectory(prefix=SCRATCH, dir=scratch)
    return _Bench(job, job.rules.unpack(Path(folder.name)), folder)


def answer(parcel: bytes, scenario: Scenario, scratch: str) -> Answer:
    """Solve one scenario of a pickled `Job`, on one core. Whatever goes wrong is its outcome."""
    try:
        with _unpacking:
            bench = _bench(parcel, scratch)
        # Imported before the clock starts, or a worker's first scenario would have less time than the rest.
        import_module("cpsched.solvers.cpsat.exact")
        result = solve(bench.job.case, scenario.disruption, bench.rules, workers=1, **bench.job.limits)
        return _answer(bench.job, scenario, result)
    except (Exception, SystemExit) as error:
        return failure(scenario, error)


def _answer(job: Job, scenario: Scenario, result: Result) -> Answer:
    notes = [str(result.clash)] if result.clash else []
    notes += [warning for warning in result.warnings if warning not in job.warnings]
    files: dict[str, str | bytes] = {}
    try:
        files |= actions_file(result)
        files |= report_file(result) if job.full else {}
    except Exception as error:  # The figures are sound without it.
        notes.append(f"the report was not finished ({error!r})")
    if job.full:
        files = dict(result_files(result, files))
    own = {key: getattr(result, key) for key in ("status", "cost", "bound", "seconds", "solver")}
    return Answer(
        Outcome(**scenario._asdict(), **own, measures=measures_of(result), note="; ".join(notes)), files
    )
