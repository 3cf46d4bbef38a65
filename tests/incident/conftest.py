import attrs
import pytest

from cpsched import Bus, import_gtfs, load_case, load_disruption, load_rules, parse_clock, solve
from cpsched.examples import EXAMPLES
from tests.importers.feeds import DATE, LINE, tables, write

pytest.importorskip("google.transit")
TRIPS = {
    "first": "A 8:00, B 8:10-8:11, C 8:21-8:22, D 8:32",
    "second": "A 8:30, B 8:40-8:41, C 8:51-8:52, D 9:02",
    "third": "A 10:00, B 10:10-10:11, C 10:21-10:22, D 10:32",
}


@pytest.fixture(scope="session")
def line(tmp_path_factory):
    return import_gtfs(write(tmp_path_factory.mktemp("feed"), tables(TRIPS, LINE)), DATE)


@pytest.fixture(scope="session")
def bridge():
    """The example's closure, with trains turned on both sides and buses between."""
    case = load_case(EXAMPLES / "commuter-line")
    closure = load_disruption(EXAMPLES / "commuter-line/disruptions/bridge.toml", case)
    bus = Bus(("Riverside", "Oakfield"), (420,), parse_clock("07:20"), 2)
    return solve(case, attrs.evolve(closure, buses=(bus,)), load_rules("commuter"), gap=0.1, workers=1)
