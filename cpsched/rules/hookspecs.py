"""A plugin implements the hooks that it needs, and takes only the arguments that it uses.

A rule is *stated* by the hooks from `cpsched_slow_zones` to `cpsched_cpsat`, and *checked* by those from
`cpsched_allows_route` to `cpsched_charges`. Keep the two apart: validation compares one with the other.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Protocol

import pluggy

from cpsched.domain.buses import BusRun
from cpsched.domain.findings import Charge, Table, Violation
from cpsched.domain.network import Link
from cpsched.domain.orders import Order
from cpsched.domain.problem import Problem
from cpsched.domain.trains import Curtailment, Route, Timetable, Train
from cpsched.formulation.alternatives import CurtailedRoute, MoreRoutes
from cpsched.formulation.builder import Formulation
from cpsched.formulation.ties import Coupling
from cpsched.formulation.unimpeded import RouteSearch
from cpsched.rules.cpsat_model import CpSatModel
from cpsched.rules.facts import Fact
from cpsched.rules.plugin import Attempt, Capacity, Plugin, SlowZone, StandIn
from cpsched.rules.solver_run import Solver, SolverRun


class RuleSet(Protocol):
    """What a hook needs of its caller, `cpsched.RuleSet`."""

    def __iter__(self) -> Iterator[Plugin]: ...
    def __contains__(self, name: str) -> bool: ...
    def get(self, plugin: str) -> Plugin | None: ...
    def slow_zones(self, problem: Problem) -> Mapping[Link, Sequence[SlowZone]]: ...
    def optional_stops(self, problem: Problem) -> frozenset[tuple[str, int]]: ...


hookspec = pluggy.HookspecMarker("cpsched")
hookimpl = pluggy.HookimplMarker("cpsched")
"""Marks a plugin's method as the implementation of the hook of the same name."""

# mypy: disable-error-code="empty-body"


@hookspec
def cpsched_refusals(problem: Problem, rules: RuleSet) -> Iterable[str]:
    """Reasons why this plugin cannot work on this case or beside these rules. Any one is bad input."""


@hookspec
def cpsched_warnings(problem: Problem, rules: RuleSet) -> Iterable[str]:
    """What the user should know, such as where the plan is tighter than the rule, and is trusted."""


@hookspec
def cpsched_facts() -> Iterable[Fact]:
    """What other rules may need to know of this one, such as its `Headways`. They ask `RuleSet.fact`."""


@hookspec
def cpsched_capacities(problem: Problem, rules: RuleSet) -> Iterable[Capacity]:
    """The tracks and the room that this rule has trains hold. Others find them in `RuleSet.capacities`."""


@hookspec
def cpsched_slow_zones(problem: Problem, rules: RuleSet) -> Iterable[SlowZone]:
    """Where and when this rule may keep trains on a link for longer than their maximum running time.

    Demands only add up, so without this a train that is slowed too much would have to wait outside. It
    slows nobody by itself: whichever rule sets the maximum reads it from `RuleSet.slow_zones`.
    """


@hookspec
def cpsched_optional_stops(problem: Problem, rules: RuleSet) -> Iterable[tuple[str, int]]:
    """Planned stops that the train may pass instead, by its id and the number of the planned call.

    It then stands for its whole dwell or not at all. State what passing costs or needs with
    `stay.when(lasts=Span.at_most(0))`. Other rules read them from `RuleSet.optional_stops`.
    """


@hookspec
def cpsched_required_stops(problem: Problem, rules: RuleSet) -> Iterable[tuple[str, int]]:
    """Planned stops that this rule counts on, likewise. No plugin can make one of them optional."""


@hookspec
def cpsched_couplings(problem: Problem, rules: RuleSet) -> Iterable[Coupling]:
    """Trains that move as one over a stretch. Their events there are tied, and this plugin checks that.

    A rule that counts trains, as on a station's tracks, reads them from `RuleSet.couplings` and counts one.
    """


@hookspec
def cpsched_routes(
    problem: Problem, train: Train, rules: RuleSet
) -> Iterable[Route | CurtailedRoute | MoreRoutes | RouteSearch]:
    """Routes that the train may take beside the planned one: each a tuple of every station, past included.

    The empty route cancels the train. A route that leaves `rules.committed_route` is dropped. A plugin
    that allows more routes than it lists must say so with a `MoreRoutes`, or a `RouteSearch`.
    """


@hookspec
def cpsched_route_cost(problem: Problem, train: Train, route: Route, rules: RuleSet) -> float | None:
    """What a route costs under this rule, whoever offered it, and curtailed or not. `math.inf` forbids it."""


@hookspec
def cpsched_curtailments(problem: Problem, train: Train, rules: RuleSet) -> Iterable[Curtailment]:
    """Stretches of its plan that the train may leave out, any number of them, from any route that has them.

    This plugin checks which of them a timetable makes. A train may then run in several legs, so every other
    rule must say that it can read them, with `reads_legs = True` in its class, or it is refused.
    """


