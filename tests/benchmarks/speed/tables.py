"""The runs of a suite as Markdown."""

from itertools import groupby
from pathlib import Path
from statistics import mean


def table(header, rows):
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join(f"| {' | '.join(map(str, line))} |" for line in lines)


def figure(value):
    return "" if value is None else "none" if value == float("inf") else f"{value:,.0f}"


def _ratio(runs):
    known = [run.cost / run.job.best_known for run in runs if run.job.best_known]
    return f"{mean(known):.3f}" if known else ""


def by_case(runs):
    rows = []
    for (solver, group), own in groupby(runs, lambda run: (run.solver, run.job.group)):
        own = list(own)
        rows.append(
            (
                *(f"{group} ({len(own)})", solver, f"{own[0].job.limit} s", _ratio(own)),
                *(f"{mean(run.gap for run in own):.2%}", f"{max(run.gap for run in own):.2%}"),
                f"{max(run.first for run in own):.1f} s",
                f"{max(run.seconds - run.job.limit for run in own):+.1f} s",
                f"{max(run.megabytes for run in own):.0f} MB",
                f"{sum(run.accepted for run in own)} of {len(own)}",
            )
        )
    header = ("case", "solver", "limit", "cost ÷ best known", "mean gap", "worst gap", "first timetable")
    return table((*header, "end − limit", "memory", "accepted"), rows)


def by_run(runs, baselines):
    header = (
        "case",
        "disruption",
        "solver",
        "planned order",
        "cost at 3 s",
        "cost",
        "bound",
        "gap",
        "best known",
    )
    rows = [
        (
            *(run.job.group, run.job.name, run.solver),
            *map(figure, (run.by_hand, run.cost_at(3), run.cost, run.bound)),
            *(f"{run.gap:.2%}", figure(run.job.best_known)),
            *[baselines.get(run.job, "")] * bool(baselines),
        )
        for run in runs
    ]
    return table((*header, *["baseline at 60 s"] * bool(baselines)), rows)


def by_size(runs):
    """The search's own time shows whether its work follows the trains that are touched."""
    rows = []
    for run in runs:
        near = run.reaches(1.01 * runs[0].cost)
        searched = "never" if near is None else f"{near - run.first:.1f} s"
        rows.append(
            (
                run.job.name,
                run.solver,
                f"{run.first:.1f} s",
                searched,
                figure(run.cost),
                f"{run.gap:.2%}",
                f"{run.megabytes:.0f} MB",
            )
        )
    return table(
        ("mesh", "solver", "first timetable", "from there to within 1%", "cost", "gap", "memory"), rows
    )


def by_unit(runs):
    """Each run in seconds follows the same disruption in minutes, whose final cost is the mark."""
    rows = []
    for in_minutes, in_seconds in zip(runs[::2], runs[1::2], strict=True):
        for run in (in_minutes, in_seconds):
            times = [run.reaches(factor * in_minutes.cost) for factor in (1.1, 1.05, 1.02)]
            reached = ["never" if when is None else f"{when:.1f} s" for when in times]
            rows.append(
                (
                    run.job.name,
                    run.job.group,
                    f"{run.job.limit} s",
                    figure(run.cost),
                    f"{run.gap:.2%}",
                    *reached,
                )
            )
    return table(
        ("disruption", "times in", "limit", "cost", "gap", "within 10%", "within 5%", "within 2%"), rows
    )


def in_full(runs):
    """Every figure of each run, for suites whose runs are not alike."""
    header = (
        "case",
        "disruption",
        "rules",
        "solver",
        "limit",
        "first timetable",
        "cost at 10 s",
        "at 15 s",
        "cost",
        "bound",
        "gap",
    )
    rows = [
        (
            *(
                run.job.group,
                run.job.name,
                Path(run.job.rules).stem,
                run.solver,
                f"{run.job.limit} s",
                f"{run.first:.1f} s",
            ),
            *(*map(figure, (run.cost_at(10), run.cost_at(15), run.cost, run.bound)), f"{run.gap:.1%}"),
            *(
                f"{run.seconds - run.job.limit:+.1f} s",
                f"{run.megabytes:.0f} MB",
                "yes" if run.accepted else "no",
            ),
            *[run.served] * run.job.runnable,
        )
        for run in runs
    ]
    return table((*header, "end − limit", "memory", "accepted", *["served"] * runs[0].job.runnable), rows)


def side_by_side(runs, others):
    """Each run beside the other release's. A ratio above 1 means that this release is dearer or slower."""

    def ratio(own, other):
        return f"{own / other:.3f}" if other else "inf" if own else "1.000"

    rows = [
        (
            *(run.job.group, run.job.name, Path(run.job.rules).stem, run.solver),
            *(figure(run.cost), figure(other.cost), ratio(run.cost, other.cost)),
            *(f"{run.first:.2f} s", f"{other.first:.2f} s", ratio(run.first, other.first)),
            *(f"{run.gap:.2%}", f"{other.gap:.2%}", f"{run.megabytes:.0f} MB", f"{other.megabytes:.0f} MB"),
        )
        for run, other in zip(runs, others, strict=True)
    ]
    header = ("case", "disruption", "rules", "solver", "cost", "other", "ratio")
    return table((*header, "first timetable", "other", "ratio", "gap", "other", "memory", "other"), rows)


def markdown(suite, runs, baselines):
    if suite in ("ties", "turning", "days", "networks", "networks-60"):
        return in_full(runs)
    if suite in ("sizes", "wider", "seconds"):
        return by_unit(runs) if suite == "seconds" else by_size(runs)
    return f"{by_case(runs)}\n\n{by_run(runs, baselines)}"
