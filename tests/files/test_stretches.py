"""Closures of all between two stations, and the column `crossover`."""

import pytest

from cpsched import InputError, Problem, load_case, load_disruption, save_case, save_disruption
from cpsched.testing import CaseBuilder

RING = CaseBuilder().line(*"ABCDE").line("B", "X", "D").line("Y", "Z").train("T", "A 10:00, B 10:05").build()


def closed(tmp_path, keys, case=RING):
    (tmp_path / "d.toml").write_text(f'[[blockage]]\n{keys}\nstart = "10:00"\nend = "11:00"\n')
    disruption = load_disruption(tmp_path / "d.toml", case)
    save_disruption(disruption, tmp_path / "again.toml")
    assert load_disruption(tmp_path / "again.toml", case) == disruption
    return Problem(case, disruption)


@pytest.mark.parametrize(("via", "links"), [('"C"', "AB BC CD DE"), ('["B", "X"]', "AB BX DE DX")])
def test_every_segment_on_the_way_is_closed(tmp_path, via, links):
    problem = closed(tmp_path, f'between = ["A", "E"]\nvia = {via}')
    assert " ".join(sorted(a + b for a, b in problem.closures if a < b)) == links


def test_a_way_far_round_is_no_choice_unless_trains_take_it(tmp_path):
    builder = CaseBuilder().line(*"ABCDEFGHIA").train("T", "A 10:00, B 10:05")
    assert len(closed(tmp_path, 'between = ["A", "C"]', builder.build()).closures) == 4
    builder.train("R", ", ".join(f"{station} 10:0{n}" for n, station in enumerate("CDEFGHIA")))
    with pytest.raises(InputError, match="either B, or I"):
        closed(tmp_path, 'between = ["A", "C"]', builder.build())


def test_down_is_that_of_the_first_segment(tmp_path):
    case = CaseBuilder().segment("A", "B").segment("C", "B").train("T", "A 10:00, B 10:05").build()
    (line,) = closed(tmp_path, 'between = ["A", "C"]\nonly = "down"', case).single_lines
    assert line.closed == (("A", "B"), ("B", "C"))
    (line,) = closed(tmp_path, 'between = ["C", "A"]\nonly = "down"', case).single_lines
    assert line.closed == (("C", "B"), ("B", "A"))


def test_single_line_working_follows_each_planned_way_through_a_junction_with_no_crossover(tmp_path):
    builder = CaseBuilder().line(*"ABCD").line("B", "X").line("B", "Y").station("B", crossover=False)
    case = builder.train("T", "A 10:00, B 10:05, C 10:09").train("U", "C 11:00, B 11:05, X 11:09").build()
    (line,) = closed(tmp_path, 'between = ["B", "C"]\nonly = "down"', case).single_lines
    assert set(line.links) == {("A", "B"), ("X", "B"), ("B", "C")}


@pytest.mark.parametrize(
    ("keys", "said"),
    [
        ('between = ["A", "E"]', "more than one way leads from A to E.*either C, or X"),
        ('between = ["A", "Z"]', "no line leads from A to Z"),
        ('between = ["A", "C"]\nvia = ["E"]', "no line leads from A to C by way of E"),
        ('between = ["A", "E"]\nvia = ["Q"]', "Q"),
        ('between = ["A", "E"]\nvia = ["A"]', "name A twice"),
        ('between = ["A", "E"]\nvia = true', "via: .* is not a name"),
        ('station = "B"\nvia = ["C"]', "`via` names the way between two stations"),
    ],
)
def test_a_way_that_is_not_clear_is_refused(tmp_path, keys, said):
    with pytest.raises(InputError, match=f"d.toml.*blockage 1.*{said}"):
        closed(tmp_path, keys)


def test_the_column_is_saved_and_a_bad_cell_is_named(tmp_path):
    builder = CaseBuilder().line(*"ABC").station("A", crossover=True).station("B", crossover=False)
    save_case(builder.train("T", "A 10:00, B 10:05").build(), tmp_path / "case")
    assert [s.crossover for s in load_case(tmp_path / "case").stations.values()] == [True, False, None]
    (tmp_path / "case/stations.csv").write_text("station,crossover\nA,\nB,perhaps\nC,no\n")
    with pytest.raises(InputError, match=r"stations\.csv.*3.*perhaps"):
        load_case(tmp_path / "case")
