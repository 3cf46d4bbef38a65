import csv
import re

import attrs
import pytest

from cpsched import Comparison, Outcome, Sweep, estimate_demand
from cpsched.studies.difference import Difference
from cpsched.studies.difference_page import passenger_rows
from cpsched.studies.measures import measures_of
from cpsched.studies.ranking import passenger_ranking
from tests.passengers.lines import CLOSED, line, solved, with_bus


@pytest.fixture(scope="module")
def results():
    case = attrs.evolve(case := line(), demand=estimate_demand(case, 4000))
    return {"trains": solved(case, CLOSED, "commuter"), "buses": solved(case, with_bus(seats=20), "commuter")}


def test_the_report_says_where_people_wait_and_which_buses_are_full(results):
    result = results["buses"]
    [section] = re.findall(r'<section id="passengers".*?</section>', result.html())
    assert "Passengers (estimate)" in section and "B–C has 2 buses" in section
    assert f">{max(result.assignment.waiting.counts['B']):.0f}<" in section
    full = [load for load in result.assignment.loads if load.left_behind >= 0.5]
    assert full and all(f"<td>{load.vehicle}</td>" in section and load.passengers < 20.001 for load in full)


def test_compare_and_diff_give_the_figures_and_call_them_estimates(results):
    found, lost = Comparison(results), [result.passengers.minutes_lost for result in results.values()]
    rows = csv.DictReader(found.csv().splitlines())
    assert [(float(row["minutes_lost"]), row["estimated"]) for row in rows] == [(own, "yes") for own in lost]
    assert "Minutes lost by passengers (estimate)" in found.html()
    label, before, after, change = next(passenger_rows(Difference(*results.values())))
    assert [before, after] == [f"{own:,.0f}" for own in lost] and change[0] == "−" and "(estimate)" in label


def test_a_sweep_ranks_segments_by_passengers_and_not_by_cost(results):
    outcomes = tuple(
        Outcome(
            between=between,
            start=0,
            end=60,
            status="feasible",
            cost=cost,
            measures=measures_of(results[name]),
        )
        for between, cost, name in ((("A", "B"), 9, "buses"), (("B", "C"), 1, "trains"))
    )
    case = results["buses"].problem.case
    assert [row[0] for row in passenger_ranking(case, outcomes)[1]] == ["B–C", "A–B"]
    assert (
        "Where passengers lose most"
        in Sweep(case=case, rules=results["buses"].rules, outcomes=outcomes).html()
    )
