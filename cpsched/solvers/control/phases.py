"""A search from end to end: first timetables, the chosen solver, and what only CP-SAT can finish."""

import math
from collections.abc import Callable

from cpsched.domain.trains import Timetable
from cpsched.formulation.schedule import fit_all
from cpsched.solvers.search.state import Search
from cpsched.solvers.starts.first import offer_carried, offer_given, offer_starts


def run_phases(
    search: Search,
    solve: Callable[[], None],
    start: Timetable | None,
    carried: list[Timetable],
    pause: Callable[[], None],
) -> None:
    parameters, graphs, growth = search.parameters, search.network.graphs, search.growth
    if stuck := [train for train, graph in enumerate(graphs) if graph.impossible]:
        # A train that may yet have a route which no rule listed proves nothing, but no solver can run it.
        search.found.clashing = next(
            ({train} for train in stuck if graphs[train].unlisted_cost is None), None
        )
        return
    search.start = [] if start is None else fit_all(search.network, start)
    if carried:
        offer_carried(search, carried)
    elif start is not None:
        for _ in offer_given(search, start):
            pause()
    if growth.is_due and search.found.cost == math.inf:
        return
    has_none = search.found.cost == math.inf
    is_over = search.stop.interrupted or search.stop.abandoned or search.notes.planned_order_cost
    if not growth.draft and (has_none or not is_over):
        offer_starts(search)
    search.notes.has_gained = growth.wants_draft = False
    pause()
    if growth.is_due:
        return
    search.budget._extend()
    if search.raw:
        from cpsched.solvers.cpsat.raw_rules import repair_start

        repair_start(search)
    elif search.found.incumbent is None and not growth.draft:
        from cpsched.solvers.cpsat.exact import prove

        # A few trains may have no timetable at all, and a heuristic would use up the limit on them.
        with search.budget.share(parameters.proof.clash_share):
            prove(search, most_moves=parameters.provable.without_timetable, seconds=1)
    with search.budget.share(parameters.raw_rules.solver_share if search.raw else 1):
        if search.found.clashing is None:
            began = search.budget.elapsed
            try:
                solve()
            finally:
                search.notes.searched = search.budget.elapsed - began
    if growth.draft and search.found.incumbent is None:
        growth.outside = growth.outside or growth.draft
        return
    search.notes.has_reordered |= growth.draft is not None
    if search.found.incumbent is None and not search.stopped:
        from cpsched.solvers.cpsat.exact import prove

        prove(search)  # A heuristic that has given up cannot tell whether there is no timetable.
    if search.raw and search.found.clashing is None:
        from cpsched.solvers.cpsat.raw_rules import satisfy_raw_rules

        satisfy_raw_rules(search)
