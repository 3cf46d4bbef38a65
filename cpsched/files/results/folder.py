"""A result as a folder. It holds its inputs too, so that it opens by itself."""

import hashlib
import json
import math
import re
from collections.abc import Iterable, Mapping
from numbers import Integral, Real
from pathlib import Path
from typing import Any

import attrs

from cpsched.answer import Clash, Progress
from cpsched.domain.findings import Charge, Table
from cpsched.domain.problem import Problem
from cpsched.domain.trains import Timetable
from cpsched.errors import Fault, InputError
from cpsched.files.atomic import write_files
from cpsched.files.case.loading import load_case
from cpsched.files.case.writing import case_files
from cpsched.files.disruption import disruption_toml, load_disruption
from cpsched.files.results.json_fields import AGAIN, DETAILS_SHAPE, SUMMARY_SHAPE, read_json, shape_faults
from cpsched.files.rules import Layer, load_rules
from cpsched.files.tables.delimited import csv_text
from cpsched.files.timetable import load_timetable, timetable_csv
from cpsched.files.toml.documents import toml_text
from cpsched.result import Result
from cpsched.rules.plugin import Plugin

FORMAT = 1
SUMMARY = "summary.json"
_DETAILS = "details.json"
# The last two would make the folder look like a case.
_OWN_NAMES = ("timetable", "actions", "stations", "segments")


def save_result(
    result: Result, folder: str | Path, *, further: Mapping[str, str | bytes] | None = None
) -> None:
    """Write the result and any `further` files, all or none, in place of any earlier result in the folder."""
    folder = Path(folder)
    refuse_case_folder(folder)
    files = {**_inputs(result), **_answer(result), **(further or {})}
    summary = _summary(result) | {"files": sorted(files)}
    files[SUMMARY] = "{\n" + ",\n".join(f"  {_json(k)}: {_json(v)}" for k, v in summary.items()) + "\n}\n"
    write_files(folder, files, remove=[name for name in _earlier_files(folder) if name not in files])


def refuse_case_folder(folder: Path) -> None:
    if any((folder / name).exists() for name in ("stations.csv", "segments.csv")):
        cause = "this folder holds a case, whose timetable.csv a result would replace"
        raise InputError(Fault(str(folder), "", cause, "Choose another folder for the result."))


def load_result(
    folder: str | Path, *, plugins: Iterable[type[Plugin]] = (), plugins_dir: str | Path | None = None
) -> Result:
    """The result in a folder. Plugins that are not installed must be given, as to `load_rules`."""
    folder = Path(folder)
    summary, details = read_summary(folder), read_json(folder / _DETAILS)
    if faults := [
        *shape_faults(folder / SUMMARY, summary, SUMMARY_SHAPE),
        *shape_faults(folder / _DETAILS, details, DETAILS_SHAPE),
    ]:
        raise InputError(*faults)
    problem = load_problem(folder)
    # A result may have been made under no rule at all, which a file by itself may not say.
    layers: list[Layer] = [folder / "inputs/rules.toml", *([] if details["origins"] else [{}])]
    rules = load_rules(*layers, plugins=plugins, plugins_dir=plugins_dir)
    clash, solved = summary["clash"], summary["status"] in ("optimal", "feasible")
    same = ("status", "bound", "seconds", "solver", "reason", "planned_order_cost", "interrupted")
    result = Result(
        problem=attrs.evolve(problem, case=attrs.evolve(problem.case, name=summary["case"])),
        rules=attrs.evolve(rules, name=summary["rules"], origins=details["origins"]),
        timetable=load_timetable(folder / "timetable.csv", problem.case) if solved else None,
        charges=tuple(
            Charge(amount, train, why, rule=rule) for rule, train, why, amount in details["charges"]
        ),
        progress=tuple(Progress(*point) for point in summary["progress"]),
        warnings=tuple(summary["warnings"]),
        tables={
            name: Table(name, tuple(table["columns"]), tuple(map(tuple, table["rows"])))
            for name, table in details["tables"].items()
        },
        clash=Clash(tuple(clash["trains"]), tuple(clash["rules"])) if clash else None,
        **{key: summary[key] for key in same},
    )
    if details.get("fingerprint") not in (None, _fingerprint(result.timetable)):
        cause = "it has been changed since it was checked, so the status and costs beside it do not hold"
        mend = "Restore it, or have the new one checked with `cpsched check`."
        raise InputError(Fault(str(folder / "timetable.csv"), "", cause, mend))
    if not math.isclose(result.cost or 0, summary["cost"] or 0, abs_tol=1e-5):
        cause = f"it is {summary['cost']}, but the charges in {_DETAILS} come to {result.cost}"
        raise InputError(Fault(str(folder / SUMMARY), "cost", cause, AGAIN))
    return result


