"""The first moves of a search, which need no prices and so are made while those are set up."""

from cpsched.solving import NetworkRun, Schedule, cost_of

from .local_search import LocalSearch
from .packing import Packed


def mend_the_draft(run: NetworkRun, packed: Packed, draft: Schedule) -> None:
    """Offer it within the confines, unless that costs so much more that the network had better grow."""
    local_search, tuning = LocalSearch(run, packed), run.parameters.restarts
    if local_search.keep_to_the_confines() and local_search.confine(draft):
        if local_search.cost <= tuning.hopeless * cost_of(run.network, draft):
            local_search.offer()


def take_quick_gains(run: NetworkRun, packed: Packed, start: Schedule) -> None:
    """Much of what a start with turns costs is single trains that wait needlessly."""
    local_search, tuning = LocalSearch(run, packed), run.parameters.restarts
    local_search.keep_to_the_confines()
    local_search.take_schedule(start)
    local_search.descend(packed.live)
    while not run.cut_off:
        before = local_search.cost
        local_search.anneal(packed.no_prices(), tuning.quick_moves, 0.3)
        local_search.offer()
        if local_search.cost >= (1 - tuning.quick_gain) * before:
            break
    local_search.offer()
