import pytest

from cpsched import (
    Cancel,
    Disruption,
    Hold,
    Keep,
    Precede,
    Skip,
    Slow,
    Turn,
    load_disruption,
    save_disruption,
)

EVERY = """
[[hold]]
train = "g1"
station = "Brücke"
until = 7:40
[[cancel]]
train = "K2"
never_left = true
[[slow]]
between = ["Cedar", "birch"]
start = "11:00"
end = "25:00"
minutes = 25.5
[[keep]]
train = "G1"
[[turn]]
train = "G1"
station = "Cedar"
[[order]]
first = "K2"
then = "G1"
station = "Birch"
[[skip]]
train = "K2"
station = "Cedar"
[[cancel]]
train = "G1"
"""


def test_every_decision_is_read_and_saved(case, tmp_path):
    (tmp_path / "d.toml").write_text(EVERY, "utf-8")
    disruption = load_disruption(tmp_path / "d.toml", case)
    assert disruption == Disruption(
        decisions=[
            Hold("G1", "Birch", 27600),
            Cancel("K2", never_left=True),
            Slow(("Cedar", "Birch"), 39600, 90000, 1530),
            Keep("G1"),
            Turn("G1", "Cedar"),
            Precede("K2", "G1", "Birch"),
            Skip("K2", "Cedar"),
            Cancel("G1"),
        ]
    )
    save_disruption(disruption, tmp_path / "again.toml")
    assert load_disruption(tmp_path / "again.toml", case) == disruption
    assert '[[cancel]]\ntrain = "G1"\n\n[[keep]]' in (tmp_path / "again.toml").read_text("utf-8")


@pytest.mark.parametrize(
    ("text", "told"),
    [
        ('cancel = [{train = "G1"}, {train = "K22"}]', "cancel 2: unknown train 'K22'. Did you mean 'K2'?"),
        ('cancel = {train = "G1", never_left = "no"}', "is not true or false"),
        ('cancel = ["G1"]', "Write [[cancel]]"),
        ("[[keep]]", "keep 1: `train` is missing"),
        ('hold = {train = "G1", station = "Birch"}', "`until` is missing"),
        ('hold = {train = "G1", station = "Birch", until = 10}', "until: 10 is not a time"),
        ('hold = {train = "G1", station = "Dover", until = "8:00"}', "G1 ends at Dover"),
        (
            'turn = {train = "G1", station = "Alden"}',
            "G1 starts at Alden. Give a later station, or cancel it",
        ),
        ('turn = {train = "G1", station = "Burch"}', "Did you mean 'Birch'?"),
        ('order = {first = "G1", then = "g1", station = "Birch"}', "are both G1"),
        ('order = {first = "G1", then = "K2", station = "Alden"}', "K2 ends at Alden"),
        (
            'slow = {between = ["Alden", "Cedar"], start = "8:00", end = "9:00", minutes = 5}',
            "not neighbours",
        ),
        (
            'slow = {between = ["Alden", "Birch"], start = "9:00", end = "9:00", minutes = 5}',
            "not after start",
        ),
        ('slow = {between = ["Alden", "Birch"], start = "8:00", end = "9:00", minutes = -5}', "is negative"),
        ('skip = {train = "G1", station = "Birch", visit = 2}', "Give a number from 1 to 1"),
        ('until = "8:00"', "Put [[hold]] above it"),
    ],
)
def test_a_fault_is_told_once(text, told, case, tmp_path, refused):
    (tmp_path / "d.toml").write_text(text, "utf-8")
    [fault] = refused(load_disruption, tmp_path / "d.toml", case)
    assert told in fault
