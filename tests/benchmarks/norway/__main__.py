import sys
import tempfile
from pathlib import Path

import click

from tests.benchmarks.papers.page import hardware, with_section

from .runs import measure, published, warm_up
from .tables import by_instance, summary

PAGE = Path(__file__).parents[3] / "docs/benchmark-runs.md"


@click.command()
@click.option("--only", default="", help="Only the instances whose file's path holds this text.")
@click.option("--seeds", default=5, help="How often to solve an instance that is not proven.")
@click.option("--write", is_flag=True, help="Put the tables in the manual.")
def main(only, seeds, write):
    """Solve each instance in this process, and check every timetable independently. Use an idle machine."""
    instances, rows = {name: best for name, best in published().items() if only in name}, []
    if not instances:
        print("There is no such instance beside the repository.")
        return
    with tempfile.TemporaryDirectory() as folder:
        warm_up(next(iter(instances)), Path(folder))
        for name, best in instances.items():
            rows.append(measure(name, best, Path(folder), seeds))
            print(by_instance(rows[-1:]).splitlines()[-1], file=sys.stderr)
    text = f"{summary(rows)}\n\n{by_instance(rows)}\n\n{hardware()}"
    print(text)
    if write:
        PAGE.write_text(with_section(PAGE.read_text(), "norway", text))


if __name__ == "__main__":
    main()
