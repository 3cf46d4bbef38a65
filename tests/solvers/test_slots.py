import attrs
import pytest

from cpsched import Problem, check, load_case, load_disruption, load_rules
from cpsched.examples import EXAMPLES
from cpsched.formulation.schedule import cost_of, timetable_of
from cpsched.rules.stating import formulate
from cpsched.solvers.search.state import Search
from cpsched.solvers.starts.slots import in_slots
from cpsched.solvers.starts.turning import turned_at_the_closure
from cpsched.testing import blocked
from tests.passengers.lines import CLOSED, line

RULES = load_rules("commuter")


def slotted(case, disruption, rules=RULES):
    search = Search(network := formulate(Problem(case, disruption), rules), rules)
    schedule = in_slots(search)
    verdict = check(case, timetable := timetable_of(network, schedule), disruption, rules)
    assert verdict.ok and verdict.cost == pytest.approx(cost_of(network, schedule) / network.scale)
    return search, timetable, verdict.cost


def test_trains_swap_units_and_all_keep_their_times():
    case = line()
    _, timetable, _ = slotted(case, CLOSED, load_rules("commuter", {"short_turning": {"penalty": 30}}))
    turned = [name for name, calls in timetable.items() if case.trains[name].curtailments(calls)]
    assert len(turned) == 8
    assert all(timetable[name][-1].arrival == calls[-1].arrival for name, calls in case.plan.items())


def test_a_leg_waits_for_a_unit_that_is_a_little_late():
    rules = load_rules("commuter", {"short_turning": {"penalty": 90}, "rolling_stock": {"turnaround": 12}})
    case = line(hours=[9])
    _, timetable, _ = slotted(case, CLOSED, rules)
    assert timetable["A09:00"][2].departure == case.plan["A09:00"][2].departure + 120


@pytest.mark.parametrize("between", [None, ("Harbour", "Central"), ("University", "Hillcrest")])
def test_with_an_incumbent_it_still_gives_a_timetable_that_passes_the_checks(between):
    case = load_case(EXAMPLES / "commuter-line")
    closure = load_disruption(EXAMPLES / "commuter-line/disruptions/bridge.toml", case)
    closure = (
        attrs.evolve(closure, blockages=blocked(between, "07:03", "08:11").blockages) if between else closure
    )
    search, _, _ = slotted(case, closure)
    search.offer(turned_at_the_closure(search.network, search.parameters.turning, search.stop.check))
    assert check(case, timetable_of(search.network, in_slots(search)), closure, RULES).ok
