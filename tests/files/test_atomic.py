import os
from pathlib import Path

import pytest

from cpsched.errors import InputError
from cpsched.files.atomic import write_files


def contents(folder):
    return {
        path.relative_to(folder).as_posix(): path.is_dir() or path.read_bytes() for path in folder.rglob("*")
    }


def test_files_are_written_replaced_and_removed(tmp_path):
    write_files(tmp_path / "out", {"a": "old", "b": "stale", "c": "kept"})
    write_files(tmp_path / "out", {"a": "é\n", "d/e": b"\0"}, remove=["b", "absent"])
    assert contents(tmp_path / "out") == {"a": b"\xc3\xa9\n", "c": b"kept", "d": True, "d/e": b"\0"}


@pytest.mark.parametrize("failure", [PermissionError(13, "in use"), KeyboardInterrupt()])
def test_a_failure_halfway_changes_nothing(failure, tmp_path, monkeypatch):
    write_files(tmp_path, {"a": "old", "b": "old", "stale": "old"})
    before, replace = contents(tmp_path), Path.replace

    def locked(draft, target):
        if target.name == "b":
            raise failure
        return replace(draft, target)

    monkeypatch.setattr(Path, "replace", locked)
    with pytest.raises(InputError if isinstance(failure, OSError) else KeyboardInterrupt):
        write_files(tmp_path, {"a": "new", "sub/c": "new", "b": "new"}, remove=["stale"])
    assert contents(tmp_path) == before


def test_a_full_disk_leaves_no_folder(tmp_path, monkeypatch):
    def full(_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(InputError, match=r"a: cannot be written \(No space left"):
        write_files(tmp_path / "new" / "out", {"a": "x"})
    assert contents(tmp_path) == {}


@pytest.mark.parametrize(
    ("folder", "name", "told"),
    [
        ("file", "a", "is a file, not a folder"),
        (".", "sub", "a folder has that name"),
        ("sub", "../a", "not the name"),
    ],
)
def test_a_wrong_place_is_refused(folder, name, told, tmp_path):
    write_files(tmp_path, {"file": "", "sub/x": ""})
    before = contents(tmp_path)
    with pytest.raises(InputError, match=told):
        write_files(tmp_path / folder, {name: "x"})
    assert contents(tmp_path) == before
