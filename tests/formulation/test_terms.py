import attrs
import pytest
from hypothesis import given
from hypothesis import strategies as st

from cpsched import Plugin, PluginError, Problem, Resource, Span, check, load_rules, parse_clock, solve
from cpsched.formulation.occupancy import Occupancy
from cpsched.formulation.schedule import fit_all
from cpsched.rules.stating import formulate
from cpsched.testing import CaseBuilder, blocked, scenarios
from tests.formulation.drawn_terms import DrawnTerms
from tests.properties.common import examples

CASE = CaseBuilder().line("A", "B", "C").train("T1", "A 10:00, B 10:10, C 10:20").build()
CLOSED = blocked(("A", "B"), "10:00", "10:05")


def saying(state):
    @attrs.frozen
    class Saying(Plugin):
        name = "saying"

        def cpsched_formulate(self, formulation):
            state(formulation)

    return load_rules("default", Saying())


@examples(50)
@given(scenarios(), st.integers(0, 10**6))
def test_whatever_is_said_every_solver_and_the_network_honour(scenario, seed):
    drawn = attrs.evolve(scenario, rules=load_rules(scenario.rules, DrawnTerms(seed)))
    # A solve raises if the check, which reads the terms themselves, refuses its answer or its cost.
    exact, heuristic = drawn.solve("cpsat", iterations=1), drawn.solve("hybrid", iterations=3)
    assert (exact.status == "infeasible") <= (heuristic.timetable is None)
    if exact.status == "optimal" and heuristic.timetable is not None:
        assert heuristic.bound - 1e-6 <= exact.cost <= heuristic.cost + 1e-6
    if (unaware := scenario.solve("cpsat", iterations=1).timetable) is not None:
        network = formulate(Problem(drawn.case, drawn.disruption), drawn.rules)
        paths = fit_all(network, unaware)
        fits = None not in paths and not any(Occupancy(network, paths).conflicts())
        assert fits == check(drawn.case, unaware, drawn.disruption, drawn.rules).ok


def test_a_strict_limit_does_not_shorten_the_tick():
    rules = saying(lambda f: f.runs[0].must_end(Span.above(parse_clock("10:17"))))
    assert formulate(Problem(CASE, CLOSED), rules).tick == 60
    assert solve(CASE, CLOSED, rules, workers=1).timetable["T1"][1].arrival == parse_clock("10:18")


def test_a_time_in_seconds_does():
    rules = saying(lambda f: f.events[0].not_before(parse_clock("10:07:20")))
    assert formulate(Problem(CASE, CLOSED), rules).tick == 20
    assert solve(CASE, CLOSED, rules, workers=1).timetable["T1"][0].departure == parse_clock("10:07:20")


@pytest.mark.parametrize("solver", ["cpsat", "lagrangian", "admm", "hybrid"])
def test_a_reservation_takes_a_unit_away(solver):
    def state(formulation):
        formulation.reserve(Resource("bridge"), parse_clock("10:12"), parse_clock("10:30"))
        formulation.runs[1].hold(Resource("bridge"))

    result = solve(CASE, CLOSED, saying(state), solver=solver, workers=1, iterations=5)
    assert result.timetable["T1"][1].departure == parse_clock("10:30")


@pytest.mark.parametrize(
    ("state", "cause"),
    [
        (lambda f: f.runs[0].cost(-1), "not negative"),
        (lambda f: f.runs[0].at_least(0.5), "whole seconds"),
        (lambda f: f.runs[0].hold(Resource("x"), clearance=-60), "cannot last"),
    ],
)
def test_what_would_make_a_bound_untrue_is_refused(state, cause):
    with pytest.raises(PluginError, match=f"saying.*{cause}"):
        solve(CASE, CLOSED, saying(state))


@pytest.mark.parametrize("solver", ["cpsat", "lagrangian", "admm", "three-stage", "hybrid"])
@pytest.mark.parametrize(
    ("slow", "closed_until", "arrival"),
    [("C", "10:12", "10:24"), ("D", "10:12", "10:22"), ("D", "12:00", "10:34")],
)
def test_a_stay_can_depend_on_where_the_train_goes_next(solver, slow, closed_until, arrival):
    builder = (
        CaseBuilder().line("A", "B", "C").line("B", "D", "C").runtime("B", "D", 10).runtime("D", "C", 10)
    )
    case = builder.train("T1", "A 10:00, B 10:10, C 10:20").build()

    def state(formulation):
        (stay,) = formulation.stays_at("B")
        assert set(stay.onward) == {"C", "D"}
        stay.when(goes_to=slow).at_least(4 * 60)

    closed = blocked(("B", "C"), "10:05", closed_until)
    result = solve(case, closed, saying(state), solver=solver, workers=1, iterations=5)
    assert result.timetable["T1"][-1].arrival == parse_clock(arrival)
    assert result.planned_order_cost is not None
