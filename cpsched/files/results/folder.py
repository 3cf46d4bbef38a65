"""A result as a folder. It holds its inputs too, so that it opens by itself."""

import hashlib
import json
import math
import os
import re
import warnings
from collections.abc import Collection, Iterable, Mapping
from contextlib import suppress
from numbers import Integral, Real
from pathlib import Path
from typing import Any

import attrs

from cpsched.answer import Clash, Progress
from cpsched.domain.findings import Charge, Table
from cpsched.domain.problem import Problem
from cpsched.domain.stops import skipped_by_decision
from cpsched.domain.trains import Timetable
from cpsched.errors import Fault, InputError, InputWarning
from cpsched.files.atomic import Files
from cpsched.files.buses import BUSES, buses_csv, load_buses
from cpsched.files.case.loading import load_case
from cpsched.files.case.writing import case_files
from cpsched.files.disruption import disruption_toml, load_disruption
from cpsched.files.faults import warn
from cpsched.files.journal import checksum, locked
from cpsched.files.output import content_of
from cpsched.files.results.json_fields import AGAIN, DETAILS_SHAPE, SUMMARY_SHAPE, read_json, shape_faults
from cpsched.files.results.output import FORMAT, SUMMARY, ResultFolder, listed_in, listing, summary_text
from cpsched.files.rules import load_stored_rules
from cpsched.files.tables.delimited import csv_text
from cpsched.files.tables.layouts import SEGMENTS, STATIONS, layout_named
from cpsched.files.timetable import load_timetable, timetable_csv
from cpsched.files.toml.documents import toml_text
from cpsched.result import Result
from cpsched.rules.plugin import Plugin
from cpsched.rules.registry import is_built_in
from cpsched.rules.ruleset import RuleSet

_DETAILS = "details.json"
_OWN_NAMES = ("timetable", "actions", "buses", "sheets")


def save_result(
    result: Result, folder: str | Path, *, further: Mapping[str, str | bytes] | None = None
) -> None:
    """Write the result and any `further` files, all or none, in place of any earlier result in the folder."""
    output = result_folder(Path(folder), result.problem)
    output.write(result_files(result, further or {}, output))


def result_folder(folder: Path, problem: Problem, inputs: Collection[Path | None] = ()) -> ResultFolder:
    """A replan may replace the timetable that it starts from, even with actual times written into it."""
    path, carried = folder / "timetable.csv", {}
    if problem.previous is not None and (data := content_of(path)):
        with suppress(InputError), warnings.catch_warnings(action="ignore", category=InputWarning):
            if load_timetable(path, problem.case) == problem.previous:
                carried[path.name] = checksum(data)
    return ResultFolder(folder, inputs=inputs, carried=carried)


def result_files(result: Result, further: Files, output: ResultFolder | None = None) -> Files:
    """Every file of a result, the summary last. A rule's table takes no name that is a user's in `output`."""
    files = {**_inputs(result.problem, result.rules), **_answer(result), **_tables(result, output), **further}
    return {**files, SUMMARY: summary_text(_summary(result) | listing(files), default=_number)}


def check_output(output: ResultFolder, problem: Problem, rules: RuleSet, further: Iterable[str]) -> None:
    """Refuse, before the search, a folder in which the answer could not be saved."""
    further = (*further, BUSES) if has_buses(problem) else further
    # To write out a large case takes a while, and only files that are there already can be lost.
    inputs = _inputs(problem, rules) if os.path.lexists(output.folder / "inputs") else {}
    names = (SUMMARY, _DETAILS, "timetable.csv", "inputs/case/timetable.csv", *further)
    output.check({**dict.fromkeys(names), **inputs})


def load_result(
    folder: str | Path, *, plugins: Iterable[type[Plugin]] = (), plugins_dir: str | Path | None = None
) -> Result:
    """The result in a folder. Plugins that are not installed must be given, as to `load_rules`."""
    with locked(Path(folder)):
        return _load(Path(folder), plugins, plugins_dir)


