"""A stored result whose inputs are no longer those that it answers."""

import warnings

import pytest

from cpsched import InputWarning, load_result, save_result, solve
from cpsched.testing import CaseBuilder, blocked


@pytest.fixture
def folder(tmp_path):
    case = CaseBuilder().line("A", "B").train("T", "A 10:00, B 10:10").build()
    save_result(
        solve(case, blocked(("A", "B"), "9:55", "10:30"), solver="cpsat", workers=1), tmp_path / "result"
    )
    return tmp_path / "result"


@pytest.mark.parametrize(
    ("name", "edit"),
    [
        ("disruption.toml", lambda text: text.replace("10:30", "10:20")),
        ("rules.toml", lambda text: text.replace("5000", "50")),
        ("case/timetable.csv", lambda text: text.replace("10:10", "10:12")),
    ],
)
def test_a_changed_input_is_warned_of(folder, name, edit):
    path = folder / "inputs" / name
    path.write_text(edit(path.read_text("utf-8")), "utf-8")
    with pytest.warns(InputWarning, match=f"{path.name}: it has been changed since the solve"):
        assert load_result(folder).cost == 60


def test_one_that_was_only_saved_again_is_not(folder):
    for name, edit in (("disruption.toml", ("\n", "\n\n")), ("case/timetable.csv", (",", ";"))):
        path = folder / "inputs" / name
        path.write_text(path.read_text("utf-8").replace(*edit), "utf-8")
    with warnings.catch_warnings(action="error"):
        assert load_result(folder).cost == 60
