"""One thread's board, and the ways of making a timetable on it."""

import numpy as np

from cpsched.formulation.network import Schedule
from cpsched.solvers.search import Search

from .compiling import compile_kernels
from .kernels import layout as k
from .kernels.anneal import anneal
from .kernels.layout import Floats, Ints, Paths, Prices
from .kernels.repair import adopt, descend, rebuild
from .packing import Mirror, Packed, copy_paths, differing, with_windows

_BATCH = 100
_MARGIN_SECONDS = 3 * 3600
"""How much longer than the disruption lasts an event may be put off."""


def pack(search: Search) -> Packed:
    compile_kernels(search.announce, search.off_the_clock)
    network = search.network
    problem = network.problem
    delays = [delay.earliest - delay.planned for own in problem.delays.values() for delay in own]
    return Packed(network, (max([problem.end - problem.now, *delays]) + _MARGIN_SECONDS) // network.tick)


class Workshop:
    def __init__(self, search: Search, packed: Packed, seed: int = 0) -> None:
        self.search, self.packed, self.grid = search, packed, packed.grid
        self.board, self.scratch = packed.new_board(), packed.new_scratch()
        self.random = np.random.default_rng([search.limits.seed % 2**63, seed])
        self.spare = packed.new_paths()
        self._nowhere, self._no_prices = packed.new_paths(), packed.no_prices()
        self._mirror = Mirror(packed)

    @property
    def cost(self) -> float:
        return float(self.board.paths.cost.sum())

    def take(self, paths: Paths) -> None:
        """Make the board these paths."""
        adopt(self.grid, self.board, self.scratch, differing(paths, self.board.paths), paths)

    def take_schedule(self, schedule: Schedule) -> None:
        self.take(self._mirror.from_schedule(schedule))

    def schedule(self, paths: Paths | None = None) -> Schedule:
        return self._mirror.to_schedule(self.board.paths if paths is None else paths)

    def offer(self) -> bool:
        return self.cost < self.search.draft_cost and self.search.offer(self.schedule())

    def repair(self, order: Ints, prices: Prices, share: float, relaxed: Paths, *, follow: bool) -> bool:
        """Place the trains in this order, then let each improve. With `follow`, on its relaxed path if free."""
        if self.grid.stride > 1:  # Relaxed paths are then in other units.
            relaxed = self._nowhere
        draft = self.search.draft
        guides = self._mirror.from_schedule(draft) if draft else relaxed
        wishes = relaxed if follow else self._nowhere
        if not rebuild(self.grid, prices, share, self.board, self.scratch, order, wishes, guides):
            return False
        self.descend(order)
        return True

    def descend(self, order: Ints, grid: k.Grid | None = None) -> None:
        """Move each train to its best free path, until none gains."""
        for _ in range(20):
            before = self.cost
            descend(grid or self.grid, self._no_prices, self.board, self.scratch, order, self.spare)
            if self.cost > before - max(0.5, 1e-3 * before):
                return

    def anneal(self, prices: Prices, moves: int, heat: float, among: Ints | None = None) -> None:
        """Anneal from `heat` minutes of a typical train's delay, and leave the best that was met on the board."""
        packed, best = self.packed, self.snapshot()
        trains = packed.live if among is None else among
        moves = moves if len(trains) else 0
        state, batches = self.random.integers(2**62, size=1), -(-moves // _BATCH)
        for batch in range(batches):
            if self.search.cut_off:
                break
            weights = np.sqrt(self.excess()[trains]) + 1e-9
            seeds = self.random.choice(trains, min(moves, _BATCH), p=weights / weights.sum())
            temperature = packed.minute_cost * heat * 0.1 ** (batch / batches)
            anneal(
                self.grid,
                prices,
                self.board,
                self.scratch,
                seeds,
                self.spare,
                best,
                temperature,
                packed.minute,
                state,
            )
        self.take(best)

    def excess(self) -> Floats:
        """What each train costs above what it would alone."""
        return np.maximum(0, self.board.paths.cost - self.grid.trains[:, k.FLOOR])

    @property
    def troubled(self) -> int:
        """How many trains cost more than they would alone."""
        return int(np.count_nonzero(self.excess()))

    def finish(self) -> None:
        """Make the best timetable exact to the tick, and as near the plan as its cost allows."""
        if not self.search.draft:
            return
        self.take_schedule(self.search.draft)
        live, paths = self.packed.live, self.board.paths
        order = live[np.argsort(paths.times[live, 0], kind="stable")]
        for _ in range(2):
            descend(self.grid, self._no_prices, self.board, self.scratch, order, self.spare)
        for _ in range(12 if self.grid.stride > 1 else 0):
            before = self.cost
            self.descend(order, self._fine_grid())
            if self.cost >= before:
                break
        self.search.offer(self.schedule(), tidied=True)

    def _fine_grid(self) -> k.Grid:
        """A slot for every tick, near where each train is on the board."""
        grid, paths = self.grid, self.board.paths
        nodes = grid.nodes.copy()
        nodes[:, [k.SLOTS, k.CUT]] = 0
        trains, steps = np.nonzero(np.arange(paths.arcs.shape[1] - 1) < paths.length[:, None])
        for end, offset in ((k.TAIL, 0), (k.HEAD, 1)):
            on_path, times = grid.arcs[paths.arcs[trains, steps], end], paths.times[trains, steps + offset]
            nodes[on_path, k.LOW] = np.maximum(times - 2 * grid.stride, self.packed.limits[on_path, 0])
            nodes[on_path, k.SLOTS] = times + 2 * grid.stride + 1 - nodes[on_path, k.LOW]
        return with_windows(grid._replace(nodes=nodes, stride=1))

    def snapshot(self) -> Paths:
        paths = self.packed.new_paths()
        copy_paths(self.board.paths, paths)
        return paths
