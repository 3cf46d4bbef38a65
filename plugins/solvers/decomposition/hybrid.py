"""The solver `hybrid`: prices, restarts, annealing and CP-SAT neighbourhoods on one incumbent, on every core."""

import threading
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from functools import cached_property

import numpy as np

from cpsched.solving import NeighbourhoodSearch, Neighbours, NetworkRun, Schedule, cost_of

from .augmented import Augmented
from .branching import BranchAndBound
from .lagrangian import repair_both_ways
from .local_search import LocalSearch, pack
from .opening import mend_the_draft, take_quick_gains
from .pricing import Pricing
from .restart import restart
from .warm_start import kept_pricing


def solve_hybrid(run: NetworkRun) -> None:
    failed, packed, draft = threading.Event(), pack(run), run.draft
    if draft and not run.incumbent:
        mend_the_draft(run, packed, draft)
        if run.stopped or not run.incumbent:
            return
        draft = None
    with ThreadPoolExecutor(run.workers, "cpsched worker") as threads:
        jobs = []
        if packed.has_pools and run.incumbent:
            jobs.append(threads.submit(take_quick_gains, run, packed, run.incumbent))
            wait(jobs if run.budget.repeatable else ())
        with kept_pricing(run) as pricing:
            workers = [_Worker(run, pricing, number) for number in range(run.workers)]
            workers[0].tree = run.cache.pop(BranchAndBound, None)
            if draft:  # It is from a smaller network, and cheaper than the incumbent.
                workers[-1].own, workers[-1].own_cost = draft, cost_of(run.network, draft)
            # The first worker has the thread of the quick gains, once those are taken.
            jobs += [threads.submit(worker.work, failed) for worker in reversed(workers)]
            for job in jobs:
                job.result()
            run.cache[BranchAndBound] = workers[0].tree
    workers[0].local_search.finish()


