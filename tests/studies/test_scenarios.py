import pytest

from cpsched import InputError
from cpsched.studies.scenarios import grid
from tests.studies.samples import line

CASE = line().build()


def test_the_grid_is_in_order_and_repeats_count_once():
    found = grid(CASE, ["25:00", "8:00", "08:00"], [1.5, "1.5"], [("d", "C"), ("C", "D")], ())
    assert found == [(("C", "D"), 28_800, 28_890), (("C", "D"), 90_000, 90_090)]


def test_lines_and_segments_add_up():
    assert [s.between for s in grid(CASE, "08:00", 30, [("B", "A")], "Branch")] == [("A", "B"), ("C", "D")]


def test_two_stations_stand_for_each_segment_between_them():
    assert [s.between for s in grid(CASE, "08:00", 30, [("C", "A")], ())] == [("A", "B"), ("B", "C")]


def test_all_faults_are_told_at_once():
    with pytest.raises(InputError) as caught:
        grid(CASE, ["8h"], [0, "nan", "-inf", "soon"], [("A", "A"), ("A", "Z"), "AB"], ["Mian"])
    assert len(caught.value.faults) == 9
    for words in (
        "names A twice",
        "unknown station 'Z'",
        "not a pair",
        "Did you mean 'Main'?",
        "'8h'",
    ):
        assert words in str(caught.value)


@pytest.mark.parametrize(("starts", "durations"), [([], [30]), (["08:00"], []), (["08:00"], ["inf"])])
def test_an_empty_or_endless_grid_is_refused(starts, durations):
    with pytest.raises(InputError):
        grid(CASE, starts, durations, (), ())
