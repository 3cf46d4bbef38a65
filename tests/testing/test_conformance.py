import math

import attrs
import pytest
from hypothesis import strategies as st

from cpsched import Charge, InputError, Plugin, Span, Violation, load_rules, visits
from cpsched.testing import (
    CaseBuilder,
    Scenario,
    assert_conforms,
    blocked,
    combined,
    delayed,
    retimed,
    validate,
)
from tests.testing import sample_rules as rules

QUICK = {"solvers": ["cpsat"]}
ONE_TRAIN = CaseBuilder().line("A", "B").train("T1", "A 10:00, B 10:05").build()


@pytest.fixture
def little_shrinking(monkeypatch):
    """Shrinking takes longer than finding the failure, and has a test of its own."""
    monkeypatch.setattr("cpsched.testing.shrinking._MOST_TRIALS", 5)


@pytest.mark.parametrize("plugin", [rules.ExtraStop(), rules.ExtraStop, rules.Reannounce()], ids=str)
def test_a_sound_plugin_conforms_under_every_solver(plugin):
    found = assert_conforms(plugin, examples=2)
    assert {"cpsat", "lagrangian", "admm", "three-stage"} <= set(found.solvers)
    assert found.cases >= 2 and found.bites[plugin.name] > 0


@pytest.mark.parametrize(
    ("plugin", "said"),
    [
        (rules.AMinuteShort, "extra_stop: too loose: .* stops too briefly"),
        (rules.ASecondShort, "extra_stop: too loose: .* stops too briefly"),
        (rules.AMinuteLong, "extra_stop: too tight: .* forbids too much"),
        pytest.param(rules.ASecondLong, "extra_stop: too tight: .* forbids too much", marks=pytest.mark.long),
        (rules.Overpriced, "extra_stop: wrong cost: the rules as stated cost"),
        pytest.param(
            rules.Underpriced, "extra_stop: wrong cost: the rules as stated cost", marks=pytest.mark.long
        ),
        (rules.PassesEverything, "extra_stop: too tight: .* the check misses a breach"),
        (rules.RawTooLoose, "reannounce: too loose: .* before it is announced again"),
        (rules.RawTooTight, "reannounce: too tight: .*raw CP-SAT constraints cannot be met"),
        (rules.NeverCalled, "reannounce: too loose: .* needs_cpsat is False"),
        (rules.NoHint, "reannounce: hint: .* have no hint"),
        (rules.WrongHint, "reannounce: hint: the hinted values break a constraint"),
        (rules.TwoHints, "reannounce: hint: a variable is hinted twice"),
        (rules.ChargesThePlan, "toll: plan: with no disruption it charges"),
    ],
    ids=lambda value: getattr(value, "__name__", ""),
)
def test_a_wrong_plugin_is_caught_and_named(plugin, said, little_shrinking):
    with pytest.raises(AssertionError, match=f"^{said}"):
        assert_conforms(plugin(), **QUICK)


def test_a_plugin_that_raises_is_named_with_its_line():
    with pytest.raises(
        AssertionError, match=r"^extra_stop: error: cpsched_charges raised KeyError.*sample_rules"
    ):
        assert_conforms(rules.Raises(price=0), **QUICK)


def test_a_route_that_only_the_check_allows_is_caught():
    with pytest.raises(AssertionError, match=r"^short_turn: too tight"):
        assert_conforms(rules.HidesACancellation(), rules=load_rules().without("cancellation"), **QUICK)


@pytest.mark.long
def test_a_dependence_on_order_is_caught(little_shrinking):
    with pytest.raises(AssertionError, match=r"^announcer, extra_stop: order: "):
        assert_conforms(rules.NeedsToGoSecond(), rules=load_rules("default", rules.Announcer()), **QUICK)


def test_a_rule_that_one_solver_ignores_is_caught():
    failure = validate(load_rules("default", rules.IgnoresHeadway()), solvers=["cpsat", "careless"]).failure
    assert (failure.kind, failure.plugins, failure.solver) == ("solver", ("careless",), "careless")
    assert "this solver broke a rule that it was given: headway" in failure.message


