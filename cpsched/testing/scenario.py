"""A whole problem to test on."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import attrs

from cpsched.domain.case import Case
from cpsched.domain.disruption import Disruption
from cpsched.domain.findings import Verdict
from cpsched.domain.problem import Problem
from cpsched.domain.trains import Timetable
from cpsched.domain.validation import disruption_faults
from cpsched.engine import check, solve
from cpsched.files.case.output import CaseFolder
from cpsched.files.case.writing import case_files
from cpsched.files.disruption import disruption_toml
from cpsched.files.results.folder import save_result
from cpsched.files.rules import Layer, load_rules
from cpsched.files.toml.documents import toml_text
from cpsched.result import Result
from cpsched.rules.ruleset import RuleSet
from cpsched.solvers.control.failures import strictly
from cpsched.testing.builder import as_cells
from cpsched.testing.printing import case_code, disruption_code, rules_code, timetable_code

PREVIOUS = "previous"


@attrs.frozen(repr=False)
class Scenario:
    """A case, a disruption and a rule set. It prints as the code that builds it."""

    case: Case
    disruption: Disruption = attrs.field(factory=Disruption)
    rules: RuleSet = attrs.field(factory=load_rules)
    previous: Timetable | None = attrs.field(default=None, kw_only=True)

    def __attrs_post_init__(self) -> None:
        # What is wrong with a decision is left for `check` and `solve` to say.
        if not disruption_faults(self.case, self.disruption):
            problem = Problem(self.case, self.disruption, previous=self.previous)
            object.__setattr__(self, "rules", self.rules._fitted(problem))

    def __repr__(self) -> str:
        parts = [case_code(self.case), disruption_code(self.disruption), rules_code(self.rules)]
        if self.previous is not None:
            parts[0] = f"case := {parts[0]}"
            parts.append(f"previous={timetable_code(self.case, self.previous)}")
        return "Scenario(\n" + "".join(f"    {line}\n" for p in parts for line in f"{p},".split("\n")) + ")"

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        printer.text(repr(self))

    @strictly()
    def solve(self, solver: str = "cpsat", *, iterations: int = 10, seed: int = 0) -> Result:
        """Solve repeatably: with one worker, and a limit on work instead of time."""
        return solve(
            self.case,
            self.disruption,
            self.rules,
            solver=solver,
            time_limit=None,
            iterations=iterations,
            seed=seed,
            workers=1,
            previous=self.previous,
        )

    def check(self, timetable: Timetable | None = None) -> Verdict:
        """What the rules find in a timetable, by default the plan."""
        return check(self.case, timetable, self.disruption, self.rules, previous=self.previous)

    def with_rules(self, *layers: Layer) -> "Scenario":
        """This scenario with plugins or tables laid over its rules, as by `load_rules`."""
        return attrs.evolve(self, rules=load_rules(self.rules, *layers))

    def with_table(self, name: str, *rows: Mapping[str, object]) -> "Scenario":
        """This scenario with a further table in its case, in place of any of that name."""
        tables = {**self.case.tables, name: tuple(map(as_cells, rows))}
        return attrs.evolve(self, case=attrs.evolve(self.case, tables=tables))

    def save(self, folder: str | os.PathLike[str]) -> None:
        """Write a case folder that also holds `disruption.toml`, `rules.toml` and any `previous` result."""
        CaseFolder(Path(folder)).write(self._files())
        if followed := self._followed():
            save_result(followed, Path(folder, PREVIOUS))

    def _files(self) -> dict[str, str]:
        return {
            **case_files(self.case),
            "disruption.toml": disruption_toml(self.disruption),
            "rules.toml": toml_text(self.rules.tables()),
        }

    def _followed(self) -> Result | None:
        if self.previous is None:
            return None
        problem = Problem(self.case, self.disruption)
        return Result(problem=problem, rules=self.rules, status="feasible", timetable=self.previous)
