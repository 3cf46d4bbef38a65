"""Decisions are stated as they are checked, beside any rules and for every solver."""

from random import Random

import pytest

from cpsched.testing import with_decisions
from cpsched.testing.conformance import drawn
from cpsched.testing.examination import Examination
from tests.properties.common import SEED, SOLVERS, count, mixed


def test_decisions_conform():
    for number, scenario in zip(range(count(4)), drawn(mixed(), SEED), strict=False):
        scenario = with_decisions(scenario, Random(SEED + number))
        if failure := Examination(["cpsat", SOLVERS[number % len(SOLVERS)]], [], str(number)).run(scenario):
            pytest.fail(str(failure), pytrace=False)
