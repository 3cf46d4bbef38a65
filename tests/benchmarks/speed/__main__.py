import subprocess
import sys
import tempfile
from pathlib import Path

import click

from tests.benchmarks.papers.page import hardware, with_section

from .chart import chart
from .jobs import drawn, in_seconds, listed, sizes
from .real_days import days, ties, turning
from .running import baseline_cost, run
from .tables import markdown

DOCS = Path(__file__).parents[3] / "docs"
SUITES = {"listed": listed, "drawn": drawn, "sizes": sizes, "seconds": in_seconds}
SUITES |= {"ties": ties, "turning": turning, "days": days}


@click.command()
@click.argument("suites", nargs=-1, type=click.Choice(list(SUITES)))
@click.option("--solver", "solvers", multiple=True, default=["auto"], help="May be given several times.")
@click.option("--only", default="", help="Only the runs whose case or disruption holds this text.")
@click.option(
    "--baseline-every", default=1, help="Run the baseline beside every Nth listed disruption; 0 for none."
)
@click.option("--beside", metavar="PYTHON", help="Follow each run with one by the release that this has.")
@click.option("--out", type=click.Path(path_type=Path), default="out", help="Where the chart goes.")
@click.option("--write", is_flag=True, help="Put the tables and the chart in the manual.")
def main(suites, solvers, only, baseline_every, beside, out, write):
    """Run cases × solvers, one command at a time, and judge every result. Use an idle machine."""
    subprocess.run([sys.executable, "-m", "cpsched", "compile"], check=True)
    accepted, pythons = True, [None, beside] if beside else [None]
    for suite in suites or SUITES:
        with tempfile.TemporaryDirectory() as folder:
            scratch = Path(folder)
            jobs = [job for job in SUITES[suite](scratch) if only in f"{job.group} {job.name}"]
            if not jobs:
                continue
            turns = [
                [_logged(run(job, solver, scratch / f"out{n}", python)) for n, python in enumerate(pythons)]
                for solver in solvers
                for job in jobs
            ]
            runs = [own[n] for n in range(len(pythons)) for own in turns]
            judged = jobs[::-baseline_every] if baseline_every and suite == "listed" else []
            baselines = {job: baseline_cost(job, scratch) for job in judged}
        accepted &= all(one.accepted for one in runs)
        text = f"{markdown(suite, runs, baselines)}\n\n{hardware()}"
        print(f"\n{text}\n")
        if write:
            page = DOCS / "benchmark-runs.md"
            page.write_text(with_section(page.read_text(), suite, text))
        if suite == "listed":
            picture = (DOCS / "images" if write else out) / "progress.svg"
            picture.parent.mkdir(exist_ok=True)
            picture.write_text(chart(runs[: len(turns)]))
    if not accepted:
        sys.exit("A result was not accepted.")


def _logged(one):
    print(
        f"{one.job.group} {one.job.name} {one.solver}: cost {one.cost:,.0f}, gap {one.gap:.2%}, "
        f"first {one.first:.1f} s, end {one.seconds:.1f} s{'' if one.accepted else ', NOT ACCEPTED'}",
        file=sys.stderr,
    )
    return one


main()
