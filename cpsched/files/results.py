"""A result as a folder. It holds its inputs too, so that it opens by itself."""

import json
import re
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import attrs

from cpsched.domain.findings import Charge, Table
from cpsched.domain.problem import Problem
from cpsched.errors import Fault, InputError
from cpsched.files.atomic import write_files
from cpsched.files.case import load_case
from cpsched.files.case_text import case_files
from cpsched.files.disruption import disruption_toml, load_disruption
from cpsched.files.rules import load_rules
from cpsched.files.tables import csv_text
from cpsched.files.timetable import load_timetable, timetable_csv
from cpsched.files.toml import toml_text
from cpsched.result import Clash, Progress, Result
from cpsched.rules.plugin import Plugin

FORMAT = 1
SUMMARY = "summary.json"
_OWN_NAMES = ("timetable", "actions")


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
    summary, details = read_summary(folder), _read_json(folder / "details.json")
    problem = load_problem(folder)
    rules = load_rules(folder / "inputs/rules.toml", plugins=plugins, plugins_dir=plugins_dir)
    try:
        clash, solved = summary["clash"], summary["cost"] is not None
        return Result(
            problem=attrs.evolve(problem, case=attrs.evolve(problem.case, name=str(summary["case"]))),
            rules=attrs.evolve(rules, name=str(summary["rules"]), origins=dict(details["origins"])),
            status=summary["status"],
            timetable=load_timetable(folder / "timetable.csv", problem.case) if solved else None,
            charges=tuple(
                Charge(amount + 0, train, why, rule=rule) for rule, train, why, amount in details["charges"]
            ),
            progress=tuple(Progress(*point) for point in summary["progress"]),
            warnings=tuple(summary["warnings"]),
            tables={
                name: Table(name, tuple(table["columns"]), tuple(map(tuple, table["rows"])))
                for name, table in details["tables"].items()
            },
            clash=Clash(tuple(clash["trains"]), tuple(clash["rules"])) if clash else None,
            **{
                key: summary[key]
                for key in ("bound", "seconds", "solver", "reason", "planned_order_cost", "interrupted")
            },
        )
    except (KeyError, TypeError, ValueError, AttributeError) as error:
        cause = f"{SUMMARY} or details.json is not as cpsched wrote it ({type(error).__name__}: {error})"
        raise InputError(Fault(str(folder), "", cause, "Solve again.")) from error


def load_problem(folder: Path) -> Problem:
    """The problem that the result in a folder answers."""
    case, previous = load_case(folder / "inputs/case"), folder / "inputs/previous.csv"
    disruption = load_disruption(folder / "inputs/disruption.toml", case)
    return Problem(case, disruption, previous=load_timetable(previous, case) if previous.exists() else None)


def read_summary(folder: Path) -> dict[str, Any]:
    summary = _read_json(folder / SUMMARY)
    if summary.get("format") != FORMAT:
        cause = f"it is {summary.get('format')!r}, and this release reads {FORMAT}"
        raise InputError(Fault(str(folder / SUMMARY), "format", cause, "Upgrade cpsched."))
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
    }
    files: dict[str, str | bytes] = {"details.json": _json(details) + "\n"}
    if result.timetable is not None:
        files["timetable.csv"] = timetable_csv(result.problem.case, result.timetable)
    for name, table in result.tables.items():
        stem = re.sub(r"[^\w-]", "_", name)
        files[f"{stem}_table.csv" if stem.lower() in _OWN_NAMES else f"{stem}.csv"] = csv_text(
            table.columns, table.rows
        )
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
        names = [name for name in _read_json(folder / SUMMARY).get("files", ()) if isinstance(name, str)]
    except (InputError, TypeError):
        return []
    return [
        name
        for name in names
        if (folder / name).resolve().is_relative_to(folder.resolve()) and (folder / name).is_file()
    ]


def _json(value: Any) -> str:
    return json.dumps(value, ensure_ascii=False, default=str)


def _read_json(path: Path) -> dict[str, Any]:
    try:
        data = json.loads(path.read_text(encoding="utf-8-sig"))
    except OSError as error:
        mend = "Give a folder that `cpsched solve` wrote."
        raise InputError(Fault(str(path), "", f"cannot be read ({error.strerror})", mend)) from error
    except (ValueError, RecursionError) as error:
        raise InputError(Fault(str(path), "", f"is not JSON ({error})", "Solve again.")) from error
    if not isinstance(data, dict):
        raise InputError(Fault(str(path), "", "is not a JSON object", "Solve again."))
    return data
