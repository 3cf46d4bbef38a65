import datetime
import tomllib

import pytest

from cpsched.errors import InputWarning
from cpsched.files.toml.documents import read_toml, toml_text, toml_time


@pytest.fixture
def typed(tmp_path):
    def save(text, encoding="utf-8"):
        (tmp_path / "a.toml").write_bytes(text.encode(encoding))
        return tmp_path / "a.toml"

    return save


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le"])
def test_unicode_forms(encoding, typed):
    assert read_toml(typed('a = "廊坊"\r\n', encoding)) == {"a": "廊坊"}


@pytest.mark.parametrize(("encoding", "name"), [("cp1252", "Köln"), ("gbk", "廊坊")])
def test_code_pages_with_curly_quotes(encoding, name, typed):
    with pytest.warns(InputWarning, match=name):
        assert read_toml(typed(f"a = “{name}”", encoding)) == {"a": name}


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("[“A”, „B“, ‘L’Est’]", ["A", "B", "L’Est"]),
        ('["A”, “B"]', ["A”, “B"]),
        ("［“A”，“B”］", ["A", "B"]),
        ("\xa0True  # it's “so”", True),
        ("2,5", 2.5),
        ("[2,5]", [2, 5]),
        ("[9:00, 25:10:00]", ["9:00", "25:10:00"]),
        (r'"rules\base.toml"', r"rules\base.toml"),
        (r'"rules\\base.toml"', r"rules\base.toml"),
        ('"the “Hof” at 10:00, True"', "the “Hof” at 10:00, True"),
        ('"""\nb = 2,5\n“x” 10:00\n"""', "b = 2,5\n“x” 10:00\n"),
        ("2031-03-09 10:00:00+01:00", datetime.datetime.fromisoformat("2031-03-09 10:00+01:00")),
    ],
)
def test_slips_are_put_right_and_valid_text_is_left(text, value, typed):
    assert read_toml(typed(f"a = {text}\n")) == {"a": value}


@pytest.mark.parametrize(
    "text", ["09:05", "9:05", "09:05:00", "9:05:00", "0905", "09.05", '"9:05 AM"', "9:05 AM"]
)
def test_times_quoted_or_not(text, typed):
    assert toml_time(read_toml(typed(f"a = {text}  # start"))["a"]) == 9 * 3600 + 300


@pytest.mark.parametrize("value", [600, 10.3, True, "", "soon", [], datetime.datetime(2031, 3, 9, 10)])
def test_what_is_not_a_time(value):
    with pytest.raises(ValueError, match="Write"):
        toml_time(value)


def test_each_faulty_line_is_told_with_a_mend(typed, refused):
    first, second, third = refused(read_toml, typed("a = Jinan West\nb = 1,500\nc = 1\nc = 2\n"))
    assert first.startswith("a.toml, line 1: 'a = Jinan West' is not valid TOML") and "in quotes" in first
    assert "line 2" in second and "decimal point" in second
    assert "line 4" in third and "once" in third


def test_a_missing_file_suggests_its_neighbour(typed, refused):
    path = typed("").with_name("a.tml")
    assert refused(read_toml, path) == ["a.tml: there is no such file. Did you mean 'a.toml'?"]


def test_written_text_reads_back(typed):
    mapping = {
        "rule": {"cost": {"high speed": 5, "default": 1.5}, "on": False, "most": float("inf"), "none": {}},
        "entry": [{"names": ['a "b"\n\\', "廊坊\x7f", "😀"], "parts": [{"x": 1}]}, {}],
        "empty": {},
        "extends": ["rules\\base.toml"],
    }
    text = toml_text(mapping | {"unset": None})
    assert tomllib.loads(text) == read_toml(typed(text)) == mapping
