import pytest

from cpsched.domain.network import PERHAPS_SINGLE
from cpsched.report.explanation.unconfirmed import unconfirmed
from cpsched.testing import CaseBuilder, blocked, delayed
from tests.plugins.by_hand import best

DOWN = "A 10:00, B 10:05-10:06, C 10:11-10:12, D 10:17"


def listed(result):
    return [
        (*need.place, need.assumption, *need.trains)
        for need in unconfirmed(result.problem, result.timetable, result.orders)
    ]


@pytest.mark.parametrize("known", [{"turn": "yes"}, {"crossover": True}])
def test_turns(known):
    case = CaseBuilder().line(*"ABCD").station("C", **known).train("T", DOWN).build()
    result = best(case, blocked(("B", "C"), "10:00", "14:00"), short_turning={"penalty": 30})
    assert listed(result) == [("B", "Trains can turn there.", "T")]


def test_the_crossovers_of_single_line_working():
    builder = CaseBuilder().line(*"ABCD").station("A", crossover=True).station("B", crossover=False)
    result = best(builder.train("T", DOWN).build(), blocked(("B", "C"), "10:00", "14:00", only="down"))
    assert listed(result) == [("C", "It has a crossover.", "T")]


def test_a_new_meeting_on_what_may_be_single_track():
    builder = CaseBuilder().segment("A", "B", assumed=PERHAPS_SINGLE).train("T", "A 10:00, B 10:10")
    case = builder.train("U", "B 10:12, A 10:22").build()
    assert listed(best(case, delayed("T", "A", 5))) == [("A", "B", "It is double track.", "T", "U")]
    assert listed(best(case, delayed("T", "A", 1))) == []
