"""What a raw rule's statement makes of exactly one schedule, for comparison with its check."""

import math
from collections.abc import Collection

from ortools.sat.python import cp_model

from cpsched.formulation.network import Network, Schedule
from cpsched.formulation.occupancy import Occupancy
from cpsched.rules.ruleset import RuleSet
from cpsched.solvers.cpsat.model import Model
from cpsched.solvers.cpsat.raw import RawView
from cpsched.solvers.cpsat.running import new_solver, state_raw_rules
from cpsched.solvers.cpsat.train_model import TrainModel
from cpsched.solvers.cpsat.windows import windows_around

_EFFORT = 1.0
"""In CP-SAT's deterministic seconds."""
_REACH = 3600


def stated_cost(
    network: Network,
    rules: RuleSet,
    plugin: str,
    schedule: Schedule,
    *,
    moving: Collection[int] | None = None,
    proves: bool = False,
    constant: bool = False,
) -> float | None:
    """What the plugin's hook charges, when told that these trains, or all, may move. Resources are left aside.

    Infinite if it forbids the schedule, and None if CP-SAT cannot tell. With `constant` the trains get no
    variables: that is far quicker, but no model that a hook must expect.
    """
    trains = range(len(schedule)) if moving is None else moving
    model = Model(network, {}, schedule, Occupancy(network))
    reach = _REACH // network.tick
    for train in () if constant else trains:
        graph, path = network.graphs[train], schedule[train]
        windows = windows_around(graph, path, reach, reach)
        model.trains[train] = TrainModel(model.variables, train, graph, windows, path)
    hint = model.cp.proto.solution_hint
    pinned = list(zip(hint.vars, hint.values, strict=True))
    view = RawView(model, schedule)
    view.trains, view.proves = frozenset(network.graphs[train].train.id for train in trains), proves
    state_raw_rules(view, rules, [plugin])
    for index, value in pinned:
        model.cp.add(model.cp.get_int_var_from_proto_index(index) == value)
    solver = new_solver(max_deterministic_time=_EFFORT)
    status = solver.solve(model.cp)
    if status == cp_model.OPTIMAL:
        return sum(price * solver.value(amount) for price, amount in view._costs)
    return math.inf if status == cp_model.INFEASIBLE else None
