"""The tables and columns that plugins declare, read as the built-in ones are."""

import typing
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import cached_property, partial
from typing import Annotated, Any, Generic, Literal, TypeVar

import attrs

from cpsched.domain.case import Case
from cpsched.domain.flaws import Names
from cpsched.domain.network import Segment, Station
from cpsched.domain.trains import Train
from cpsched.errors import Fault, InputError
from cpsched.files.case.further import KEY_COLUMNS, further_sheet
from cpsched.files.faults import Faults, quoted, rows_text
from cpsched.files.names import as_name, find_station, find_train
from cpsched.files.tables import cells
from cpsched.files.tables.layouts import Layout, layout_named, normal_name, squeezed
from cpsched.files.tables.sheet import Sheet
from cpsched.rules.plugin import Minutes, Plugin, TimeOfDay
from cpsched.rules.setting_types import settings_of, without_none

R = TypeVar("R")
_Reader = Callable[..., Sequence[Any]]
"""Takes the case, the sheet, the column and `needed`. Gives the column's values, with None for a blank."""


@attrs.frozen(eq=False)
class CaseTable(Generic[R]):
    """A table that a plugin reads, declared in its class: `turns = CaseTable("turns", Turn)`.

    `row` is an attrs class. Each field is a column, read by its annotation: `Station`, `Train`, `Segment`
    (the columns `from` and `to`), `Minutes`, `TimeOfDay`, `int`, `float`, `bool`, `str`, `Literal`, or
    `Annotated[X, parse]`. A blank cell takes the field's default, and is refused where there is none.
    `from_` reads `from`. A `ValueError` from the class refuses the row, as does a repeat of the `unique` fields.

    Under the name of a built-in table it reads that table's further columns, and those that name the item.
    There is then a row for every station, segment, train or call.
    """

    name: str
    row: type[R]
    unique: Sequence[str] = attrs.field(default=(), kw_only=True)

    def __attrs_post_init__(self) -> None:
        for key in self.unique:
            if key not in self._readers:
                raise TypeError(f"`unique` names {key!r}, which is no field of {self.row.__name__}")
        own = layout_named(self.name)
        for column in self._layout.columns:
            if own and column in own.columns and column not in KEY_COLUMNS[own]:
                raise TypeError(f"cpsched reads the column {column!r} of {own.name}. Take it from the case.")

    def rows(self, case: Case) -> tuple[R, ...]:
        """Its rows, read once; none if the case lacks it. All faults are raised in one `InputError`."""
        return case.derived(self._read)

    @cached_property
    def _fields(self) -> Mapping[str, "attrs.Attribute[Any]"]:
        return settings_of(self.row)

    @cached_property
    def _readers(self) -> Mapping[str, _Reader]:
        hints = typing.get_type_hints(self.row, include_extras=True)
        return {key: _reader(key, hints.get(key)) for key in self._fields}

    @cached_property
    def _layout(self) -> Layout:
        columns: dict[bool, list[str]] = {True: [], False: []}
        for key, field in self._fields.items():
            is_pair = self._readers[key] is _segments
            columns[field.default is attrs.NOTHING] += ["from", "to"] if is_pair else [normal_name(key)]
        return Layout(self.name, tuple(columns[True]), tuple(columns[False]))

    def _read(self, case: Case) -> tuple[R, ...]:
        faults = Faults()
        sheet = further_sheet(case, self._layout, faults)
        columns = {
            key: read(case, sheet, normal_name(key), needed=self._fields[key].default is attrs.NOTHING)
            for key, read in self._readers.items()
        }
        rows = tuple(self._built(sheet, columns))
        faults.refuse_if_any()
        return rows

    def _built(self, sheet: Sheet, columns: Mapping[str, Sequence[Any]]) -> Iterator[R]:
        first: dict[tuple[object, ...], int] = {}
        for index, number in enumerate(sheet.rows):
            if sheet.faults.has(sheet.source, number):
                continue
            given = {k: own[index] for k, own in columns.items() if own[index] is not None}
            try:
                row = self.row(**given)
            except ValueError as error:
                cause, _, mend = str(error.args[0] if error.args else error).partition(". ")
                sheet.fault(index, cause, mend)
                continue
            key = tuple(getattr(row, name) for name in self.unique)
            if key and first.setdefault(key, number) != number:
                same = " and ".join(map(normal_name, self.unique))
                sheet.fault(index, f"{rows_text([first[key]])} has the same {same}", "Keep one.")
            yield row


