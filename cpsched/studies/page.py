"""What the pages of the studies share."""

from importlib.resources import files
from urllib.parse import quote

from cpsched.report.page.markup import Html, page, tag


def study_page(title: str, *body: object) -> str:
    style = files("cpsched.studies").joinpath("studies.css").read_text(encoding="utf-8")
    return page(title, tag("style", Html(style)), *body)


def link(text: str, path: str) -> Html:
    """A link to a file below the page's folder."""
    return tag("a", text, href=f"./{quote(path)}")


def framed(html: str) -> str:
    """A page for a notebook, whose styles it must leave alone."""
    return str(
        tag("iframe", srcdoc=html, sandbox="", style="width:100%;height:720px;border:0", title="Study")
    )
