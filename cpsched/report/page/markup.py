"""The shell of every page that cpsched writes: one file that asks nothing of the network.

All text is escaped unless it is `Html`, which comes from `tag`, `joined` and the assets.
"""

import json
from collections.abc import Iterable, Sequence
from html import escape
from importlib.resources import files
from typing import Any

_POLICY = "default-src 'none'; style-src 'unsafe-inline'; script-src 'unsafe-inline'; img-src data:"
_VOID = ("meta", "link", "input", "br")


class Html(str):
    """Markup, as against text."""

    __slots__ = ()


def joined(*parts: object) -> Html:
    """Text, markup and lists of them in a row. None is left out."""
    return Html("".join(map(_markup, parts)))


def _markup(part: object) -> str:
    if isinstance(part, Html):
        return part
    if isinstance(part, Iterable) and not isinstance(part, str):
        return joined(*part)
    return "" if part is None else escape(str(part))


def tag(name: str, /, *content: object, **attributes: object) -> Html:
    """An element: `tag("p.note", text, data_train=id)`. Attributes that are None are left out."""
    name, *classes = name.split(".")
    attributes = {"class": " ".join(filter(None, classes)) or None, **attributes}
    given = "".join(
        f' {key.replace("_", "-")}="{escape(str(value))}"'
        for key, value in attributes.items()
        if value is not None
    )
    return Html(f"<{name}{given}>" if name in _VOID else f"<{name}{given}>{joined(*content)}</{name}>")


def section(key: str, title: str, *content: object, note: object = None) -> Html:
    return tag("section", tag("h2", title), tag("p.note", note) if note else None, *content, id=key)


def tile(label: str, value: object, detail: object = None, *, tone: str = "") -> Html:
    """A headline figure, for a `div.tiles`."""
    return tag(
        f"div.tile.{tone}", tag("div.label", label), tag("div.value", value), tag("div.detail", detail)
    )


def row(cells: Iterable[object], *, numbers: Sequence[int] = (), **attributes: object) -> Html:
    shown = (tag("td.number" if index in numbers else "td", cell) for index, cell in enumerate(cells))
    return tag("tr", shown, **attributes)


def table(
    columns: Sequence[str], rows: Iterable[Html | Sequence[object]], *, numbers: Sequence[int] = ()
) -> Html:
    """A table that scrolls under its header. The columns in `numbers` are set to the right."""
    head = (tag("th.number" if n in numbers else "th", name, scope="col") for n, name in enumerate(columns))
    body = (cells if isinstance(cells, Html) else row(cells, numbers=numbers) for cells in rows)
    return tag("div.scroll", tag("table", tag("thead", tag("tr", head)), tag("tbody", body)), tabindex=0)


def asset(name: str) -> Html:
    """A file of the report's `assets` folder, or as `desk/NAME` one of that package's."""
    package, _, name = name.rpartition("/")
    return Html(files(f"cpsched.{package or 'report'}").joinpath("assets", name).read_text(encoding="utf-8"))


def page(
    title: str,
    *body: object,
    styles: Sequence[str] = (),
    scripts: Sequence[str] = (),
    data: Any = None,
    served: bool = False,
) -> str:
    """A whole page. `styles` and `scripts` name assets; the scripts share one scope, and read `#data`.

    A page that is `served` may ask its own server.
    """
    head = (
        tag("meta", charset="utf-8"),
        tag("meta", http_equiv="Content-Security-Policy", content=_POLICY + "; connect-src 'self'" * served),
        tag("meta", name="viewport", content="width=device-width, initial-scale=1"),
        tag("link", rel="icon", href="data:,"),
        tag("title", title),
        tag("style", map(asset, ("page.css", *styles))),
    )
    # With no "<" in it, no name can end the element.
    text = json.dumps(data, ensure_ascii=False, separators=(",", ":")).replace("<", "\\u003c")
    code = (
        tag("script", Html(text), type="application/json", id="data"),
        tag("script", map(asset, scripts), type="module"),
    )
    whole = tag(
        "html", tag("head", head), tag("body", tag("main", body), code if scripts else None), lang="en"
    )
    return f"<!doctype html>\n{whole}\n"