def _fingerprint(timetable: Timetable | None) -> str | None:
    """Of the routes and times, not the bytes: a spreadsheet may save the file again. Part of format 1."""
    if timetable is None:
        return None
    rows = [
        (train, c.station, c.arrival, c.departure) for train in sorted(timetable) for c in timetable[train]
    ]
    return hashlib.sha256(json.dumps(rows, default=_number).encode()).hexdigest()


def load_problem(folder: Path) -> Problem:
    """The problem that the result in a folder answers."""
    case, previous = load_case(folder / "inputs/case"), folder / "inputs/previous.csv"
    disruption = load_disruption(folder / "inputs/disruption.toml", case)
    return Problem(case, disruption, previous=load_timetable(previous, case) if previous.exists() else None)


def read_summary(folder: Path) -> dict[str, Any]:
    summary = read_json(folder / SUMMARY)
    found = summary.get("format")
    if isinstance(found, bool) or found != FORMAT:
        later = type(found) is int and found > FORMAT
        cause = f"it is {'missing' if found is None else repr(found)}, and this release reads {FORMAT}"
        mend = "Upgrade cpsched." if later else "Give a folder that `cpsched solve` wrote."
        raise InputError(Fault(str(folder / SUMMARY), "format", cause, mend))
    return summary


def _summary(result: Result) -> dict[str, Any]:
    same = ("status", "cost", "bound", "gap", "seconds", "solver", "reason", "costs", "cancelled", "rerouted")
    return {
        "format": FORMAT,
        **{key: getattr(result, key) for key in (*same, "planned_order_cost", "interrupted", "warnings")},
        "clash": result.clash and attrs.asdict(result.clash),
        "case": result.problem.case.name,
        "rules": result.rules.name,
        "progress": result.progress,
    }


def _answer(result: Result) -> dict[str, str | bytes]:
    details = {
        "charges": [(charge.rule, charge.train, charge.reason, charge.amount) for charge in result.charges],
        "tables": {
            name: {"columns": table.columns, "rows": table.rows} for name, table in result.tables.items()
        },
        "origins": dict(result.rules.origins),
        "fingerprint": _fingerprint(result.timetable),
    }
    files: dict[str, str | bytes] = {_DETAILS: _json(details) + "\n"}
    if result.timetable is not None:
        files["timetable.csv"] = timetable_csv(result.problem.case, result.timetable)
    taken = set(_OWN_NAMES)
    for name, table in result.tables.items():
        stem = re.sub(r"[^\w-]", "_", name)
        while stem.casefold() in taken:
            stem += "_table"
        taken.add(stem.casefold())
        files[f"{stem}.csv"] = csv_text(table.columns, table.rows)
    return files


def _inputs(result: Result) -> dict[str, str | bytes]:
    problem = result.problem
    files: dict[str, str | bytes] = {
        f"inputs/case/{name}": text for name, text in case_files(problem.case).items()
    }
    files["inputs/disruption.toml"] = disruption_toml(problem.disruption)
    files["inputs/rules.toml"] = toml_text(result.rules.tables())
    if problem.previous is not None:
        files["inputs/previous.csv"] = timetable_csv(problem.case, problem.previous)
    return files


def _earlier_files(folder: Path) -> list[str]:
    """What an earlier result put here, which must not be taken for a part of the new one."""
    try:
        names = [name for name in read_json(folder / SUMMARY).get("files", ()) if isinstance(name, str)]
    except (InputError, TypeError):
        return []
    return [name for name in names if _is_file_in(folder, name)]


def _is_file_in(folder: Path, name: str) -> bool:
    try:
        return (folder / name).resolve().is_relative_to(folder.resolve()) and (folder / name).is_file()
    except (OSError, ValueError):
        return False


def _json(value: Any) -> str:
    return json.dumps(value, ensure_ascii=False, default=_number)


def _number(value: object) -> object:
    """A number of numpy's, or a fraction, as one that JSON knows."""
    return (
        int(value) if isinstance(value, Integral) else float(value) if isinstance(value, Real) else str(value)
    )