def _load(folder: Path, plugins: Iterable[type[Plugin]], plugins_dir: str | Path | None) -> Result:
    summary, details = read_summary(folder), read_json(folder / _DETAILS)
    details.setdefault("built_in", [])  # The first release did not list them.
    if faults := [
        *shape_faults(folder / SUMMARY, summary, SUMMARY_SHAPE),
        *shape_faults(folder / _DETAILS, details, DETAILS_SHAPE),
    ]:
        raise InputError(*faults)
    problem = load_problem(folder)
    path = folder / "inputs/rules.toml"
    rules = load_stored_rules(path, details["built_in"], plugins, plugins_dir)
    if details["origins"] and not rules.plugins:
        raise InputError(Fault(str(path), "", "it holds no rule", AGAIN))
    clash, solved = summary["clash"], summary["status"] in ("optimal", "feasible")
    same = ("status", "bound", "seconds", "solver", "reason", "planned_order_cost", "interrupted")
    result = Result(
        problem=attrs.evolve(problem, case=attrs.evolve(problem.case, name=summary["case"])),
        rules=attrs.evolve(rules, name=summary["rules"], origins=details["origins"]),
        timetable=load_timetable(folder / "timetable.csv", problem.case) if solved else None,
        buses=load_buses(folder / BUSES, problem.case) if solved and has_buses(problem) else (),
        charges=tuple(
            Charge(amount, train, why, rule=rule) for rule, train, why, amount in details["charges"]
        ),
        progress=tuple(Progress(*point) for point in summary["progress"]),
        warnings=tuple(summary["warnings"]),
        tables={
            name: Table(name, tuple(table["columns"]), tuple(map(tuple, table["rows"])))
            for name, table in details["tables"].items()
        },
        clash=Clash(**{key: tuple(clash.get(key) or ()) for key in attrs.fields_dict(Clash)})
        if clash
        else None,
        **{key: summary[key] for key in same},
    )
    if details.get("fingerprint") not in (None, _fingerprint(result.timetable)):
        cause = "it has been changed since it was checked, so the status and costs beside it do not hold"
        mend = "Restore it, or have the new one checked with `cpsched check`."
        raise InputError(Fault(str(folder / "timetable.csv"), "", cause, mend))
    if details.get("buses") not in (None, _fingerprint({run.id: run.calls for run in result.buses})):
        cause = "it has been changed since it was checked, so the figures beside it do not hold"
        raise InputError(Fault(str(folder / BUSES), "", cause, "Restore it, or use `cpsched check`."))
    if not math.isclose(result.cost or 0, summary["cost"] or 0, abs_tol=1e-5):
        cause = f"it is {summary['cost']}, but the charges in {_DETAILS} come to {result.cost}"
        raise InputError(Fault(str(folder / SUMMARY), "cost", cause, AGAIN))
    for name in _changed_inputs(folder, summary, result):
        cause = "it has been changed since the solve, so the status, costs and orders may not hold"
        warn(folder / name, "", cause, AGAIN)
    return result


def _changed_inputs(folder: Path, summary: Mapping[str, Any], result: Result) -> list[str]:
    """Those that no longer say what they did. One that was only saved again is written back as it was."""
    marks = {name: mark for name, mark in listed_in(summary).items() if mark and name.startswith("inputs/")}
    touched = [name for name, mark in marks.items() if checksum(content_of(folder / name) or b"") != mark]
    again = _inputs(result.problem, result.rules) if touched else {}
    return [name for name in touched if checksum(again.get(name, "")) != marks[name]]


def _fingerprint(timetable: Timetable | None) -> str | None:
    """Of the routes and times, not the bytes: a spreadsheet may save the file again. Part of format 1."""
    if timetable is None:
        return None
    rows = [
        (train, c.station, c.arrival, c.departure) for train in sorted(timetable) for c in timetable[train]
    ]
    return hashlib.sha256(json.dumps(rows, default=_number).encode()).hexdigest()


def has_buses(problem: Problem) -> bool:
    return bool(problem.disruption.buses or problem.disruption.bus_runs)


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
    later = ("short_turned", "service_kept", "planned_order_cost", "interrupted", "warnings")
    return {
        "format": FORMAT,
        **{key: getattr(result, key) for key in (*same, *later)},
        **({"passengers": attrs.asdict(result.passengers)} if result.passengers else {}),
        **({"buses": list(map(attrs.asdict, result.fleet_sizes))} if result.fleet_sizes else {}),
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
        "built_in": [plugin.name for plugin in result.rules if is_built_in(type(plugin))],
        "fingerprint": _fingerprint(result.timetable),
        **({"buses": _fingerprint({run.id: run.calls for run in result.buses})} if result.buses else {}),
    }
    files: dict[str, str | bytes] = {_DETAILS: _json(details) + "\n"}
    if result.timetable is not None:
        case, skipped = result.problem.case, skipped_by_decision(result.problem)
        has_riders = bool(case.demand or result.passengers or has_buses(result.problem))
        files["timetable.csv"] = timetable_csv(case, result.timetable, skipped, stops=has_riders)
        files |= {BUSES: buses_csv(result.buses)} if has_buses(result.problem) else {}
    return files


def _tables(result: Result, output: ResultFolder | None) -> dict[str, str]:
    files, taken = {}, set(_OWN_NAMES)
    ours = output.written() if output and result.tables else {}
    for name, table in result.tables.items():
        stem = re.sub(r"[^\w-]", "_", name)
        while True:
            # Stations or segments would make the folder look like a case.
            if stem.casefold() not in taken and layout_named(stem) not in (STATIONS, SEGMENTS):
                file = f"{stem}.csv"
                if not output or file in ours or not os.path.lexists(output.folder / file):
                    break
                warn(output.folder / file, "", f"is yours, so the result's table is {stem}_table.csv")
            stem += "_table"
        taken.add(stem.casefold())
        files[file] = csv_text(table.columns, table.rows)
    return files


def _inputs(problem: Problem, rules: RuleSet) -> dict[str, str | bytes]:
    files: dict[str, str | bytes] = {
        f"inputs/case/{name}": text for name, text in problem.case.derived(case_files).items()
    }
    files["inputs/disruption.toml"] = disruption_toml(problem.disruption)
    files["inputs/rules.toml"] = toml_text(rules.tables())
    if problem.previous is not None:
        files["inputs/previous.csv"] = timetable_csv(problem.case, problem.previous)
    return files


def _json(value: Any) -> str:
    return json.dumps(value, ensure_ascii=False, default=_number)


def _number(value: object) -> object:
    """A number of numpy's, or a fraction, as one that JSON knows."""
    return (
        int(value) if isinstance(value, Integral) else float(value) if isinstance(value, Real) else str(value)
    )
