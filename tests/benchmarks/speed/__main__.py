import sys
import tempfile
from functools import partial
from pathlib import Path

import attrs
import click

from tests.benchmarks.papers.page import with_section

from .chart import chart
from .jobs import drawn, in_seconds, listed, sizes
from .log import Log
from .networks import networks, networks_for_a_minute, wider_day
from .real_days import days, ties, turning
from .running import Run, baseline_cost, compile_kernels, run
from .tables import figure, markdown, side_by_side

DOCS = Path(__file__).parents[3] / "docs"
SUITES = {"listed": listed, "drawn": drawn, "sizes": sizes, "seconds": in_seconds}
SUITES |= {"ties": ties, "turning": turning, "days": days}
SUITES |= {"networks": networks, "networks-60": networks_for_a_minute, "wider": wider_day}


@click.command()
@click.argument("suites", nargs=-1, type=click.Choice(list(SUITES)))
@click.option("--solver", "solvers", multiple=True, default=["auto"], help="May be given several times.")
@click.option("--only", default="", help="Only the runs whose case or disruption holds this text.")
@click.option(
    "--baseline-every", default=1, help="Run the baseline beside every Nth listed disruption; 0 for none."
)
@click.option(
    "--beside",
    metavar="PYTHON",
    help="Follow each run with one by the release that this has. The comparison is only printed.",
)
@click.option(
    "--log",
    "log_file",
    metavar="FILE",
    type=click.Path(dir_okay=False, path_type=Path),
    help="Append each finished run to this file, and take from it the runs that it already has.",
)
@click.option("--out", type=click.Path(path_type=Path), default="out", help="Where the chart goes.")
@click.option("--write", is_flag=True, help="Put the tables and the chart in the manual.")
def main(suites, solvers, only, baseline_every, beside, log_file, out, write):
    """Run cases × solvers, one command at a time, and judge every result. Use an idle machine."""
    log, accepted = Log(log_file), True
    for python in filter(None, (sys.executable, beside)):
        compile_kernels(python)
    for suite in suites or SUITES:
        with tempfile.TemporaryDirectory() as folder:
            scratch = Path(folder)
            jobs = [job for job in SUITES[suite](scratch) if only in f"{job.group} {job.name}"]
            if not jobs:
                continue
            runs, others = [], []
            for solver in solvers:
                for job in jobs:
                    runs.append(_run_once(log, suite, job, solver, scratch / "own"))
                    if beside:
                        others.append(_run_once(log, suite, job, solver, scratch / "other", beside))
            machine = log.hardware
            judged = jobs[::-baseline_every] if baseline_every and suite == "listed" else []
            baselines = {
                job: log.once(partial(_baseline, job, scratch), suite, job, "baseline") for job in judged
            }
        accepted &= all(one.accepted for one in runs + others)
        text = f"{markdown(suite, runs, baselines)}\n\n{machine}"
        print(f"\n{text}\n")
        if beside:
            print(f"{side_by_side(runs, others)}\n")
        if write:
            page = DOCS / "benchmark-runs.md"
            page.write_text(with_section(page.read_text(), suite, text))
        if suite == "listed":
            picture = (DOCS / "images" if write else out) / "progress.svg"
            picture.parent.mkdir(exist_ok=True)
            picture.write_text(chart(runs))
    if not accepted:
        sys.exit("A result was not accepted.")


def _run_once(log, suite, job, solver, out, python=None):
    def measure():
        return attrs.asdict(run(job, solver, out, python), filter=attrs.filters.exclude("job", "solver"))

    one = Run(job, solver, **log.once(measure, suite, job, solver, python))
    print(
        f"{job.group} {job.name} {solver}{', other release' if python else ''}: cost {one.cost:,.0f}, "
        f"gap {one.gap:.2%}, first {one.first:.1f} s, end {one.seconds:.1f} s"
        f"{'' if one.accepted else ', NOT ACCEPTED'}",
        file=sys.stderr,
    )
    return one


def _baseline(job, scratch):
    return figure(baseline_cost(job, scratch))


if __name__ == "__main__":
    main()
