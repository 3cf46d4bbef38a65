"""Writing a set of files whole, or not at all."""

import contextlib
import os
import shutil
from collections.abc import Iterable, Mapping
from pathlib import Path

from cpsched.errors import Fault, InputError


def write_files(
    folder: str | os.PathLike[str], files: Mapping[str, str | bytes], *, remove: Iterable[str] = ()
) -> None:
    """Put `files` (text as UTF-8) into `folder`, which is made if need be, and delete those in `remove`.

    Everything is written beside its place and only then renamed. After an error or Ctrl-C, the folder
    holds what it held before.
    """
    folder = Path(folder)
    tag = os.urandom(4).hex()
    target = folder
    try:
        with contextlib.ExitStack() as litter, contextlib.ExitStack() as undo:
            _make_folder(folder, undo)
            drafts: dict[Path, Path | None] = {folder / name: None for name in remove}
            for number, (name, content) in enumerate(files.items()):
                target = _inside(folder, name)
                _make_folder(target.parent, undo)
                draft = drafts[target] = target.with_name(f".{tag}-{number}.new")
                undo.callback(_discard, draft)
                _write(draft, content.encode() if isinstance(content, str) else content)
            for number, (target, replacement) in enumerate(drafts.items()):
                _swap(target, replacement, target.with_name(f".{tag}-{number}.old"), undo, litter)
            undo.pop_all()
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        mend = "Close any program that has it open, or choose another folder."
        raise InputError(Fault(str(target), "", f"cannot be written ({cause})", mend)) from error


def _inside(folder: Path, name: str) -> Path:
    if Path(name).anchor or ".." in Path(name).parts or not Path(name).parts:
        raise InputError(Fault(str(folder), "", f"{name!r} is not the name of a file in this folder"))
    return folder / name


def _make_folder(folder: Path, undo: contextlib.ExitStack) -> None:
    for missing in reversed([path for path in (folder, *folder.parents) if not path.is_dir()]):
        if missing.exists() and not missing.is_dir():
            raise NotADirectoryError(f"{missing} is a file, not a folder")
        missing.mkdir(exist_ok=True)
        undo.callback(_discard, missing)


def _write(path: Path, content: bytes) -> None:
    with path.open("xb") as file:
        file.write(content)
        file.flush()
        os.fsync(file.fileno())


def _swap(
    target: Path, draft: Path | None, old: Path, undo: contextlib.ExitStack, litter: contextlib.ExitStack
) -> None:
    if target.is_dir():
        raise IsADirectoryError("a folder has that name")
    if target.exists():
        litter.callback(_discard, old)
        try:
            os.link(target, old)
        except OSError:  # Not every file system has links.
            shutil.copy2(target, old)
        undo.callback(_restore, old, target)
        if draft is not None:
            with contextlib.suppress(OSError):
                shutil.copymode(target, draft)
    else:
        undo.callback(_discard, target)
    if draft is None:
        target.unlink(missing_ok=True)
    else:
        draft.replace(target)


def _restore(old: Path, target: Path) -> None:
    # This fails where the target is locked, and then it was never replaced.
    with contextlib.suppress(OSError):
        old.replace(target)


def _discard(path: Path) -> None:
    with contextlib.suppress(OSError):
        path.rmdir() if path.is_dir() else path.unlink()
