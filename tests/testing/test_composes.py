"""A user's plugin beside each rule of a rule set."""

import attrs
import pytest

from cpsched import Charge, InputError, Plugin, legs, load_rules
from cpsched.testing import assert_composes

FEW = {"running": {}, "blockage": {}, "train_delay": {"arrival": 1}, "skip_stop": {}, "short_turning": {}}
QUICK = {"solvers": ["cpsat"], "changes_plan": True}


@attrs.frozen
class Toll(Plugin):
    name = "toll"
    reads_legs = True

    def cpsched_formulate(self, formulation):
        for run in formulation.runs:
            run.cost(1)

    def cpsched_charges(self, problem, timetable):
        return [Charge(len(leg.calls) - 1, leg.train.id) for leg in legs(problem.case, timetable)]


class TollForThePlan(Toll):
    def cpsched_charges(self, problem, timetable):
        return [Charge(len(problem.case.plan[train]) - 1, train) for train in timetable]


class Released(Toll):
    reads_legs = False


class NeedsSkipping(Toll):
    def cpsched_refusals(self, rules):
        yield from ["it needs [skip_stop]"] * ("skip_stop" not in rules)


@pytest.mark.parametrize(
    "plugin",
    [Toll, pytest.param(NeedsSkipping(), marks=pytest.mark.long)],
    ids=["a class", "one that needs a third rule"],
)
def test_a_sound_plugin_is_tried_beside_each_rule(plugin):
    found = assert_composes(plugin, rules=FEW, examples=1, **QUICK)
    assert found.cases == len(FEW) and set(found.bites) == {"toll", *FEW}


def test_a_failure_names_the_pair_and_is_shrunk():
    with pytest.raises(AssertionError, match=r"^toll beside short_turning: toll: wrong cost") as raised:
        assert_composes(TollForThePlan(), rules=FEW, examples=2, **QUICK)
    assert str(raised.value).count(".train(") == 1 and "'train_delay'" not in str(raised.value)


def test_a_pair_that_is_refused_is_named():
    with pytest.raises(InputError, match=r"toll cannot read .* short_turning"):
        assert_composes(Released(), rules={"running": {}, "short_turning": {}}, examples=1, **QUICK)


def test_there_must_be_another_rule():
    with pytest.raises(InputError, match="no other rule to try toll beside"):
        assert_composes(Toll(), rules=load_rules({}))
