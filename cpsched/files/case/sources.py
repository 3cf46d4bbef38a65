"""Finding the tables of a case, in a folder or in a workbook."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from difflib import get_close_matches
from functools import partial
from pathlib import Path
from typing import NamedTuple

from cpsched.domain.case import Row
from cpsched.errors import Fault, InputError
from cpsched.files import limits
from cpsched.files.case.deferred import Deferred, FurtherTables, deferred_texts, rows_of
from cpsched.files.faults import Faults, refusal, warn
from cpsched.files.journal import recover
from cpsched.files.tables.delimited import WORKBOOK_MARKS, read_table, sheet_of
from cpsched.files.tables.layouts import DEMAND, OPTIONAL_TABLES, REQUIRED_TABLES, Layout, layout_named
from cpsched.files.tables.sheet import Sheet
from cpsched.files.text import decode, nearest_file, read_bytes

_SUFFIXES = (".csv", ".tsv", ".xlsx", ".txt")
_READ_AT_ONCE = 2**20
"""The bytes up to which a further table costs so little that its faults are best told on loading."""
_WHAT_A_CASE_IS = (
    "A case is a folder with stations.csv, segments.csv and timetable.csv, or a workbook with those sheets."
)


class _Source(NamedTuple):
    name: str
    label: str
    read: Callable[[Layout | None, Faults], Sheet]
    path: Path | None = None


def read_tables(
    path: Path, faults: Faults, encoding: str | None
) -> tuple[dict[Layout, Sheet], Mapping[str, tuple[Row, ...]], dict[str, tuple[Fault, ...]]]:
    """The built-in tables that are readable, the rows of the further ones, and why any of those is unread."""
    recover(path)
    try:
        is_folder = path.is_dir()
        sources = list(_files(path, encoding) if is_folder else _sheets(path))
    except OSError as error:
        raise refusal(path, "", f"cannot be read ({error.strerror})") from error
    chosen: dict[Layout | str, _Source] = {}
    for source in sources:
        first = chosen.setdefault(layout_named(source.name) or source.name.lower(), source)
        if first is not source:
            warn(source.label, "", f"was left out, since the same table is in {first.label}")
    if not any(layout in chosen for layout in REQUIRED_TABLES):
        raise refusal(path, "", "holds no case", _WHAT_A_CASE_IS)
    others = {name: source for name, source in chosen.items() if isinstance(name, str)}
    sheets = {}
    for layout in REQUIRED_TABLES + OPTIONAL_TABLES:
        near = [others[name].label for name in get_close_matches(layout.name, others, n=1, cutoff=0.88)]
        if layout in chosen:
            with faults.gathering():
                try:
                    sheets[layout] = chosen[layout].read(layout, faults)
                except InputError as error:
                    if not _is_a_plugins(layout, chosen[layout], error):
                        raise
                    others[layout.name] = chosen[layout]
        elif layout in REQUIRED_TABLES:
            missing = f"{layout.name}.csv" if is_folder else f"sheet {layout.name!r}"
            faults.add(
                str(path), "", f"there is no {missing}", f"Is it {near[0]}?" if near else _WHAT_A_CASE_IS
            )
        elif near:
            warn(near[0], "", "is kept for plugins only", f"If it is meant as {layout.name!r}, name it so.")
    tables, unread = {}, dict(_not_csv(path)) if is_folder else {}
    for name, source in others.items():
        try:
            tables[name] = _further_table(source, encoding)
        except InputError as error:
            unread[name] = error.faults
            warn(source.label, "", f"was left out, since it cannot be read ({error.faults[0]})")
    further = FurtherTables(tables)
    return sheets, further if deferred_texts(further) else further.data, unread


def _is_a_plugins(layout: Layout, source: _Source, error: InputError) -> bool:
    """Earlier releases left the name `demand` to plugins. A table that lacks only one column is taken for a slip."""
    if (
        layout is not DEMAND
        or sum(fault.cause.startswith("there is no column") for fault in error.faults) < 2
    ):
        return False
    mend = f"To be the case's demand, it needs the columns {', '.join(DEMAND.required)}."
    warn(source.label, "", "is kept for plugins only", mend)
    return True


def tables_in(folder: Path) -> dict[Layout, list[str]]:
    """The files that would be read as each built-in table, the preferred one first."""
    found: dict[Layout, list[str]] = {}
    with suppress(OSError, ValueError):
        for source in _files(folder, None):
            if layout := layout_named(source.name):
                found.setdefault(layout, []).append(Path(source.label).name)
    return found


def _further_table(source: _Source, encoding: str | None) -> tuple[Row, ...] | Deferred:
    data = read_bytes(source.path, limits.MAX_FILE_BYTES) if source.path else b""
    if len(data) > _READ_AT_ONCE and not data.startswith(WORKBOOK_MARKS):
        return Deferred(decode(data, source.label, encoding), source.label)
    return rows_of(source.read(None, Faults()))


def _not_csv(folder: Path) -> Iterator[tuple[str, tuple[Fault, ...]]]:
    for path in folder.iterdir():
        if path.suffix.lower() in _SUFFIXES[1:] and not path.name.startswith((".", "~$")):
            cause = "a further table is read only from CSV"
            yield _without_csv(path.stem), (Fault(str(path), "", cause, "Save it as CSV."),)


def _files(folder: Path, encoding: str | None) -> Iterator[_Source]:
    # Names that begin so are the lock files and metadata of office programs and file managers.
    paths = sorted(path for path in folder.iterdir() if not path.name.startswith((".", "~$")))
    paths.sort(
        key=lambda path: not path.name.islower()
    )  # Of two spellings, the one that save_case writes wins.
    for suffix in _SUFFIXES:
        for path in paths:
            # Windows hides suffixes, so that files get named stations.csv.csv.
            name = _without_csv(path.stem)
            if path.suffix.lower() == suffix and (
                layout_named(name) or (suffix == ".csv" and path.is_file())
            ):
                yield _Source(name, str(path), partial(read_table, path, encoding=encoding), path)


def _sheets(path: Path) -> Iterator[_Source]:
    if not path.exists():
        raise refusal(path, "", "there is no such folder or workbook", nearest_file(path))
    data = read_bytes(path, limits.MAX_FILE_BYTES)
    if not data.startswith(b"PK") and not path.suffix.lower().startswith(".xls"):
        raise refusal(path, "", "is not a case", _WHAT_A_CASE_IS)
    from cpsched.files.tables.workbook import Workbook

    book = Workbook(data, str(path))

    def read(name: str, layout: Layout | None, faults: Faults) -> Sheet:
        return sheet_of(book.grid(name), book.source_of(name), layout, faults)

    for name in book.filled():
        yield _Source(_without_csv(name.strip()), book.source_of(name), partial(read, name))


def _without_csv(name: str) -> str:
    return name[:-4] if name.lower().endswith(".csv") else name
