from pathlib import Path

import attrs
import pytest

from cpsched import Cancel, Hold, Keep, Turn, load_result, parse_clock, save_result
from cpsched.studies.difference import Difference
from cpsched.testing import CaseBuilder
from tests.rules.samples import CLOSURE, COST, cpsched, solved, write

HOLD = Hold("T1", "B", parse_clock("10:25"))


def decided(*decisions):
    return solved(disruption=attrs.evolve(CLOSURE, decisions=decisions))


@pytest.fixture(autouse=True)
def results(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    save_result(solved(), "a")
    save_result(decided(HOLD), "b")


def lines(run):
    return [" ".join(line.split()) for line in run.output.splitlines()]


def test_it_says_what_a_decision_costs():
    run = cpsched("diff a b --out page")
    assert run.exit_code == 0
    assert {
        "B: b; only here: hold T1 at B until 10:25",
        "B costs 10 more than A; 1 train differs.",
        f"train_delay {COST} {COST + 10} +10",
        "T1 +10 5 min later at B",
        "Hold T1 at B until 10:20 Hold T1 at B until 10:25",
    } <= set(lines(run))
    assert "B costs 10 more" in Path("page/diff.html").read_text("utf-8")
    assert "T1 −10 5 min earlier at B" in lines(cpsched("diff b a --out page"))
    assert "B costs the same as A; no train differs." in lines(cpsched("diff a a"))


def test_the_largest_comes_first_and_the_trains_add_up():
    found = Difference(solved(), decided(Turn("T1", "B"), Cancel("T2")))
    assert [(own.train, own.text) for own in found.trains] == [("T2", "cancelled"), ("T1", "ends at B")]
    assert sum(own.cost for own in found.trains) == found.cost
    assert found.orders[0].before is None and found.orders[0].after.kind == "cancel"
    back = Difference(found.after, found.before)
    assert [own.text for own in back.trains] == ["no longer cancelled", "no longer turned short"]


def test_what_weakens_the_comparison_is_said():
    loose = attrs.evolve(decided(HOLD), status="feasible", bound=20)
    assert "by +4 to +10" in next(Difference(solved(), loose).caveats)
    assert "rule sets differ" in next(Difference(solved(), solved({"train_delay": {"arrival": 7}})).caveats)
    assert not list(Difference(solved(), decided(HOLD)).caveats)


def test_it_refuses_what_cannot_be_compared():
    other = CaseBuilder("line").line("A", "B", "C").train("T9", "A 10:00, B 10:10").build()
    save_result(solved(case=other), "other")
    save_result(decided(Keep("T2"), Cancel("T2")), "none")
    write("mine/diff.html", "my own")
    for words, cause in {
        "a other": "another case than a: it has a train T9",
        "none a": "no timetable to compare",
        "a absent": "absent",
        "a b --out mine": "not from an earlier run",
    }.items():
        run = cpsched(f"diff {words}")
        assert run.exit_code == 2 and cause in run.output
    assert Path("mine/diff.html").read_text() == "my own"


def test_solve_repeats_a_result_from_its_folder():
    later = attrs.evolve(CLOSURE, now=parse_clock("10:21"))
    save_result(replanned := solved(disruption=later, previous=load_result("b").timetable), "c")
    assert cpsched("solve c --out again --workers 1 --no-report").exit_code == 0
    again = load_result("again")
    assert (again.problem, again.cost) == (load_result("c").problem, replanned.cost)
    assert "no train differs" in cpsched("diff c again").output
    assert cpsched("solve c --out c --rules minimal --workers 1 --no-report").exit_code == 0
    assert load_result("c").rules.name == "minimal"
