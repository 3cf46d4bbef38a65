"""Where no timetable exists: the fewest trains, decisions and rules that still have none."""

import time
from collections.abc import Collection
from typing import NamedTuple

import attrs
from ortools.sat.python import cp_model

from cpsched.answer import Clash
from cpsched.errors import CpschedError
from cpsched.formulation.network import Network
from cpsched.rules.ruleset import RuleSet
from cpsched.rules.stating import formulate, raw_plugins
from cpsched.solvers.cpsat.model import Model
from cpsched.solvers.cpsat.running import add_raw_rules, new_solver
from cpsched.solvers.cpsat.windows import open_windows
from cpsched.solvers.starts.first import as_announced


class Effort(NamedTuple):
    each: float
    """For one trial, in CP-SAT's deterministic seconds."""
    until: float
    """By `time.monotonic()`, for all."""

    @property
    def seconds_left(self) -> float:
        return max(0, self.until - time.monotonic())


def smallest_clash(network: Network, rules: RuleSet, trains: set[int], effort: Effort) -> Clash:
    """Leave out each train, each decision and then each rule, for good if the rest still have no timetable.

    What there is no time to try stays in the clash.
    """
    kept = sorted(trains)
    batch = max(1, len(kept) // 2)
    while batch:
        for leaving in [kept[index : index + batch] for index in range(0, len(kept), batch)]:
            rest = [train for train in kept if train not in leaving]
            if rest and effort.seconds_left and _impossible(network, rules, rest, effort):
                kept = rest
        batch //= 2
    names = [network.graphs[train].train.id for train in kept]
    network = _fewest_decisions(network, rules, kept, names, effort)
    decisions, rules = network.problem.disruption.decisions, rules._fitted(network.problem)
    stated = [graph.train for graph in network.graphs]
    for plugin in rules:
        if not effort.seconds_left:
            break
        fewer = rules.without(plugin.name)
        try:
            if _impossible(formulate(network.problem, fewer, stated), fewer, kept, effort):
                rules = fewer
        except CpschedError:  # Another plugin cannot do without this one.
            continue
    named = dict.fromkeys((*names, *(train for decision in decisions for train in decision.trains)))
    return Clash(tuple(named), tuple(plugin.name for plugin in rules), decisions=tuple(map(str, decisions)))


def _fewest_decisions(
    network: Network, rules: RuleSet, trains: list[int], names: list[str], effort: Effort
) -> Network:
    """Those about other trains are tried all at once, since each trial states the rules anew."""
    decisions, now = network.problem.disruption.decisions, network.problem.now
    others = [
        decision for decision in decisions if decision.trains and set(names).isdisjoint(decision.trains)
    ]
    for leaving in (others, *([decision] for decision in decisions)):
        disruption = network.problem.disruption
        rest = [decision for decision in disruption.decisions if decision not in leaving]
        if len(rest) < len(disruption.decisions) and effort.seconds_left:
            fewer = attrs.evolve(
                network.problem, disruption=attrs.evolve(disruption, decisions=rest, now=now)
            )
            fitted = rules._fitted(fewer)
            trial = formulate(fewer, fitted, [graph.train for graph in network.graphs])
            if _impossible(trial, fitted, trains, effort):
                network = trial
    return network


def _impossible(network: Network, rules: RuleSet, trains: Collection[int], effort: Effort) -> bool:
    if any(network.graphs[train].impossible for train in trains):
        return True
    raw = raw_plugins(network.problem, rules)
    model = Model(network, open_windows(network, trains, None, bool(raw)), None)
    asked = add_raw_rules(model, rules, raw, as_announced(network))
    if any(network.graphs[train].arcs for train in asked.difference(trains)):
        # A raw rule ties these trains to others, so only without it can they be judged alone.
        model = Model(network, open_windows(network, trains, None, False), None)
    solver = new_solver(
        max_deterministic_time=effort.each,
        max_time_in_seconds=effort.seconds_left,
        stop_after_first_solution=True,
    )
    return solver.solve(model.cp) == cp_model.INFEASIBLE
