"""Blank tracks, and the floor under routes that are not listed."""

import attrs

from cpsched import MoreRoutes, Plugin, Problem, load_rules, solve
from cpsched.rules.stating import formulate
from cpsched.testing import CaseBuilder, blocked

CASE = CaseBuilder().line("A", "B", "C", "D").train("T", "A 10:00, B 10:10, C 10:20, D 10:30").build()


@attrs.frozen
class Toll(Plugin):
    name = "toll"

    def cpsched_routes(self):
        yield MoreRoutes(cost=7)

    def cpsched_route_cost(self):
        return 7


@attrs.frozen
class Through(Plugin):
    name = "through"

    def cpsched_formulate(self, formulation):
        for stay in formulation.stays:
            stay.offer_tracks(["" if stay.station == "B" else "9"])


def test_the_floor_of_unlisted_routes_counts_the_route_cost_once():
    problem = Problem(CASE, blocked(("A", "B"), "10:15", "10:16"))
    network = formulate(problem, load_rules({"running": {}}, Toll()))
    assert network.graphs[0].history.arcs
    assert network.graphs[0].unlisted_cost == 7 * network.scale


def test_a_blank_track_is_no_track():
    result = solve(CASE, rules=load_rules({"running": {}}, Through()), solver="cpsat", workers=1)
    assert [call.track for call in result.timetable["T"]] == [None, None, "9", None]
