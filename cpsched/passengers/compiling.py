"""Compiling the assignment ahead of its first use."""

from collections.abc import Callable
from typing import Any, cast

from cpsched.domain.case import Case
from cpsched.domain.demand import Flow
from cpsched.domain.network import Segment, Station
from cpsched.domain.problem import Problem
from cpsched.domain.trains import Call, Train
from cpsched.passengers.connections import NONE
from cpsched.passengers.kernels import board_of
from cpsched.passengers.model import PassengerModel


def compile_assignment(announce: Callable[[str], None]) -> bool:
    """By putting one passenger on one train. False if numba has the kernels already."""
    kernel = cast(Any, board_of)
    misses = kernel.stats.cache_misses.total()
    board_of(NONE, 0, 0, 0)
    if kernel.stats.cache_misses.total() == misses:
        return False
    announce("Compiling the passenger assignment. This takes some seconds, once, and is off the time limit.")
    train = Train("1", (Call("A", None, 60), Call("B", 120, None)))
    case = Case(
        [Station("A"), Station("B")], (Segment("A", "B"),), [train], demand=(Flow("A", "B", 0, 120, 1),)
    )
    PassengerModel().assign(Problem(case), case.plan)
    PassengerModel().trial(Problem(case), case.plan)
    return True