def test_a_false_bound_is_caught(little_shrinking):
    with pytest.raises(
        AssertionError, match=r"^boastful: bound: its bound is .*, but a valid timetable costs"
    ):
        assert_conforms(rules.Boasts(), solvers=["cpsat", "boastful"])


def test_a_failure_is_shrunk_and_prints_as_code_that_shows_it():
    failure = validate(load_rules("default", rules.AMinuteShort()), seed=3, **QUICK).failure
    scenario = failure.scenario
    assert (len(scenario.case.trains), len(scenario.case.stations)) == (1, 3)
    assert len(scenario.rules.plugins) <= 4
    code, timetable = str(failure).split("\n\n")[1:]
    names = {"Scenario": Scenario, "CaseBuilder": CaseBuilder, "math": math, "retimed": retimed}
    names |= {"blocked": blocked, "delayed": delayed, "combined": combined}
    names["load_rules"] = lambda tables: load_rules(scenario.rules, tables)
    again = eval(code, names)
    verdict = again.check(eval(timetable.removeprefix("The timetable: "), names | {"case": again.case}))
    assert [violation.rule for violation in verdict.violations] == ["extra_stop"]


def test_a_seed_gives_the_same_run():
    first, second, other = (validate(examples=3, seed=seed, **QUICK) for seed in (1, 1, 2))
    assert first == second != other


@pytest.mark.parametrize("plugin", [rules.SlowZone(), rules.SlowZone], ids=["own settings", "drawn settings"])
def test_cases_use_the_stations_and_hours_that_settings_name(plugin):
    found = assert_conforms(plugin, examples=6, changes_plan=True, **QUICK)
    assert found.bites["slow_zone"] >= 2
    assert any("slow_zone: with no disruption it refuses the plan" in warning for warning in found.warnings)


@attrs.frozen
class NoWaiting(Plugin):
    """Reads a table of its own: stations at which no train may stand longer than planned."""

    name = "no_waiting"

    def listed(self, problem):
        return {row["station"] for row in problem.case.tables.get("no_waiting", ())}

    def cpsched_formulate(self, problem, formulation):
        for stay in formulation.stays:
            if stay.station in self.listed(problem):
                stay.when(lasts=Span.above(stay.call.dwell)).cost(7)

    def cpsched_charges(self, problem, timetable):
        for train, _, call, planned, _ in visits(problem.case, timetable):
            if planned and call.station in self.listed(problem) and call.dwell > planned.dwell:
                yield Charge(7, train.id)


def test_a_rule_that_never_bit_does_not_pass():
    with pytest.raises(AssertionError, match="no_waiting: never bit: in 21 cases"):
        assert_conforms(NoWaiting(), examples=1, cases=st.just(ONE_TRAIN), **QUICK)
    found = validate(load_rules("default", NoWaiting()), examples=2, **QUICK)
    assert found.ok and any(warning.startswith("no_waiting: never bit") for warning in found.warnings)


class BringsItsTable(NoWaiting):
    def adapt_case(self, case, random):
        return attrs.evolve(case, tables={"no_waiting": ({"station": "B"},)})


def test_each_way_of_supplying_a_table_makes_the_rule_bite():
    builder = CaseBuilder().line("Ayr", "Bude", "Cork").train("IC1", "Ayr 10:00, Bude 10:05, Cork 10:10")
    own = builder.runtime("Ayr", "Bude", 5, 5).table("no_waiting", {"station": "Bude"}).build()
    for plugin, options in (
        (NoWaiting(), {"adapt": lambda scenario, _: scenario.with_table("no_waiting", {"station": "B"})}),
        (BringsItsTable(), {}),
        (NoWaiting(), {"like": own}),
        (NoWaiting(), {"also": [Scenario(own, blocked(("Bude", "Cork"), "10:01", "10:20"))]}),
    ):
        assert assert_conforms(plugin, examples=1, **options, **QUICK).bites["no_waiting"] > 0


class RefusesAll(Plugin):
    name = "fussy"

    def cpsched_refusals(self):
        yield "the case has no depots.csv"

    def cpsched_check(self):
        yield Violation("never reached")


def test_rules_that_refuse_every_case_are_bad_input():
    with pytest.raises(InputError, match=r"(?s)no depots\.csv.*no generated case could be used"):
        assert_conforms(RefusesAll(), examples=2, **QUICK)
