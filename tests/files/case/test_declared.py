import math
import pickle
from typing import Annotated, Literal

import attrs
import pytest

import cpsched
from cpsched import CaseTable, InputError, InputWarning, Minutes, Segment, Station, TimeOfDay, Train
from cpsched.testing import CaseBuilder

CASE = (
    CaseBuilder().line("A", "B", "C").train("T1", "A 10:00, B 10:10").train("T2", "B 10:30, C 10:40").build()
)


def price(text):
    return math.inf if text == "never" else cpsched.parse_number(text)


@attrs.frozen
class Turn:
    arrives: Train
    forms: Train
    at: Station | None = None
    least_gap: Minutes = 600
    by: TimeOfDay | None = None
    cars: int = 4
    penalty: Annotated[float, price] = 0
    cleaned: bool = False
    kind: Literal["unit", "loco hauled"] = "unit"

    def __attrs_post_init__(self):
        if self.arrives is self.forms:
            raise ValueError(f"{self.arrives.id} forms itself. Name another train.")


@attrs.frozen
class Room:
    segment: Segment
    room: int | None = None


@attrs.frozen
class Crew:
    train: Train
    guard: bool = True


@attrs.frozen
class Declaring(cpsched.Plugin):
    name = "declaring"

    turns = CaseTable("turns", Turn, unique=["forms"])
    rooms = CaseTable("segments", Room)
    crews = CaseTable("trains", Crew)


@pytest.fixture
def load(tmp_path, monkeypatch):
    def load(**files):
        cpsched.save_case(CASE, "case")
        for name, text in files.items():
            (tmp_path / "case" / (name if "." in name else f"{name}.csv")).write_text(text)
        return cpsched.load_case("case")

    monkeypatch.chdir(tmp_path)
    return load


def faults(case):
    with pytest.raises(InputError) as error:
        cpsched.check(case, rules=cpsched.load_rules(Declaring()))
    return str(error.value).replace("\\", "/").splitlines()


def test_cells_are_typed_and_blank_ones_take_the_default(load):
    header = "Arrives;Forms;At;Least gap (min);By;Cars;Penalty;Cleaned;Kind"
    case = load(Turns=f"Our turns\n\n{header}\nt1;T2;b;2,5;10.20;8;never;x;Loco-hauled\nT2;T1;;--;;;;;\n")
    one, two = case.trains.values()
    assert Declaring.turns.rows(case) == (
        Turn(one, two, case.stations["B"], 150, 37200, 8, math.inf, True, "loco hauled"),
        Turn(two, one),
    )
    assert Declaring.turns.rows(load(Turns="")) == Declaring.turns.rows(CASE) == ()


def test_every_fault_of_every_table_is_told_at_its_true_row(load):
    case = load(
        turns="Our turns\n\narrives,forms,least_gap,kind\nT1,T2,,\n\n# spare\nT11,,-3,bus\nT1,T1,,\nT1,T2,,\n",
        segments="from,to,room\n\nA,B,2\nB,C,many\n",
        trains="train,guard\nT2,perhaps\n",
    )
    assert faults(pickle.loads(pickle.dumps(case))) == [
        "case/turns.csv, row 7: unknown train 'T11'. Did you mean 'T1'?",
        "case/turns.csv, row 7: forms is blank",
        "case/turns.csv, row 7: least_gap '-3' is negative",
        "case/turns.csv, row 7: kind 'bus' is not known. Write unit or loco hauled.",
        "case/turns.csv, row 8: T1 forms itself. Name another train.",
        "case/turns.csv, row 9: row 4 has the same forms. Keep one.",
        "case/segments.csv, row 4: room 'many' is not a number",
        "case/trains.csv, row 2: guard 'perhaps' is neither yes nor no",
    ]


@pytest.mark.filterwarnings("ignore::cpsched.InputWarning")
@pytest.mark.parametrize(
    ("name", "text", "fault"),
    [
        (
            "turns",
            "Title\narrives,form\nT1,T2\n",
            "turns.csv, row 2: there is no column 'forms'. Is it 'form'?",
        ),
        ("turns", "arrives,forms,forms\nT1,T2,T1\n", "row 1: the column 'forms' is there twice"),
        (
            "turns",
            "arrives,forms\nT1,T2\nT2,T1,5\nT2,T1\n",
            "row 3: there are more cells than the header's 2",
        ),
        ("turns.tsv", "arrives\tforms\nT1\tT2\n", "turns.tsv: a further table is read only from CSV"),
    ],
)
def test_a_table_that_cannot_be_read_is_refused_not_left_out(load, name, text, fault):
    assert fault in faults(load(**{name: text}))[0]


def test_a_built_in_table_gives_a_row_for_every_item(load):
    case = load(segments="from,to,Room\nA,B,2\nB,C,\n", trains="train,guard\nT2,no\n")
    assert [(row.segment.name, row.room) for row in Declaring.rooms.rows(case)] == [("A–B", 2), ("B–C", None)]
    assert [(row.train.id, row.guard) for row in Declaring.crews.rows(case)] == [("T1", True), ("T2", False)]


def test_a_near_name_is_warned_of(load):
    with pytest.warns(InputWarning, match="'rooms' is kept.*meant as 'room'"):
        Declaring.rooms.rows(load(segments="from,to,rooms\nA,B,2\nB,C,\n"))
    with pytest.warns(InputWarning, match="table turn: is not read as 'turns'"):
        Declaring.turns.rows(load(turn="arrives,forms\nT1,T2\n"))


def test_a_table_made_in_python_is_numbered_as_it_would_be_saved():
    case = attrs.evolve(CASE, tables={"works": ({"from": "B", "to": "A"}, {"from": "A", "to": "C"})})
    with pytest.raises(InputError, match=r"^works.csv, row 3: no segment joins A and C$"):
        CaseTable("works", Room).rows(case)


@pytest.mark.parametrize(
    ("column", "kind", "cause"), [("km", float, "from the case"), ("x", list, "no cell")]
)
def test_a_column_that_could_never_be_read_is_refused_when_declared(column, kind, cause):
    with pytest.raises(TypeError, match=cause):
        CaseTable("segments", attrs.make_class("Row", {column: attrs.field(type=kind)}))


def test_minutes_are_no_setting_since_they_would_not_become_seconds():
    @attrs.frozen
    class Slip(cpsched.Plugin):
        name = "slip"
        gap: Minutes = 5

    with pytest.raises(cpsched.PluginError, match="Minutes is for tables"):
        cpsched.load_rules(Slip())
