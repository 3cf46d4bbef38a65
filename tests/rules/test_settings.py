import math
import tomllib
from collections.abc import Mapping
from typing import Literal

import attrs
import numpy as np
import pytest

from cpsched import ByClass, InputError, Plugin, TimeOfDay, check, load_rules, setting
from cpsched.files.toml.documents import toml_text
from tests.rules.samples import CASE, write


@attrs.frozen
class Window:
    station: str
    opens: TimeOfDay
    weight: ByClass = ByClass(1)


@attrs.frozen
class Every(Plugin):
    name = "every"

    flag: bool = setting(False, "")
    count: int = setting(0, "")
    number: float = setting(0, "")
    word: str = setting("", "")
    choice: Literal["a", 1] = setting("a", "")
    weight: ByClass = setting(ByClass(7), "")
    time: TimeOfDay = setting(TimeOfDay(0), "")
    maybe: float | None = setting(None, "")
    names: tuple[str, ...] = setting((), "")
    kinds: frozenset[str] = setting(frozenset(), "")
    pair: tuple[str, TimeOfDay] = setting(("A", TimeOfDay(60)), "")
    times: tuple[TimeOfDay, ...] | None = setting(None, "")
    prices: Mapping[str, ByClass] = attrs.field(factory=dict)
    window: Window | None = setting(None, "")
    windows: tuple[Window, ...] = setting((), "")
    even: int = attrs.field(default=0)

    @even.validator
    def _is_even(self, _, value):
        if value % 2:
            raise ValueError("even must be even")


def read(text):
    return load_rules(write("rules.toml", f"[every]\n{text}"), plugins=[Every])


def faults(text):
    with pytest.raises(InputError) as caught:
        read(text)
    return [str(fault).removeprefix("rules.toml, [every]").strip() for fault in caught.value.faults]


@pytest.mark.parametrize(
    ("key", "text", "value"),
    [
        ("flag", "true", True),
        ("count", "3", 3),
        ("number", "2.5", 2.5),
        ("word", "101", "101"),
        ("choice", "1", 1),
        ("weight", "inf", ByClass(math.inf)),
        ("weight", "{ high = 5 }", ByClass(7, {"high": 5})),
        ("weight", '{ "高速" = inf, default = 0 }', ByClass(0, {"高速": math.inf})),
        ("time", '"25:10:30"', 90630),
        ("time", "10:30:00", 37800),
        ("time", "9:30", 34200),
        ("maybe", "0", 0),
        ("names", '["A", 2]', ("A", "2")),
        ("kinds", '["b", "a"]', frozenset("ab")),
        ("pair", '["B", "00:02"]', ("B", 120)),
        ("times", '["00:01", "00:02"]', (60, 120)),
        ("prices", "{ A = 1, B = { high = 2 } }", {"A": ByClass(1), "B": ByClass(0, {"high": 2})}),
        ("window", '{ station = "A", opens = "00:01" }', Window("A", 60)),
        ("windows", '[{ station = "A", opens = "00:01", weight = 2 }]', (Window("A", 60, ByClass(2)),)),
    ],
)
def test_a_value_is_read_and_written_back(key, text, value):
    rules = read(f"{key} = {text}")
    assert getattr(rules.get(Every), key) == value
    assert load_rules(Every(**{key: value})) == rules
    assert load_rules(tomllib.loads(toml_text(rules.tables())), plugins=[Every]) == rules


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ('flag = "false"', "flag: 'false' is not true or false. Leave the quotes off"),
        ("flag = 0", "flag: 0 is not true or false"),
        ("count = 1.9", "count: 1.9 is not a whole number"),
        ("count = true", "count: true is not a whole number"),
        ('number = "3"', "number: '3' is not a number. Leave the quotes off"),
        *((f"number = {bad}", "is not a number from 0") for bad in ("-1", "inf", "nan", "1e10")),
        *((f"weight = {bad}", "is not a number from 0") for bad in ("-inf", "nan")),
        ("weight = [1]", "weight: [1] is not a number"),
        ("weight = { high = { x = 1 } }", "weight, entry high: {'x': 1} is not a number"),
        ("word = 1.5", "word: 1.5 is not text"),
        ("choice = true", "is not one of 'a', 1"),
        ("time = 600", "time: 600 is not a time"),
        ('time = "10:75"', "time: '10:75' is not a time"),
        ("time = 2026-01-01T10:00:00", "is not a time"),
        ('maybe = "none"', "maybe: 'none' is not a number"),
        ('names = "AB"', "names: 'AB' is not a list"),
        ('names = ["A", true]', "names, entry 2: true is not text"),
        ('pair = ["A"]', "pair: ['A'] is not a list of 2"),
        ('pair = ["A", "B"]', "pair: 'B' is not a time"),
        ("prices = 3", "prices: 3 is not a table"),
        ('window = { station = "A" }', "window, opens: it is missing"),
        (
            'window = { station = "A", opens = "00:01", wieght = 1 }',
            "no key 'wieght'. Did you mean 'weight'?",
        ),
        ('[[every.windows]]\nstation = "A"\nopens = 5', "windows, entry 1, opens: 5 is not a time"),
        ("even = 1", "even must be even"),
        ("enable = false", "Did you mean 'enabled'?"),
        ('extends = "default"', "Move it to the top of the file"),
    ],
)
def test_a_wrong_value_is_refused_with_its_place(text, said):
    (fault,) = faults(text)
    assert said in fault


def test_all_faults_come_at_once():
    assert len(faults('flag = 1\nweight = { a = -1, b = "x" }\nnames = [true, 1.5]\nnmber = 1')) == 6


def test_an_object_is_read_as_strictly_as_a_file():
    with pytest.raises(InputError, match=r"\[every\] flag: 'no' is not true or false"):
        load_rules(Every(flag="no"))
    every = load_rules(Every(weight=3, time="00:01", count=np.int64(2))).get(Every)
    assert (every.weight, every.time, every.count, type(every.count)) == (ByClass(3), 60, 2, int)


def test_a_setting_with_no_default_must_be_given():
    @attrs.frozen
    class Needy(Plugin):
        name = "needy"
        station: str = setting(doc="Where it binds.")

    with pytest.raises(InputError, match=r"the setting station is missing\. Where it binds\."):
        load_rules({"needy": {}}, plugins=[Needy])


def test_by_class_prefers_cross_line_then_the_class_then_the_default():
    weight, (high, other) = ByClass(1, {"high": 2.5, "cross_line": 9}), CASE.trains.values()
    assert [weight.of(train) for train in (attrs.evolve(high, cross_line=True), high, other)] == [9, 2.5, 1]
    assert weight.seconds(high) == 150


def test_a_mistyped_class_is_warned_of():
    warnings = check(CASE, rules=load_rules({"train_delay": {"arrival": {"hihg": 5}}})).warnings
    assert (
        "train_delay: arrival has no number for class 'high', so it is 0 there. Did you mean 'hihg'?"
        in warnings
    )
