"""The `auto` solver."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import attrs

from cpsched import Plugin, hookimpl, setting
from cpsched.solving import NetworkRun, Parameters, Solver

_USUAL = Parameters().provable.at_once


@attrs.frozen
class Auto(Plugin):
    """The solver `auto`: CP-SAT where the problem is small enough to prove, and else a solver for large ones."""

    name = "auto"

    provable_moves: int = setting(
        _USUAL, "The most moves, of the trains that are touched, for which to try a proof."
    )

    @hookimpl
    def cpsched_solvers(self) -> Iterator[Solver]:
        yield Solver("auto", self._choose, takes_draft=True)

    def _choose(self, run: NetworkRun) -> None:
        if run.closed:
            run.prove_with_cpsat(reason="the first timetable needs no search")
            return
        if run.draft and not run.incumbent:
            run.hand_over("the delay spreads far and time is short, so a heuristic runs")
            return
        provable, proof = run.parameters.provable, run.parameters.proof
        most = provable.at_once if self.provable_moves == _USUAL else self.provable_moves
        on_the_clock = not run.budget.repeatable and run.seconds_left < math.inf
        size = _size(run, most)

        def prove(seconds: float, *, only_if_easy: bool = False) -> None:
            with run.budget.share(proof.share):
                run.prove_with_cpsat(
                    most_moves=provable.growth * max(most, size.moves),
                    seconds=seconds,
                    reason=f"{size.words}: few enough to prove",
                    only_if_easy=only_if_easy,
                )

        if on_the_clock and size.is_provable and size.moves > provable.tiny * most:
            prove(proof.easy_seconds, only_if_easy=True)
            _lead(run, proof.lead_seconds[-1], size.words)
        small = sum(len(graph.arcs) for graph in run.network.graphs) <= provable.small_day * most
        for seconds in proof.lead_seconds if on_the_clock and small else ():
            if not size.is_provable:  # A better timetable may move far fewer trains than the first.
                _lead(run, seconds, size.words)
                size = _size(run, most)
        if not size.is_provable:
            run.hand_over(f"{size.words}: too many for CP-SAT to prove, so a heuristic runs")
            return
        if not run.stopped:
            prove(proof.seconds)
        if not run.stopped:
            run.hand_over(f"{size.words}, but CP-SAT gave no quick proof, so a heuristic took over")


class _Size(NamedTuple):
    moves: int
    is_provable: bool
    words: str


def _lead(run: NetworkRun, seconds: float, size: str) -> None:
    if not run.stopped:
        with run.budget.share(seconds / max(run.seconds_left, seconds)):
            run.hand_over(f"{size}: a heuristic runs before any hard proof")


def _size(run: NetworkRun, most: int) -> _Size:
    """Of the trains that are touched. Moves at which they meet no other cost a proof next to nothing."""
    trains, provable = run.touched(), run.parameters.provable
    moves = sum(len(run.network.graphs[train].arcs) for train in trains)
    is_provable = moves <= most or (
        moves <= provable.sparse * most and run.meetings(trains) <= provable.meetings * most
    )
    size = "1 train is" if len(trains) == 1 else f"{len(trains)} trains with {moves:,} moves are"
    return _Size(moves, is_provable, f"{size} touched")
