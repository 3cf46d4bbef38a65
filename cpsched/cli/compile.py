"""`cpsched compile`."""

import click

from cpsched.cli._terminal import say, tell
from cpsched.solvers.interface.finding import prepare_solvers


@click.command("compile")
def command() -> None:
    """Compile the kernels now, not in the first large solve."""
    from cpsched.passengers.compiling import compile_assignment

    prepare_solvers(tell)
    compile_assignment(tell)
    say("The solvers are ready.")
