"""A table of figures, shaded by their size."""

from collections.abc import Mapping, Sequence

from cpsched.report.page.markup import Html, table, tag
from cpsched.report.wording import figure


def heat_map(
    corner: str, rows: Sequence[str], columns: Sequence[str], cells: Mapping[tuple[str, str], float | str]
) -> Html:
    """`cells` are keyed by (row, column). One that is text, such as "failed", is hatched.

    The shade is a single hue that darkens, and each cell shows its figure, so no reader needs the colour.
    """
    most = max((value for value in cells.values() if not isinstance(value, str)), default=0)

    def cell(value: float | str | None) -> Html:
        if value is None or isinstance(value, str):
            return tag("td.number.hatched" if value else "td", value)
        lightness = 98 - 70 * (max(0, value) / most if most > 0 else 0)
        style = f"background:hsl(16 80% {lightness:.0f}%);color:{'#fff' if lightness < 46 else '#000'}"
        return tag("td.number", figure(value), style=style)

    body = (
        tag("tr", tag("th", name, scope="row"), (cell(cells.get((name, column))) for column in columns))
        for name in rows
    )
    return table((corner, *columns), body, numbers=range(1, len(columns) + 1))
