"""The model that anyone would write first: a time for each entry to a track, and a literal for each pair on it."""

import csv
from collections import defaultdict
from itertools import combinations, groupby, pairwise

from ortools.sat.python import cp_model


def solve_plainly(folder, seconds, workers, seed=0):
    """The cost and the bound that CP-SAT reaches, with its own parameters, from the case's table of legs."""
    legs = list(csv.DictReader((folder / "legs.csv").read_text().splitlines()))
    for leg in legs:
        leg.update({column: int(leg[column]) for column in ("earliest", "wait", "run", "aimed")})
    horizon = max(leg["earliest"] for leg in legs) + sum(leg["wait"] + leg["run"] for leg in legs)
    model, on_track, delays = cp_model.CpModel(), defaultdict(list), []
    for _, rows in groupby(legs, lambda leg: leg["train"]):
        entries = [(model.new_int_var(leg["earliest"], horizon, ""), leg) for leg in rows]
        for (time, leg), (next_time, next_leg) in pairwise(entries):
            model.add(next_time >= time + leg["run"] + next_leg["wait"])
        for time, leg in entries:
            on_track[leg["track"]].append((time, leg["run"]))
        time, leg = entries[-1]
        delays.append(model.new_int_var(0, horizon, ""))
        model.add(delays[-1] >= time - leg["aimed"])
    for entries in on_track.values():
        for (time, run), (other_time, other_run) in combinations(entries, 2):
            first = model.new_bool_var("")
            model.add(other_time >= time + run).only_enforce_if(first)
            model.add(time >= other_time + other_run).only_enforce_if(~first)
    model.minimize(sum(delays))
    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds, solver.parameters.num_workers = seconds, workers
    solver.parameters.random_seed = seed
    found = solver.solve(model) in (cp_model.OPTIMAL, cp_model.FEASIBLE)
    return solver.objective_value if found else float("inf"), solver.best_objective_bound
