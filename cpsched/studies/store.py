"""The scenarios of a sweep on disk: a folder each, written whole or not at all."""

import hashlib
import json
from pathlib import Path
from typing import Any

import attrs

from cpsched.domain.clock import clock
from cpsched.files.atomic import write_files
from cpsched.files.disruption import disruption_toml
from cpsched.files.results.folder import SUMMARY, _earlier_files
from cpsched.files.results.report_files import ACTIONS, REPORT
from cpsched.studies.folders import folder_name
from cpsched.studies.job import Answer
from cpsched.studies.measures import Measures, minutes
from cpsched.studies.scenarios import Outcome, Scenario

DISRUPTION = "disruption.toml"
_RECORD = "outcome.json"
_SETTLED = ("optimal", "feasible", "infeasible")


@attrs.frozen
class Store:
    out: Path
    fingerprint: str
    """That of the job. A record with another is of other inputs."""
    full: bool

    def recall(self, scenario: Scenario) -> Outcome | None:
        """What an earlier run found from the same inputs, if its files are all still there."""
        name = _folder(scenario)
        try:
            record: dict[str, Any] = json.loads((self.out / name / _RECORD).read_text(encoding="utf-8"))
            found = record["outcome"]
            if (
                record["inputs"] != self._inputs(scenario)
                or found["status"] not in _SETTLED
                or (self.full and SUMMARY not in record["files"])
                or not all((self.out / name / file).is_file() for file in record["files"])
            ):
                return None
            measures = found["measures"] and Measures(**found["measures"])
            return Outcome(
                **found | scenario._asdict() | {"measures": measures, "folder": name, "reused": True}
            )
        except (OSError, ValueError, KeyError, TypeError, RecursionError):
            return None

    def keep(self, answer: Answer) -> Outcome:
        """Write an answer in place of any earlier one to its scenario."""
        scenario = Scenario(answer.outcome.between, answer.outcome.start, answer.outcome.end)
        outcome = attrs.evolve(answer.outcome, folder=_folder(scenario))
        files = {DISRUPTION: disruption_toml(scenario.disruption), **answer.files}
        record = {"inputs": self._inputs(scenario), "files": sorted(files), "outcome": attrs.asdict(outcome)}
        # Last, so that a record never vouches for files that a killed sweep did not get to.
        files[_RECORD] = json.dumps(record, indent=2) + "\n"
        folder = self.out / outcome.folder
        earlier = {*_earlier_files(folder), SUMMARY, ACTIONS, REPORT}
        write_files(folder, files, remove=sorted(earlier - set(files)))
        return outcome

    def _inputs(self, scenario: Scenario) -> str:
        return hashlib.sha256(json.dumps([self.fingerprint, scenario]).encode()).hexdigest()


def _folder(scenario: Scenario) -> str:
    # Two segments may differ only in letter case, or in what no file name can hold.
    mark = hashlib.sha256(json.dumps(scenario.between).encode()).hexdigest()[:6]
    start, length = clock(scenario.start).replace(":", ""), minutes(scenario.end - scenario.start)
    return f"scenarios/{'-'.join(map(folder_name, scenario.between))}-{mark}/{start}-{length}min"
