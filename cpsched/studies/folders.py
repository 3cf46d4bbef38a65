"""Where a study writes."""

import re
from pathlib import Path

from cpsched.errors import InputError
from cpsched.files.faults import refusal
from cpsched.files.results.folder import refuse_case_folder


def folder_name(text: str) -> str:
    """As much of a user's text as any file system takes in a name."""
    return re.sub(r"[^\w-]+", "_", text).strip("_-")[:24] or "_"


def refuse_case(out: Path) -> None:
    try:
        refuse_case_folder(out)
    except InputError:
        cause = "this folder holds a case, which would take the study's table for one of its own"
        raise refusal(out, "", cause, "Choose another folder.") from None
