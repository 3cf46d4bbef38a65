"""The manual's pages, and the blocks of code in them."""

import re
from pathlib import Path
from typing import NamedTuple

from markdown_it import MarkdownIt

ROOT = Path(__file__).parents[2]
PAGES = ["README.md", *sorted(path.relative_to(ROOT).as_posix() for path in ROOT.glob("docs/**/*.md"))]


class Block(NamedTuple):
    language: str
    text: str
    line: int
    mark: str
    """The comment just before it, as docs/reference.md describes."""


def tokens(path):
    return MarkdownIt("commonmark").enable("table").parse(path.read_text("utf-8"))


def blocks(page):
    mark = ""
    for token in tokens(ROOT / page):
        if token.type == "fence":
            yield Block(token.info.strip(), token.content, token.map[0] + 1, mark)
        comment = token.type == "html_block" and re.fullmatch(r"<!--(.*)-->\s*", token.content)
        mark = comment[1].strip() if comment else ""