def declared_faults(case: Case, plugins: Iterable[Plugin]) -> list[Fault]:
    """What is wrong in all the tables that these plugins declare."""
    faults: list[Fault] = []
    for table in (v for plugin in plugins for v in _members(type(plugin)) if isinstance(v, CaseTable)):
        try:
            table.rows(case)
        except InputError as error:
            faults += error.faults
    return list(dict.fromkeys(faults))


def _members(kind: type) -> Iterable[object]:
    return {key: value for base in reversed(kind.__mro__) for key, value in vars(base).items()}.values()


def _reader(field: str, hint: Any) -> _Reader:
    hint = without_none(hint)
    if typing.get_origin(hint) is Annotated and callable(parse := hint.__metadata__[0]):
        return partial(_values, lambda text: None if cells.is_blank(text) else parse(text))
    if typing.get_origin(hint) is Literal:
        return partial(_values, partial(_choice, typing.get_args(hint)))
    if hint not in _READERS:
        raise TypeError(f"the column {field} has the type {hint}, which no cell can hold")
    return _READERS[hint]


def _values(parse: Callable[[str], Any], _: Case, sheet: Sheet, column: str, needed: bool) -> Sequence[Any]:
    return sheet.values(column, parse, needed=needed)


def _numbers(parse: Any, _: Case, sheet: Sheet, column: str, needed: bool) -> Sequence[Any]:
    return sheet.numbers(column, parse, needed=needed, whole=parse is cells.parse_count)


def _choice(choices: tuple[object, ...], text: str) -> object:
    for spelt in (cells.plain, squeezed):
        for choice in choices:
            if spelt(str(choice)) == spelt(as_name(text)):
                return choice
    if cells.is_blank(text):
        return None
    raise ValueError(f"{quoted(text)} is not known. Write {' or '.join(map(str, choices))}")


def _named(kind: str, case: Case, sheet: Sheet, column: str, needed: bool) -> Sequence[Any]:
    find, known = (find_train, case.trains) if kind == "train" else (find_station, case.stations)
    names, found = Names(kind, known), []
    for index, text in enumerate(sheet.texts(column)):
        found.append(item := find(case, text))
        if item is None and not cells.is_blank(text):
            sheet.fault(index, *names.unknown(text)[0])
        elif item is None and needed:
            sheet.fault(index, f"{column} is blank")
    return found


def _segments(case: Case, sheet: Sheet, _: str, needed: bool) -> Sequence[Segment | None]:
    found: list[Segment | None] = []
    ends = (_named("station", case, sheet, column, needed) for column in ("from", "to"))
    for index, (start, end) in enumerate(zip(*ends, strict=True)):
        found.append(case.links.get((start.id, end.id)) if start and end else None)
        if start and end and not found[-1]:
            sheet.fault(index, f"no segment joins {start.id} and {end.id}")
        elif (start or end) and not found[-1] and not sheet.faults.has(sheet.source, sheet.rows[index]):
            sheet.fault(index, f"{'to' if start else 'from'} is blank")
    return found


_READERS: dict[Any, _Reader] = {
    Station: partial(_named, "station"),
    Train: partial(_named, "train"),
    Segment: _segments,
    Minutes: partial(_numbers, cells.parse_minutes),
    int: partial(_numbers, cells.parse_count),
    float: partial(_numbers, cells.parse_number),
    TimeOfDay: partial(_values, cells.parse_time),
    bool: partial(_values, cells.parse_yes_no),
    str: partial(_values, lambda text: as_name(text) or None),
}
