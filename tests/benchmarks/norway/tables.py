"""The rows as Markdown."""

from statistics import geometric_mean, median

from tests.benchmarks.speed.tables import figure, table


def summary(rows):
    def line(name, runs):
        """`runs` has each instance's figures by seed. The dearest counts."""
        seconds = [own[0].seconds for own in runs]
        costs = [
            (max(one.cost for one in own), row.published.cost) for own, row in zip(runs, rows, strict=True)
        ]
        return (
            *(name, f"{sum(own[0].proven for own in runs)} of {len(runs)}"),
            *(f"{median(seconds):.2f} s", f"{geometric_mean(seconds):.2f} s"),
            *(sum(cost > best for cost, best in costs), sum(cost < best for cost, best in costs)),
        )

    header = ("", "proven", "median time", "geometric mean", "dearer than published", "cheaper")
    own, plain = [row.own for row in rows], [[row.plain] for row in rows]
    return table(header, [line("cpsched", own), line("plain model", plain)])


def by_instance(rows):
    def cells(runs):
        costs, first = sorted({one.cost for one in runs}), runs[0]
        cost = " to ".join(map(figure, dict.fromkeys((costs[0], costs[-1]))))
        return cost, f"{first.seconds:.3f} s" if first.proven else f"bound {figure(first.bound)}"

    header = (
        "instance",
        "trains",
        "cost",
        "proof",
        "plain model",
        "its proof",
        "best published",
        "its proof",
    )
    lines = [(r.instance, r.trains, *cells(r.own), *cells([r.plain]), *cells([r.published])) for r in rows]
    return table(header, lines)
