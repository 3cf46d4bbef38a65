"""Of timetables that cost the same, a dispatcher wants the one nearest to what the trains were told.

One pass makes three kinds of change to one draft, which takes each only if it is free.
"""

from cpsched.formulation.compiler import StopCheck, never_stop
from cpsched.formulation.network import Schedule
from cpsched.solvers.search.incumbents import Checked
from cpsched.solvers.search.state import Search
from cpsched.solvers.tidying.draft import Draft
from cpsched.solvers.tidying.plan import move_towards_the_plan
from cpsched.solvers.tidying.queues import sort_queues
from cpsched.solvers.tidying.start import return_to_the_start


def tidied(
    search: Search, schedule: Schedule, *, quickly: bool = False, check_stop: StopCheck = never_stop
) -> Checked | None:
    """A tidier schedule that passes the checks at no more cost, if there is one. `quickly` leaves out CP-SAT."""
    tidiest, nearer = tidy_draft(search, schedule, quickly=quickly, check_stop=check_stop)
    # The draft knows nothing of raw rules, which going back to the start may break.
    for tidier, before in ((tidiest, nearer), (nearer, schedule)):
        check_stop()
        if tidier is not before and (checked := search.checked(tidier, check_stop)).verdict.ok:
            if not search.raw or checked.verdict.cost <= search.found.cost:
                return checked
    return None


def tidy_draft(
    search: Search, schedule: Schedule, *, quickly: bool = False, check_stop: StopCheck = never_stop
) -> tuple[Schedule, Schedule]:
    """Unchecked: the tidiest schedule, and the one before any train went back to the start."""
    parameters = search.parameters.tidying
    draft = Draft(search.network, schedule, search.budget._deadline(parameters.seconds))
    if not search.raw:
        sort_queues(draft, parameters.most_exchanges)
    check_stop()
    if not quickly:
        move_towards_the_plan(draft, search)
    nearer = draft.schedule
    return_to_the_start(draft, search.start, parameters.most_groups, check_stop)
    return draft.schedule, nearer
