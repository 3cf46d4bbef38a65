import pytest

from cpsched.solvers.scope.working_set import WorkingSet


@pytest.fixture
def sizes(monkeypatch):
    """The trains of each network that is formulated."""
    found, formulate = [], WorkingSet.formulate

    def counting(self, meanwhile):
        network = formulate(self, meanwhile)
        found.append([graph.train.id for graph in network.graphs])
        return network

    monkeypatch.setattr(WorkingSet, "formulate", counting)
    return found
