"""An incident as JSON, beside the result that is its plan."""

import tomllib

import attrs

from cpsched.domain.case import Case
from cpsched.domain.disruption import Disruption
from cpsched.files.disruption import disruption_of, disruption_toml
from cpsched.incident.model import Incident
from cpsched.incident.record import GivenOrder
from cpsched.result import Result
from cpsched.rules.ruleset import RuleSet


@attrs.frozen
class Stored:
    """`live` is the text of a disruption's file."""

    now: int = 0
    live: str = ""
    plans: int = 0
    record: tuple[GivenOrder, ...] = ()

    @classmethod
    def of(cls, incident: Incident) -> "Stored":
        return cls(incident.now, disruption_toml(incident.live), incident.plans, incident.record)

    def incident(
        self, case: Case, rules: RuleSet, entries: str, plan: Result | None, source: str
    ) -> Incident:
        own, live = (read(text, case, source) for text in (entries, self.live))
        return Incident(
            case, rules, entries=own, live=live, now=self.now, plan=plan, record=self.record, plans=self.plans
        )


def read(text: str, case: Case, source: str) -> Disruption:
    return disruption_of(tomllib.loads(text), case, source)
