import math
from collections.abc import Mapping
from itertools import islice
from typing import Literal

import attrs
import pytest
from hypothesis import find, given, settings
from hypothesis import strategies as st

import cpsched.testing
from cpsched import ByClass, InputError, Plugin, Problem, TimeOfDay, check, load_rules, setting
from cpsched.domain.validation import case_faults, disruption_faults
from cpsched.testing import CaseBuilder, Scenario, cases, disruptions, networks, rule_sets, scenarios
from cpsched.testing.conformance import drawn

few = settings(max_examples=30)


@few
@given(cases(seconds=None, revisits=None))
def test_a_plan_keeps_the_rules_with_no_need_to_be_trusted(case):
    verdict = check(
        case, rules=load_rules("minimal", {"sidings": {"clearance": 3, "passing_needs_track": True}})
    )
    assert (verdict.violations, verdict.warnings, verdict.cost) == ((), (), 0)


@few
@given(st.data())
def test_cases_and_disruptions_are_sound(data):
    case = data.draw(cases(tight=None, seconds=None, revisits=None))
    disruption = data.draw(disruptions(case))
    assert case_faults(case) == disruption_faults(case, disruption) == []
    assert disruption.blockages or disruption.delays


@few
@given(networks(shapes=["line"], max_stations=3, single_track=False, named_tracks=False, junctions=False))
def test_options_hold(network):
    assert len(network.segments) + 1 == len(network.stations) <= 3
    assert all(segment.tracks == 2 for segment in network.segments)
    assert not any(station.named_tracks or station.tracks == 0 for station in network.stations.values())


@few
@given(networks(shapes=["mesh"]))
def test_a_mesh_has_a_way_round(network):
    assert len(network.segments) >= len(network.stations)


@settings(max_examples=25)
@given(scenarios(vary=["sidings"], optional=["connections", "rerouting"]))
def test_a_scenario_prints_as_the_code_that_builds_it(scenario):
    names = {name: getattr(cpsched.testing, name) for name in cpsched.testing.__all__}
    assert eval(repr(scenario), names | {"load_rules": load_rules, "math": math}) == scenario


@pytest.mark.long
def test_hypothesis_shrinks_to_a_case_of_a_few_lines():
    def blocks_a_stopping_train(scenario):
        problem = Problem(scenario.case, scenario.disruption)
        return any(
            problem.is_blocked(t) and any(c.dwell for c in t.calls) for t in scenario.case.trains.values()
        )

    both = cases(
        networks(shapes=["line"], max_stations=4), min_trains=1, max_trains=2, passengers=False
    ).flatmap(lambda case: st.builds(Scenario, st.just(case), disruptions(case)))
    found = find(both, blocks_a_stopping_train, settings=settings())
    assert (len(found.case.trains), len(found.case.stations), len(found.disruption.blockages)) == (1, 3, 1)


@attrs.frozen
class Works:
    between: tuple[str, str]
    start: TimeOfDay
    end: TimeOfDay


@attrs.frozen
class Everything(Plugin):
    name = "everything"

    flag: bool = setting(False, "")
    least: int = setting(2, "")
    most: float = setting(4, "")
    mode: Literal["a", "b"] = setting("b", "")
    weight: ByClass = setting(ByClass(1), "")
    depot: str | None = setting(None, "")
    trains: tuple[str, ...] = setting((), "")
    by_station: Mapping[str, float] = setting(attrs.Factory(dict), "")
    works: tuple[Works, ...] = setting((), "")

    def __attrs_post_init__(self):
        if self.least > self.most:
            raise ValueError("least is above most")


def test_settings_are_drawn_from_annotations_and_fit_the_case():
    found = list(islice(drawn(scenarios(vary=[Everything]), 0), 30))
    for scenario in found:
        case, plugin = scenario.case, scenario.rules.get(Everything)
        assert {plugin.depot, *plugin.by_station} <= {None, *case.stations}
        assert set(plugin.trains) <= set(case.trains)
        assert all(works.between in case.links and works.start < works.end for works in plugin.works)
    for field in attrs.fields(Everything):
        assert len({repr(getattr(s.rules.get(Everything), field.name)) for s in found}) > 1, field.name


def test_an_unknown_plugin_is_bad_input():
    case = CaseBuilder().line("A", "B").train("T", "A 10:00, B 10:05").build()
    with pytest.raises(InputError, match="Did you mean 'rerouting'"):
        find(rule_sets(case, optional=["reruting"]), bool, settings=settings())


def test_cases_take_their_names_from_an_operators_case():
    like = CaseBuilder().line("Ayr", "Bude", "Cork", "Deal", "Ely", "Fife").station("Bude", depot=True)
    journey = "Ayr 6:00, Bude 6:10, Cork 6:20, Deal 6:30, Ely 6:40, Fife 6:50"
    like = like.train("IC1", journey, train_class="intercity").build()
    found = [scenario.case for scenario in islice(drawn(scenarios(like=like), 0), 12)]
    assert all(len(set(case.stations) & set(like.stations)) >= 3 for case in found)
    assert {train.train_class for case in found for train in case.trains.values()} == {"", "intercity"}
    assert next(case for case in found if "Bude" in case.stations).stations["Bude"].extra == {"depot": "yes"}
