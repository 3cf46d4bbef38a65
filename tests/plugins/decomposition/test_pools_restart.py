"""An ADMM restart settles which unit works what, and does not overshoot on the pools."""

import numpy as np

from cpsched import Problem, load_rules
from cpsched.rules.stating import formulate
from cpsched.solvers.planned_order import planned_order
from cpsched.solvers.search.budget import Budget
from cpsched.solvers.search.state import Search
from cpsched.solving import NetworkRun
from cpsched_plugins.solvers.decomposition.augmented import Augmented
from cpsched_plugins.solvers.decomposition.constraint_pool import ConstraintPool
from cpsched_plugins.solvers.decomposition.local_search import LocalSearch, pack
from cpsched_plugins.solvers.decomposition.opening import take_quick_gains
from cpsched_plugins.solvers.decomposition.restart import restart
from tests.solvers.test_turning_start import CLOSED, metro

RULES = load_rules("commuter", {"short_turning": {"penalty": 500}})


def queueing():
    search = Search(formulate(Problem(metro(), CLOSED), RULES), RULES, Budget(iterations=10))
    search.offer(planned_order(search.network))
    run = NetworkRun(search)
    local_search = LocalSearch(run, pack(run))
    local_search.take_schedule(run.incumbent)
    return local_search


def test_the_broken_constraints_of_a_pool_share_one_step():
    packed = queueing().packed
    pool = next(n for n, own in enumerate(packed.resources) if own.is_pool)
    track = next(n for n, own in enumerate(packed.resources) if not own.open)
    constraints = ConstraintPool(packed)
    constraints.add(np.array([pool, pool, pool, track, track]) * packed.columns + np.arange(5))
    assert constraints.shared_out(np.array([1.0, 2, -1, 1, 1])).tolist() == [0.5, 1, -1, 1, 1]


def test_one_short_restart_turns_the_trains_of_a_queue():
    local_search = queueing()
    waiting = local_search.cost
    assert restart(Augmented(local_search), ConstraintPool(local_search.packed), 25)
    assert local_search.cost < waiting / 3


def test_the_quick_gains_better_a_queue_with_no_prices():
    run = (local_search := queueing()).run
    take_quick_gains(run, local_search.packed, run.incumbent)
    assert run.incumbent_cost < local_search.cost
