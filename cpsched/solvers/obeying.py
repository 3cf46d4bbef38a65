"""Making any solver's draft obey the rules that only CP-SAT can be told."""

from cpsched.formulation.network import Schedule
from cpsched.formulation.occupancy import Occupancy
from cpsched.solvers.cpsat import add_raw_rules, run
from cpsched.solvers.exact import merged, prove
from cpsched.solvers.model import Model
from cpsched.solvers.neighbourhoods import Neighbourhoods
from cpsched.solvers.search import Search
from cpsched.solvers.starts import in_conflict
from cpsched.solvers.windows import windows_around

_PROVABLE_MOVES = 600
_MENDING_SECONDS = 3.0


def obey_raw_rules(search: Search) -> None:
    """Mend the draft, prove the best where the problem is small, and go on improving it."""
    search.drafting = False
    if search.draft:
        with search.for_share(0.6):
            _mend(search, search.draft)
    with search.for_share(0.7):
        prove(search, most_moves=_PROVABLE_MOVES, seconds=30)
    if search.best is None:
        prove(search)
    Neighbourhoods(search).improve()


def _mend(search: Search, schedule: Schedule) -> None:
    """Free the trains that the checks name. Where they find no room among the rest, free more."""
    network = search.network
    numbers = {graph.train.id: number for number, graph in enumerate(network.graphs)}
    occupancy = Occupancy(network, schedule)
    free: set[int] = set()
    minutes = 30
    verdict = search.submit(schedule).verdict
    while not verdict.ok and not search.stopped and minutes < 24 * 60:
        named = {
            numbers[train]
            for violation in verdict.violations
            for train in violation.trains
            if train in numbers
        }
        free |= named or set(numbers.values())
        reach = minutes * 60 // network.tick
        windows = {t: windows_around(network.graphs[t], schedule[t], reach // 6, reach) for t in free}
        model = Model(network, windows, schedule, occupancy)
        asked = add_raw_rules(model, search.rules, search.raw, schedule)
        if paths := run(model, search, _MENDING_SECONDS).paths:
            schedule = merged(schedule, paths)
            occupancy.update(schedule)
            verdict = search.submit(schedule).verdict
        else:
            model = Model(network, windows, schedule)
            add_raw_rules(model, search.rules, search.raw, schedule)
            alone = run(model, search, _MENDING_SECONDS).paths
            free |= in_conflict(Occupancy(network, merged(schedule, alone))) if alone else asked
        minutes += minutes // 2
