import subprocess
import sys

import pytest

from cpsched import Plugin, PluginError
from cpsched.studies.serialising import pack_rules
from tests.studies.samples import TOLL, plain_rules, toll_rules, write_toll


def identity(folder):
    return pack_rules(plain_rules({"toll": {}}, plugins_dir=folder)).identity


def test_a_plugin_is_known_by_its_source_and_its_files_not_by_its_folder(tmp_path):
    here, there = write_toll(tmp_path / "here"), write_toll(tmp_path / "there")
    (there / "notes.txt").write_text("no plugin names this file")
    first = identity(here)
    assert identity(there) == first
    (there / "rate.txt").write_text("5")
    (here / "toll.py").write_text(TOLL.replace("return RATE", "return RATE + 0"))
    assert len({first, identity(here), identity(there)}) == 3


def test_only_files_that_a_plugin_names_are_sent(tmp_path):
    folder = write_toll(tmp_path / "plugins")
    for name in ("notes.txt", "table.csv", "../outside.txt"):
        (folder / name).write_text("")
    (folder / "_helper.py").write_text("TABLE = 'table.csv'")
    (folder / "toll.py").write_text(
        TOLL + "\ndef later():\n    import _helper\n    return '../outside.txt'\n"
    )
    packed = pack_rules(plain_rules({"toll": {}}, plugins_dir=folder))
    assert set(packed.files) == {"toll/toll.py", "toll/rate.txt", "toll/_helper.py", "toll/table.csv"}


def test_a_file_edited_since_it_was_loaded_is_refused(tmp_path):
    rules = toll_rules(tmp_path)
    (tmp_path / "toll.py").write_text(TOLL + "\n# edited\n")
    with pytest.raises(PluginError, match="has changed since it was loaded"):
        pack_rules(rules)


def test_a_class_with_no_source_file_never_matches():
    typed_in = type("Typed", (Plugin,), {"name": "typed", "__module__": "a notebook"})
    rules = plain_rules(typed_in())
    assert pack_rules(rules).identity != pack_rules(rules).identity


def test_an_installed_plugin_that_is_edited_in_place_is_another_release(tmp_path):
    info = write_toll(tmp_path) / "ours-1.0.dist-info"
    info.mkdir()
    (info / "METADATA").write_text("Name: ours\nVersion: 1.0\n")
    (info / "entry_points.txt").write_text("[cpsched.rules]\ntoll = toll\n")

    def python(code):
        opening = "import pickle, pathlib, cpsched; from cpsched.studies.serialising import pack_rules; "
        return subprocess.run(
            [sys.executable, "-c", opening + code], cwd=tmp_path, capture_output=True, text=True
        )

    sent = python(
        "packed = pack_rules(cpsched.load_rules({'toll': {}})); pickle.dump(packed, open('packed', 'wb')); "
        "print(packed.files, packed.classes, packed.unpack(pathlib.Path()))"
    )
    assert sent.stdout.strip() == "{} {} <RuleSet '': toll>"
    (tmp_path / "toll.py").write_text(TOLL + "\n# edited\n")
    received = python("pickle.load(open('packed', 'rb')).unpack(pathlib.Path())")
    assert "the worker has ours 1.0 (source " in received.stderr
