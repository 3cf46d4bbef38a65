"""Where a study writes."""

import re
from pathlib import Path

import attrs

from cpsched.files.output import Folder, Planned
from cpsched.files.recognising import is_page, table_with
from cpsched.files.results.output import refuse_case


def folder_name(text: str) -> str:
    """As much of a user's text as any file system takes in a name."""
    return re.sub(r"[^\w-]+", "_", text).strip("_-")[:24] or "_"


@attrs.frozen
class _StudyFolder(Folder):
    def stale(self, names: Planned) -> list[str]:
        refuse_case(self.folder, "which would take the study's table for one of its own")
        return super().stale(names)


def study_folder(out: Path, study: str, *columns: str) -> Folder:
    """The place of a study's page, and of its table, which begins with these columns."""
    unlisted = {f"{study}.csv": table_with(*columns), f"{study}.html": is_page}
    return _StudyFolder(out, f".{study}", unlisted=unlisted)
