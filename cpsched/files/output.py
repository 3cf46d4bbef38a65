"""Where a command writes. It replaces only what it wrote, whole or not at all, and never an input.

Call `check` before any long work, and `write` after it.
"""

import contextlib
import os
import re
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from pathlib import Path

import attrs

from cpsched.errors import Fault, InputError
from cpsched.files import journal, limits
from cpsched.files.atomic import Files, check_writable, write_files
from cpsched.files.journal import checksum, is_inside
from cpsched.files.text import read_bytes

Written = Mapping[str, str | None]
"""The checksum of each file as it was written; None where the release that wrote it kept none."""
Planned = Collection[str] | Mapping[str, str | bytes | None]
"""The names of files to be written, with their content as far as it is known."""
Recogniser = Callable[[bytes], bool]
"""Tells by its content whether a file is one that cpsched wrote."""


@attrs.frozen
class Output:
    """A folder in which nothing that exists is replaced. A subclass says which files are its own."""

    folder: Path
    inputs: Collection[Path | None] = attrs.field(default=(), kw_only=True)
    """What the command reads: files, and folders whose files it reads."""
    force: bool = attrs.field(default=False, kw_only=True)
    """Replace the user's files too, but for inputs."""
    mend: str = attrs.field(default="Move it away, or write somewhere else.", kw_only=True)

    def written(self) -> Written:
        """What the last `write` put here. The next replaces or removes all of it."""
        return {}

    def recorded(self, files: Files) -> Files:
        """The files with whatever `written` will know them by."""
        return files

    def check(self, names: Planned) -> None:
        """Refuse a place where these files could not be written."""
        with journal.locked(self.folder):
            self.stale(names)
        check_writable(self.folder, names)

    def write(self, files: Files, *, below: Iterable[tuple["Output", Files]] = ()) -> None:
        """Write the files in place of the earlier ones, and in the same step those of outputs `below` this."""
        everything: dict[str, str | bytes] = {}
        remove: list[str] = []
        with journal.locked(self.folder):
            for output, own in (*below, (self, files)):
                own, place = output.recorded(own), output.folder.relative_to(self.folder)
                remove += [(place / name).as_posix() for name in output.stale(own)]
                everything |= {(place / name).as_posix(): content for name, content in own.items()}
            write_files(self.folder, everything, remove=remove)

    def stale(self, names: Planned) -> list[str]:
        """The earlier files that these leave over. Raises if writing them would lose anything."""
        journal.recover(self.folder)
        written = self.written()
        stale = [name for name in written if name not in names and self._holds(name)]
        contents = as_mapping(names)
        if faults := [
            fault for name in (*names, *stale) for fault in self._loss(name, written, contents.get(name))
        ]:
            raise InputError(*faults)
        return stale

    def _holds(self, name: str) -> bool:
        return is_inside(self.folder, name) and (self.folder / name).is_file()

    def _loss(self, name: str, written: Written, new: str | bytes | None) -> Iterator[Fault]:
        path = self.folder / name
        # No other kind is written over, and `write_files` says so.
        if not (os.path.isfile(path) or os.path.islink(path)):  # noqa: PTH113, PTH114, which never raise
            return
        found = None if (data := content_of(path)) is None else checksum(data)
        if self._is_input(path) and (new is None or checksum(new) != found):
            yield Fault(str(path), "", "is an input, and would be written over", "Write somewhere else.")
        elif self.force:
            return
        elif name not in written:
            cause = "it exists already, and is not from an earlier run of this command"
            yield Fault(str(path), "", cause, self.mend)
        elif written[name] not in (None, found):
            yield Fault(str(path), "", "it has been changed since cpsched wrote it", self.mend)

    def _is_input(self, path: Path) -> bool:
        for given in filter(None, self.inputs):
            with contextlib.suppress(OSError, ValueError):
                if given.samefile(path) or given.samefile(path.parent):
                    return True
        return False


@attrs.frozen
class Folder(Output):
    """A folder that lists what was written, with checksums, in the hidden file `record`."""

    record: str
    unlisted: Mapping[str, Recogniser] = attrs.field(factory=dict, kw_only=True)
    """For a folder with no record: how to know each file."""

    def written(self) -> Written:
        if (data := content_of(self.folder / self.record)) is None:
            return {name: None for name, test in self.unlisted.items() if _is(test, self.folder / name)}
        lines = re.findall(r"(?m)^([0-9a-f]{64})  ([^\r\n]+)", data.decode(errors="replace"))
        return {**{name: digest for digest, name in lines}, self.record: None}

    def recorded(self, files: Files) -> Files:
        return {**files, self.record: "".join(f"{checksum(files[name])}  {name}\n" for name in files)}


@attrs.frozen
class File:
    """One file among the user's own. It gets no record beside it, so it is known by its content."""

    path: Path
    is_ours: Recogniser
    inputs: Collection[Path | None] = attrs.field(default=(), kw_only=True)

    def check(self) -> None:
        self._output().check([self.path.name])

    def write(self, content: str | bytes) -> None:
        self._output().write({self.path.name: content})

    def _output(self) -> Output:
        # An empty file is how mktemp reserves a name.
        ours = _is(lambda data: not data or self.is_ours(data), self.path)
        files = [given for given in self.inputs if given and not given.is_dir()]
        return Output(self.path.parent, inputs=files, force=ours)


def as_mapping(names: Planned) -> Mapping[str, str | bytes | None]:
    return names if isinstance(names, Mapping) else dict.fromkeys(names)


def content_of(path: Path) -> bytes | None:
    """None for anything but a file that can be read."""
    try:
        return read_bytes(path, limits.MAX_FILE_BYTES) if path.is_file() else None
    except (InputError, OSError):
        return None


def _is(test: Recogniser, path: Path) -> bool:
    return (data := content_of(path)) is not None and test(data)
