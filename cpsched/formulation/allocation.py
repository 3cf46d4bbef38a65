"""A timetable in the formulation's terms, without the many ways that were not taken."""

from typing import NamedTuple

from cpsched.domain.trains import Timetable
from cpsched.formulation.network import CompiledResource, Entry, Network, Path, Supply
from cpsched.formulation.schedule import fit_all


class Allocation(NamedTuple):
    """All that is needed of a network to explain one timetable, and small enough to keep."""

    tick: int
    resources: list[CompiledResource]
    reserved: list[list[Entry]]
    supplies: dict[int, list[Supply]]
    journeys: dict[str, tuple[Path, Path]]
    """The history of each train that runs, and its path from there."""
    others: frozenset[str]
    """The trains that the network leaves out, since no train that is off its plan comes near them."""


def allocation_of(network: Network, timetable: Timetable) -> Allocation:
    journeys = {
        graph.train.id: (graph.history, path)
        for graph, path in zip(network.graphs, fit_all(network, timetable), strict=True)
        if path and not path.cancelled
    }
    others = frozenset(timetable).difference(graph.train.id for graph in network.graphs)
    return Allocation(network.tick, network.resources, network.taken, network.supplies, journeys, others)