@hookspec
def cpsched_curtailment_cost(
    problem: Problem, train: Train, curtailment: Curtailment, rules: RuleSet
) -> float | None:
    """What a curtailment costs under this rule, on top of its route. `math.inf` forbids it."""


@hookspec
def cpsched_formulate(problem: Problem, formulation: Formulation, rules: RuleSet) -> None:
    """State the rule: windows, durations, holds and costs. Every solver honours what is said here."""


@hookspec
def cpsched_reach(problem: Problem, rules: RuleSet) -> int | None:
    """Seconds beyond which two trains at one station, or on one segment, do not bear on each other. Often 0.

    If every rule answers, a large day is stated only for the trains that the disruption can touch. An answer
    promises that the plan keeps this rule at no cost, and that trains elsewhere bear on each other only through
    ties and pools. `cpsched_formulate` is then called several times, each with other `journeys`. It must say
    of those what it would if all were there, make every tie and reservation each time, and `assume` what the
    trains that are left out do to its pools. A subclass does not inherit the answer.
    """


@hookspec
def cpsched_cpsat(problem: Problem, model: CpSatModel, rules: RuleSet) -> None:
    """Add raw CP-SAT constraints and costs, for a rule that the formulation cannot say.

    It is called for each of many models, most of which can move a few trains only. Whichever solver was
    chosen gives a start and a bound, and these models then make that start obey the rule. It is the plugin's
    own check and charges that show whether the start needs it, so it must have one or both.
    """


@hookspec
def cpsched_allows_route(
    problem: Problem, train: Train, route: Route, rules: RuleSet, curtailments: Sequence[Curtailment]
) -> bool | None:
    """Whether this rule lets the train take a route other than the planned one. One plugin's yes is enough.

    `curtailments` are the stretches of it that the train leaves out.
    """


@hookspec
def cpsched_check(problem: Problem, timetable: Timetable, rules: RuleSet) -> Iterable[Violation]:
    """Every breach of the rule. Each train in the timetable is known and runs forwards along segments."""


@hookspec
def cpsched_charges(problem: Problem, timetable: Timetable, rules: RuleSet) -> Iterable[Charge]:
    """What the timetable costs under this rule. It must come to what the rule stated."""


@hookspec
def cpsched_consequences(
    problem: Problem, timetable: Timetable, rules: RuleSet, buses: Sequence[BusRun]
) -> Iterable[Charge]:
    """Costs that are worked out on a whole timetable. They count, but are weighed only through a stand-in."""


@hookspec
def cpsched_stand_in(problem: Problem, attempts: Sequence[Attempt], rules: RuleSet) -> StandIn | None:
    """What the solvers are to weigh in the next round of the solve, in place of this rule's consequences.

    `attempts` are the rounds so far, of which there may be none. The next begins with the cheapest of them.
    None asks for no round with a stand-in.
    """


@hookspec
def cpsched_least_consequences(problem: Problem, rules: RuleSet) -> float | None:
    """What this rule's consequences cost at least, in any timetable. A solve in rounds adds it to its bound."""


@hookspec
def cpsched_buses(
    problem: Problem, timetable: Timetable, rules: RuleSet, buses: Sequence[BusRun]
) -> Sequence[BusRun] | None:
    """The runs of the disruption's buses beside these trains, past included. `buses` are runs to begin from.

    The first rule by name that answers has its way. If none does, they run at even intervals.
    """


@hookspec
def cpsched_timetable_warnings(problem: Problem, timetable: Timetable, rules: RuleSet) -> Iterable[str]:
    """What the user should know of a timetable although it breaks no rule, such as a limit passed at a price."""


@hookspec
def cpsched_name_tracks(
    problem: Problem, timetable: Timetable, rules: RuleSet
) -> Mapping[tuple[str, int], str] | None:
    """Tracks for calls of a solver's timetable that name none, by train id and the number of the call."""


@hookspec
def cpsched_tables(problem: Problem, timetable: Timetable, rules: RuleSet) -> Iterable[Table]:
    """Further tables for the result."""


@hookspec
def cpsched_orders(problem: Problem, timetable: Timetable, rules: RuleSet) -> Iterable[Order]:
    """What staff must do that the times and routes do not show, such as not waiting for a connection.

    Those that are over by `now` are left out. In a replan it is called for the previous timetable too, to find
    the orders that no longer hold.
    """


@hookspec
def cpsched_solve(problem: Problem, run: SolverRun, rules: RuleSet) -> None:
    """Be the solver that bears the plugin's name: offer timetables until done, or until `run.stopped`."""


@hookspec
def cpsched_solvers() -> Iterable[Solver]:
    """Give solvers that work on the compiled network, each a `cpsched.solving.Solver`."""


@hookspec
def cpsched_cuts(problem: Problem, train: Train, rules: RuleSet) -> Iterable[Curtailment]:
    """The earlier name of `cpsched_curtailments`."""


@hookspec
def cpsched_cut_cost(problem: Problem, train: Train, cut: Curtailment, rules: RuleSet) -> float | None:
    """The earlier name of `cpsched_curtailment_cost`."""