class _Worker:
    """The first worker also moves the prices until they have settled, and then has turns at the bound."""

    def __init__(self, run: NetworkRun, pricing: Pricing, number: int) -> None:
        self.run, self.packed, self.pricing, self.number = run, pricing.packed, pricing, number
        self.local_search, self.tuning = LocalSearch(run, self.packed, number), run.parameters.restarts
        self.tree: BranchAndBound | None = None
        self.random = self.local_search.random
        self.neighbours = Neighbours(run.network, f"{run.seed} {number}")
        self.own: Schedule | None = None
        self.own_cost = np.inf
        self.early_moves = 100
        """Few at first, because the first moves gain most and the user is waiting for them."""
        self.whole_restarts, self.fresh_share = 0, self.tuning.fresh_share
        self.began = run.budget.elapsed
        # Each way of improving, with the share of turns that it gets when none is gaining.
        self.ways: dict[Callable[[Schedule], bool], float] = {
            self.restart_few: 0.45,
            self.restart_many: 0.25,
            self.anneal: 0.15,
            self.anneal_hot: 0.05,
            self.solve_exactly: 0.1,
        }
        self.slots = run.slot_search(str(number)) if self.packed.has_pools else None
        if self.packed.has_pools:
            turning = {self.turn_elsewhere: 0.2} if self.slots else {}
            self.ways = {self.restart_briefly: 0.8, **turning, **self.ways}
        if number == 0 and self.packed.cells <= run.parameters.branching.most_cells:
            self.ways[self.raise_bound] = 0.2
        self.effort = dict.fromkeys(self.ways, 0.0)
        self.gains = dict.fromkeys(self.ways, 0.0)

    def work(self, failed: threading.Event) -> None:
        run = self.run
        try:
            while not (run.stopped or failed.is_set()) and self.turn():
                run.budget.count_iteration()
        except BaseException:
            failed.set()
            raise
        finally:  # They refer back to the worker, whose memory would then outlast a growth of the network.
            self.ways, self.effort, self.gains = {}, {}, {}

    def turn(self) -> bool:
        """One piece of work. False if there is none left that this worker could do."""
        run, pricing = self.run, self.pricing
        self.stay_confined()
        if self.number == 0 and not pricing.settled:
            pricing.advance(run, self.tuning.steps_to_guide)
            if run.stopped or (run.incumbent and run.workers > 1 and not pricing.settled):
                return True
        if run.incumbent is None:
            if self.number == 0:  # No other may read the relaxed paths, which it keeps changing.
                repair_both_ways(self.local_search, pricing)
            else:
                time.sleep(0.05)
            return run.incumbent is not None or not pricing.settled
        if self.own is None and self.number == run.workers - 1 and not self.packed.has_pools:
            if self.local_search.punctual_first(run.incumbent):
                self.local_search.offer()
        if self.own is None or (
            run.budget.spent > self.tuning.alone_share and run.incumbent_cost < self.own_cost
        ):
            self.own, self.own_cost = run.incumbent, cost_of(run.network, run.incumbent)
        self.local_search.take_schedule(self.own)
        if self.packed.has_pools:
            # No few trains can change which unit works what, so annealing comes second.
            self.improve(self.own)
        elif pricing.steps < self.tuning.steps_to_guide and not (pricing.settled or self.cannot_wait):
            self.local_search.anneal(pricing.pool.prices, self.early_moves, 0.5)
            self.early_moves = min(2 * self.early_moves, 1000)
            self.keep(exact=not self.is_far)
        elif not self.whole_restarts or (
            self.whole_restarts < self.tuning.most_fresh and run.budget.spent < self.fresh_share
        ):
            self.restart_whole()
        else:
            self.improve(self.own)
        return True

    def stay_confined(self) -> None:
        """Once time is short. A timetable that is cheaper than the incumbent has been refused for its strays."""
        local_search, run = self.local_search, self.run
        if local_search.keep_to_the_confines():
            vars(self).pop("augmented", None)
        if local_search.is_confined and self.own and self.own_cost < run.incumbent_cost:
            if local_search.confine(self.own):
                local_search.offer()
            self.own, self.own_cost = run.incumbent, run.incumbent_cost

    @property
    def is_far(self) -> bool:
        return bool(self.own_cost > self.tuning.far * self.pricing.best)

    @property
    def cannot_wait(self) -> bool:
        slow = (
            not self.run.budget.repeatable
            and self.run.budget.elapsed - self.began > self.tuning.seconds_if_far
        )
        return slow and self.is_far and self.pricing.steps >= self.tuning.steps_if_far

    def keep(self, *, exact: bool = True) -> float:
        """Go on from the best parts of the working solution and of the worker's own. Gives the gain."""
        local_search, own, incumbent = self.local_search, self.own, self.run.incumbent
        local_search.offer()
        if exact and local_search.cost <= self.tuning.worth_refining * self.own_cost:
            local_search.refine()
        if own:
            local_search.cross_schedule(own)
        gain = self.own_cost - local_search.cost
        self.own, self.own_cost = local_search.schedule(), local_search.cost
        self.run.offer_schedule(self.own)
        if gain and incumbent and incumbent is not own:  # Only offered, so that the workers stay apart.
            local_search.cross_schedule(incumbent)
            local_search.offer()
        return gain

    def improve(self, schedule: Schedule) -> None:
        """Give the turn to the way that is furthest behind its share, which grows with its recent gains."""
        total = sum(self.gains.values()) / self.tuning.favour or 1
        way = min(self.ways, key=lambda way: self.effort[way] / (self.ways[way] + self.gains[way] / total))
        began, bound = time.perf_counter(), self.run.bound
        gain = self.keep() if way(schedule) else 0
        gain += (self.run.bound - bound) * self.run.network.scale * (way == self.raise_bound)
        effort = 1.0 if self.run.budget.repeatable else time.perf_counter() - began
        for known in self.effort:
            self.effort[known] *= 0.9**effort
            self.gains[known] *= 0.9**effort
        self.effort[way] += effort
        self.gains[way] += gain

    def restart_whole(self) -> None:
        rounds = min(300, 70 * 2**self.whole_restarts)
        if self.is_far and not self.whole_restarts:
            rounds = self.tuning.first_rounds
        self.whole_restarts += 1
        if restart(self.augmented, self.pricing.pool, rounds):
            self.local_search.offer()
            if self.local_search.cost > self.tuning.hopeless * self.own_cost:
                return
            self.local_search.anneal(self.pricing.pool.prices, 30 * self.local_search.delayed, 1)
            if self.whole_restarts > 1 and self.local_search.cost < self.tuning.promising * self.own_cost:
                self.fresh_share = self.tuning.promising_share
                self.local_search.offer()
                self.local_search.anneal(self.pricing.pool.prices, 80 * self.local_search.delayed, 1)
            self.keep()

    def restart_briefly(self, _: Schedule) -> bool:
        """Of all trains. Its outcome varies so much that many short ones beat a long one."""
        rounds = int(self.tuning.first_rounds * self.random.uniform(1, min(3, 1 + self.whole_restarts / 2)))
        self.whole_restarts, local_search = self.whole_restarts + 1, self.local_search
        if not restart(self.augmented, self.pricing.pool, rounds):
            return False
        local_search.offer()
        if local_search.cost > self.tuning.hopeless * self.own_cost:
            return False
        local_search.anneal(self.pricing.pool.prices, 5 * local_search.delayed, 0.5)
        return True

    def restart_few(self, schedule: Schedule) -> bool:
        return self.restart_some(schedule, int(self.random.integers(6, 20)), 60)

    def restart_many(self, schedule: Schedule) -> bool:
        return self.restart_some(schedule, int(self.random.integers(20, 50)), 120)

    def restart_some(self, schedule: Schedule, count: int, rounds: int) -> bool:
        trains = np.array(sorted(self.neighbours.choose(schedule, count)), np.int64)
        if not restart(self.augmented, self.pricing.pool, rounds, trains):
            return False
        self.local_search.anneal(self.pricing.pool.prices, 10 * len(trains), 0.3, trains)
        return True

    def anneal(self, _: Schedule, heat: float = 1) -> bool:
        moves = min(100 * self.local_search.delayed, 10_000)
        self.local_search.anneal(self.pricing.pool.prices, moves, heat * self.random.uniform(0.3, 1.2))
        return True

    def anneal_hot(self, schedule: Schedule) -> bool:
        return self.anneal(schedule, 3)

    def solve_exactly(self, schedule: Schedule) -> bool:
        return self.take(self.exact.step(schedule))

    def turn_elsewhere(self, schedule: Schedule) -> bool:
        return self.take(self.slots.step(schedule) if self.slots else None)

    def take(self, found: Schedule | None) -> bool:
        if found:
            self.local_search.take_schedule(found)
        return found is not None

    def raise_bound(self, _: Schedule) -> bool:
        self.tree = self.tree or BranchAndBound(self.packed.finer(), self.pricing)
        self.tree.advance(self.run)
        if self.tree.exhausted:
            del self.ways[self.raise_bound]
        return False

    @cached_property
    def augmented(self) -> Augmented:
        return Augmented(self.local_search)

    @cached_property
    def exact(self) -> NeighbourhoodSearch:
        return self.run.neighbourhood_search(self.neighbours)
