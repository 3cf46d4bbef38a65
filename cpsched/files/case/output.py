"""The folder of a case as a place to write."""

import attrs

from cpsched.errors import Fault, InputError
from cpsched.files.case.sources import tables_in
from cpsched.files.journal import recover
from cpsched.files.output import Folder, Output, Planned, as_mapping
from cpsched.files.tables.layouts import DEMAND, OPTIONAL_TABLES, REQUIRED_TABLES, SEGMENTS, STATIONS

TABLE_FILES = tuple(f"{layout.name}.csv" for layout in REQUIRED_TABLES + OPTIONAL_TABLES)


@attrs.frozen
class CaseFolder(Output):
    """For a program that saves a case in place of another, whoever wrote that."""

    def stale(self, names: Planned) -> list[str]:
        recover(self.folder)
        tables = tables_in(self.folder)
        if STATIONS not in tables and SEGMENTS not in tables:
            return super().stale(names)
        cause = "it would be read with the new case, which has no such table"
        if faults := [
            Fault(str(self.folder / name), "", cause, self.mend)
            for layout, found in tables.items()
            for name in found
            if f"{layout.name}.csv" not in names and name not in TABLE_FILES
        ]:
            raise InputError(*faults)
        return [name for name in TABLE_FILES if name not in names and (self.folder / name).is_file()]


@attrs.frozen
class ImportFolder(Folder):
    """For an import, which leaves a user's tables and corrections alone unless it is forced."""

    record: str = ".imported"
    mend: str = attrs.field(default="Choose another folder, or give --force.", kw_only=True)

    def stale(self, names: Planned) -> list[str]:
        recover(self.folder)
        # Demand names no train, so it holds for a timetable that is imported again.
        tables = [own for layout, own in tables_in(self.folder).items() if layout is not DEMAND]
        found = [name for own in tables for name in own if name not in names]
        left_over = [name for name in found if name in TABLE_FILES]
        # A user's own case, however its files are spelt, would be hidden by the new one or mixed with it.
        judged = left_over if self.written() else found
        return [*left_over, *super().stale({**dict.fromkeys(judged), **as_mapping(names)})]
