"""Trains in parts, and the share of service kept, in the studies."""

import csv
import re

from cpsched import Comparison, Outcome, Sweep
from cpsched.studies.difference import Difference
from cpsched.studies.measures import measures_of
from tests.report.samples import turned

LATER = {"up1": "E 10:00, D 10:10 | B 10:47, A 10:56"}


def test_a_comparison_marks_the_most_service_as_the_best():
    found = Comparison({"late": turned(**LATER), "prompt": turned()})
    rows = list(csv.DictReader(found.csv().splitlines()))
    assert [(row["trains_short_turned"], float(row["service_kept_percent"])) for row in rows] == [
        ("2", 75),
        ("2", 100),
    ]
    [row] = re.findall(r"Service kept, %</th>.*?</tr>", found.html())
    assert re.findall(r'class="least">(\d+)', row) == ["100"]


def test_a_sweep_maps_the_service_lost():
    result = turned(**LATER)
    outcome = Outcome(
        between=("B", "C"), start=0, end=60, status="feasible", cost=1, measures=measures_of(result)
    )
    page = Sweep(case=result.problem.case, rules=result.rules, outcomes=(outcome,)).html()
    assert re.search(r"Service lost, %</label>.*?<td[^>]*>(.*?)</td>", page, re.DOTALL)[1] == "25"


def test_a_difference_says_where_a_train_now_ends():
    found = Difference(turned(), turned(down1="A 10:00, B 10:10", up2="", **LATER))
    assert {change.train: change.text for change in found.trains} == {
        "down1": "ends at B",
        "up1": "16 min later at B",
        "up2": "cancelled",
    }
