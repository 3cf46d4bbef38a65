"""Saving a result. Nothing that goes wrong after the search may cost the user its answer."""

import tempfile
from collections.abc import Iterator
from contextlib import contextmanager

from cpsched import Fault, InputError, Result, save_result
from cpsched.cli._terminal import tell
from cpsched.files.atomic import Files
from cpsched.files.results.report_files import order_files, report_file


def report_files(result: Result, *, page: bool = True) -> dict[str, str]:
    """As much of the report as can be made."""
    files: dict[str, str] = {}
    try:
        files |= order_files(result)
        if page:
            files |= report_file(result)
    except (Exception, KeyboardInterrupt) as error:
        tell(f"warning: the report was not finished ({error!r}); `cpsched report DIR` tries again", "yellow")
    return files


@contextmanager
def or_elsewhere(result: Result, further: Files) -> Iterator[None]:
    """Where the block cannot save the result, as when the disk has filled up, try a temporary folder."""
    try:
        yield
    except InputError as error:
        try:
            save_result(result, spare := tempfile.mkdtemp(prefix="cpsched-result-"), further=further)
        except (InputError, OSError):
            raise error from None
        raise InputError(*error.faults, Fault("", "", f"the result is in {spare} instead")) from error
