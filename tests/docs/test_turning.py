"""The synthetic commuter line, of which the manual quotes two orders."""

from cpsched import import_gtfs, load_case, load_disruption, load_rules, solve
from cpsched.examples import EXAMPLES
from tests.docs.manual import blocks

FOLDER = EXAMPLES / "commuter-line"


def test_the_case_is_that_of_its_feed():
    imported, case = import_gtfs(FOLDER / "feed", "2026-03-04"), load_case(FOLDER)
    assert (imported.plan, imported.tables["connections"]) == (case.plan, case.tables["connections"])


def test_the_orders_that_the_manual_quotes_are_given():
    case = load_case(FOLDER)
    disruption = load_disruption(FOLDER / "disruptions/bridge.toml", case)
    result = solve(case, disruption, load_rules("commuter"), iterations=3, workers=1, time_limit=None)
    [quoted] = [block.text.splitlines() for block in blocks("docs/turning.md") if block.language == "text"]
    assert quoted and set(quoted) <= {order.text for order in result.orders}
