"""The scenarios of a sweep on disk: a folder each, written whole or not at all."""

import hashlib
import json
from pathlib import Path
from typing import Any

import attrs

from cpsched.domain.clock import clock
from cpsched.files.disruption import disruption_toml
from cpsched.files.output import Output, Written, content_of
from cpsched.files.results.output import SUMMARY, listed_in, listing, result_in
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
            record = _record(self.out / name)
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

    def check(self, scenario: Scenario) -> None:
        """Refuse a folder in which the answer could not be kept."""
        whole = (SUMMARY, "details.json", "timetable.csv", REPORT) * self.full
        _ScenarioFolder(self.out / _folder(scenario)).check((DISRUPTION, _RECORD, ACTIONS, *whole))

    def keep(self, answer: Answer) -> Outcome:
        """Write an answer in place of any earlier one to its scenario."""
        scenario = Scenario(answer.outcome.between, answer.outcome.start, answer.outcome.end)
        outcome = attrs.evolve(answer.outcome, folder=_folder(scenario))
        files = {DISRUPTION: disruption_toml(scenario.disruption), **answer.files}
        record = {"inputs": self._inputs(scenario), **listing(files), "outcome": attrs.asdict(outcome)}
        _ScenarioFolder(self.out / outcome.folder).write(
            {**files, _RECORD: json.dumps(record, indent=2) + "\n"}
        )
        return outcome

    def _inputs(self, scenario: Scenario) -> str:
        return hashlib.sha256(json.dumps([self.fingerprint, scenario]).encode()).hexdigest()


class _ScenarioFolder(Output):
    def written(self) -> Written:
        # Only a sweep makes a folder of this name, so a damaged record does not disown what it always has.
        always = dict.fromkeys((_RECORD, DISRUPTION, ACTIONS))
        # `cpsched report` may have added to a whole result since.
        return {**always, **listed_in(_record(self.folder)), **result_in(self.folder)}


def _record(folder: Path) -> dict[str, Any]:
    try:
        record = json.loads(content_of(folder / _RECORD) or "")
    except (ValueError, RecursionError):
        return {}
    return record if isinstance(record, dict) else {}


def _folder(scenario: Scenario) -> str:
    # Two segments may differ only in letter case, or in what no file name can hold.
    mark = hashlib.sha256(json.dumps(scenario.between).encode()).hexdigest()[:6]
    start, length = clock(scenario.start).replace(":", ""), minutes(scenario.end - scenario.start)
    return f"scenarios/{'-'.join(map(folder_name, scenario.between))}-{mark}/{start}-{length}min"
