"""For the authors of solvers: the compiled network, the run, and the engine's own methods.

The built-in solvers use nothing else. Times in a network are in ticks of `Network.tick` seconds, and costs are
whole numbers: the user's cost times `Network.scale`.
"""

from collections.abc import Callable
from typing import Any

from cpsched.formulation.network import (
    Arc,
    CompiledResource,
    Entry,
    Graph,
    Hold,
    Network,
    Path,
    Point,
    Schedule,
)
from cpsched.formulation.occupancy import penalty
from cpsched.formulation.schedule import cost_of
from cpsched.formulation.terms import Kind
from cpsched.rules.solver_run import Solver
from cpsched.solvers.cpsat.neighbours import Neighbours
from cpsched.solvers.interface.run import Multipliers, NeighbourhoodSearch, NetworkRun
from cpsched.solvers.parameters import Parameters
from cpsched.solvers.planned_order import in_order_of
from cpsched.solvers.scope.confines import Confines
from cpsched.solvers.search.budget import Budget
from cpsched.solvers.starts.first import as_announced

__all__ = [
    "Arc",
    "Budget",
    "CompiledResource",
    "Confines",
    "Entry",
    "Graph",
    "Hold",
    "Kind",
    "Multipliers",
    "NeighbourhoodSearch",
    "Neighbours",
    "Network",
    "NetworkRun",
    "Parameters",
    "Path",
    "Point",
    "Schedule",
    "Solver",
    "as_announced",
    "cache_kernel",
    "cost_of",
    "in_order_of",
    "penalty",
]


def cache_kernel(dispatcher: Any, function: Callable[..., Any]) -> None:
    """Keep what numba compiles of a function, in a cache that costs only time if it is stale or damaged."""
    from cpsched.kernel_cache import cache

    cache(dispatcher, function)
