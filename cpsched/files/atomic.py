"""Writing a set of files whole, or not at all. What may be written over is for `output` to say."""

import contextlib
import os
import shutil
import tempfile
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path

from cpsched.files import journal
from cpsched.files.faults import refusal

Files = Mapping[str, str | bytes]
"""Contents by name, with `/` between folders. Text is written as UTF-8."""


def write_files(folder: str | os.PathLike[str], files: Files, *, remove: Iterable[str] = ()) -> None:
    """Put `files` into `folder`, which is made if need be, and delete those in `remove`.

    After an error or Ctrl-C the folder holds what it held before. After a kill or a power cut it does so
    again as soon as cpsched next reads or writes there.
    """
    folder = Path(folder)
    changes: dict[str, str | bytes | None] = {**dict.fromkeys(remove), **files}
    with contextlib.ExitStack() as undo:
        for place in dict.fromkeys([folder, *(_target(folder, name).parent for name in files)]):
            with _told(place):
                _make_folder(place, undo)
        if len(changes) == len(files) == 1:
            name = next(iter(files))
            _write_alone(folder / name, files[name])
        else:
            with journal.locked(folder), _told(folder):
                _write_together(folder, changes)
        undo.pop_all()


def check_writable(folder: Path, names: Iterable[str]) -> None:
    """Refuse now what `write_files` would refuse later. Nothing is left behind."""
    for place in dict.fromkeys([folder, *(_target(folder, name).parent for name in names)]):
        with _told(place):
            existing = next(path for path in (place, *place.parents) if os.path.lexists(path))
            if not existing.is_dir():
                raise NotADirectoryError(f"{existing} is a file, not a folder")
            # Aside: another command may be about to use a folder that this one made and removed.
            with tempfile.TemporaryDirectory(prefix=".cpsched-", dir=existing) as trial:
                for part in set(place.relative_to(existing).parts) - {".."}:
                    Path(trial, part).mkdir(exist_ok=True)


def _target(folder: Path, name: str) -> Path:
    if Path(name).anchor or ".." in Path(name).parts or not Path(name).parts:
        raise refusal(folder, "", f"{name!r} is not the name of a file in this folder")
    with _told(target := folder / name):
        if target.exists() and not target.is_file():
            raise OSError(f"a {'folder' if target.is_dir() else 'device or a pipe'} has that name")
    return target


def _make_folder(folder: Path, undo: contextlib.ExitStack) -> None:
    for missing in reversed([path for path in (folder, *folder.parents) if not path.is_dir()]):
        if missing.exists() and not missing.is_dir():
            raise NotADirectoryError(f"{missing} is a file, not a folder")
        missing.mkdir(exist_ok=True)
        undo.callback(_discard, missing)


def _write_alone(target: Path, content: str | bytes) -> None:
    """One rename needs no journal."""
    draft = target.with_name(f".cpsched-{os.urandom(4).hex()}.new")
    journal.recover(target)
    try:
        with _told(target):
            _draft(draft, content, target)
            draft.replace(target)
    finally:
        _discard(draft)


def _write_together(folder: Path, changes: Mapping[str, str | bytes | None]) -> None:
    journal.roll_back(folder)
    work = folder / journal.WORK
    drafts = {name: work / f"{number}.new" for number, name in enumerate(changes)}
    try:
        work.mkdir()
        for name, content in changes.items():
            if content is not None:
                with _told(folder / name):
                    _draft(drafts[name], content, folder / name)
        journal.begin(folder, {n: None if c is None else journal.checksum(c) for n, c in changes.items()})
        for name, content in changes.items():
            with _told(target := folder / name):
                target.unlink(missing_ok=True) if content is None else drafts[name].replace(target)
        journal.commit(folder, list(changes))
    finally:
        with contextlib.suppress(OSError):  # Then the journal stays, for the next reader.
            journal.roll_back(folder)


def _draft(draft: Path, content: str | bytes, target: Path) -> None:
    journal.write_through(draft, content)
    with contextlib.suppress(OSError):
        shutil.copymode(target, draft)


@contextlib.contextmanager
def _told(path: Path) -> Iterator[None]:
    try:
        yield
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        mend = (
            "Close any program that has it open, or choose"
            if isinstance(error, PermissionError)
            else "Choose"
        )
        raise refusal(path, "", f"cannot be written ({cause})", f"{mend} another place.") from error


def _discard(path: Path) -> None:
    with contextlib.suppress(OSError):
        path.rmdir() if path.is_dir() else path.unlink()
