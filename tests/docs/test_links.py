import re
from itertools import pairwise
from urllib.parse import unquote, urlsplit

import pytest

from tests.docs.manual import PAGES, ROOT, tokens


def anchors(path):
    """As GitHub makes them from headings."""
    found = []
    for opening, inline in pairwise(tokens(path)):
        if opening.type == "heading_open":
            found.append(re.sub(r"[^\w -]", "", inline.content.lower()).replace(" ", "-"))
    return found


def links(page):
    for token in tokens(ROOT / page):
        for child in token.children or ():
            link = urlsplit(child.attrs.get("href") or child.attrs.get("src") or "mailto:")
            if not link.scheme:
                path = (ROOT / page).parent / unquote(link.path) if link.path else ROOT / page
                yield path.resolve(), unquote(link.fragment)


@pytest.mark.parametrize("page", PAGES)
def test_every_link_leads_somewhere_in_the_repository(page):
    broken = [
        f"{path}#{anchor}"
        for path, anchor in links(page)
        if not (path.is_relative_to(ROOT.resolve()) and path.exists())
        or (anchor and path.suffix == ".md" and anchor not in anchors(path))
    ]
    assert not broken
