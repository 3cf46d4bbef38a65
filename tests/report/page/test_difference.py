import attrs

from cpsched import Hold, parse_clock
from cpsched.studies.difference import Difference
from cpsched.studies.difference_page import difference_html
from tests.report.page.test_browser import painted
from tests.rules.samples import CLOSURE, solved

OTHER = [123, 63, 181]


def test_both_results_are_on_one_diagram(show):
    held = solved(disruption=attrs.evolve(CLOSURE, decisions=[Hold("T1", "B", parse_clock("10:25"))]))
    page = show(difference_html(Difference(solved(), held), "<b>first", "second"))
    assert page.inner_text("h1") == "B costs 10 more than A; 1 train differs."
    assert "A: <b>first" in page.inner_text(".tiles") and painted(page, OTHER)
    page.select_option("#beneath", "plan")
    assert not painted(page, OTHER)
