import random
from itertools import pairwise, permutations

import networkx as nx
import pytest

from cpsched.files.case.ways import Ways


@pytest.mark.parametrize("seed", range(20))
def test_the_ways_are_those_of_an_exhaustive_search(seed):
    graph, draw = nx.gnm_random_graph(8, 10, seed=seed, directed=False).to_directed(), random.Random(seed)
    lengths = {link: draw.randint(0, 9) for link in graph.edges}
    ways = Ways(lengths, 1.25)

    def length(path):
        return sum(lengths[link] for link in pairwise(path))

    for ends in permutations(graph, 2):
        every = sorted(map(length, nx.all_simple_paths(graph, *ends)))
        assert [length(way) for way in ways.between(*ends)] == [n for n in every if n <= 1.25 * every[0]][:4]
