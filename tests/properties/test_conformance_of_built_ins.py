import attrs
import pytest

from cpsched.files.rules import built_in_rule_sets
from cpsched.testing import assert_conforms, cases, combined, delayed, networks, validate
from cpsched.testing.conformance import drawn
from cpsched.testing.examination import Examination
from cpsched.testing.shrinking import shrink
from tests.properties.common import BUILT_IN, SEED, SOLVERS, count, mixed

MESHES = cases(networks(shapes=["mesh"]), tight=None, seconds=None, revisits=None)
# Cases in which these rules have most to say. The random combinations meet them on all the others.
CASES = {"rerouting": MESHES, "cross_line": MESHES, "reversing": MESHES}


def every_train_late(scenario, random):
    """Only a late train may skip a stop."""
    delays = [delayed(train.id, train.route[0], 20) for train in scenario.case.trains.values()]
    return attrs.evolve(scenario, disruption=combined(*delays))


@pytest.mark.parametrize("name", BUILT_IN)
def test_each_plugin_conforms(name):
    options = {"cases": CASES.get(name), "adapt": every_train_late if name == "skip_stop" else None}
    found = assert_conforms(name, examples=count(3), seed=SEED + BUILT_IN.index(name), **options)
    assert sorted(found.solvers) == SOLVERS


@pytest.mark.parametrize("name", built_in_rule_sets())
def test_each_rule_set_validates(name):
    found = validate(name, examples=count(1), seed=SEED + len(name))
    assert found.ok, str(found.failure)
    assert not [warning for warning in found.warnings if "never bit" not in warning]


@pytest.mark.parametrize("part", range(2))
def test_random_combinations_conform(part):
    def examine(scenario):
        examination = Examination(SOLVERS, BUILT_IN, f"{part} {number}")
        return examination.run(scenario) or next(iter(examination.changing_plan.values()), None)

    for number, scenario in zip(range(count(5)), drawn(mixed(), SEED + part), strict=False):  # noqa: B007
        if failure := examine(scenario):
            pytest.fail(str(shrink(scenario, failure, examine)), pytrace=False)
