"""Choosing the whole units of time and cost in which a formulation is exact."""

import math
from collections.abc import Iterable

import attrs

from cpsched.domain.clock import FOREVER, MINUTE
from cpsched.formulation.builder import Formulation
from cpsched.formulation.network import NEVER
from cpsched.formulation.terms import Span

# Holds any price of four decimals, by the second. Finer prices are rounded down, which keeps bounds true.
_FINEST = 60 * 10**4
_SCALES = [scale for scale in range(1, 775) if _FINEST % scale == 0]
_SCALES += [_FINEST // scale for scale in reversed(_SCALES)]


def whole_scale(prices: Iterable[float]) -> int:
    """The least factor that makes all these prices whole."""
    prices = list(prices)
    for scale in _SCALES:
        if all(abs(price * scale - round(price * scale)) < 1e-7 for price in prices):
            return scale
    return _FINEST


def scaled(price: float, scale: int) -> int:
    return math.floor(price * scale + 1e-4)


@attrs.frozen
class Units:
    tick: int
    scale: int

    @classmethod
    def of(cls, formulation: Formulation) -> "Units":
        declared, problem = formulation._declared, formulation._problem
        times = {mark for mark in declared.marks if abs(mark) < FOREVER}
        for calls in (*problem.case.plan.values(), *(problem.previous or {}).values()):
            times.update(time for call in calls for time in (call.arrival, call.departure) if time)
        tick = math.gcd(MINUTE, problem.now, *times)
        return cls(tick, whole_scale([*declared.amounts, *(rate * tick / MINUTE for rate in declared.rates)]))

    def low(self, seconds: int) -> int:
        return -(-seconds // self.tick)

    def high(self, seconds: int) -> int:
        return NEVER if seconds >= FOREVER - 1 else seconds // self.tick

    def span(self, span: Span) -> tuple[int, int]:
        return self.low(span._low), self.high(span._high)

    def amount(self, amount: float) -> int:
        return scaled(amount, self.scale)

    def rate(self, per_minute: float) -> int:
        return scaled(per_minute * self.tick / MINUTE, self.scale)
