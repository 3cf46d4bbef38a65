"""Refusing prices so far apart that their sum cannot be counted in whole units of the finest."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

from cpsched.domain.clock import MINUTE
from cpsched.errors import Fault, InputError
from cpsched.formulation.network import Network
from cpsched.rules.ruleset import RuleSet

_MOST = 2**62
"""What the solvers' integers hold."""


def check_price_range(network: Network, rules: RuleSet) -> None:
    """Raise if one train's cost could overflow. Whether the sum of all does, CP-SAT tells for each model."""
    for graph in network.graphs:
        worst = graph.cancel_cost or 0
        for point in graph.points:
            for due, rate in point.late:
                worst += rate * max(0, min(point.high, network.last_mark) - due)
        if worst >= _MOST:
            raise too_wide(network, rules)


def too_wide(network: Network, rules: RuleSet) -> InputError:
    """The refusal, which names the dearest setting and the one that needs the finest unit."""
    prices = {units: price for units, price in _prices(network) if units}
    dearest = _setting(max(prices.values(), default=0), rules)
    # The price that shares least with the scale is the one that made it so fine.
    fine = [units for units, price in prices.items() if not math.isclose(price, round(price), rel_tol=1e-12)]
    finest = min(fine or prices, key=lambda units: (math.gcd(units, network.scale), units), default=None)
    named = dict.fromkeys([dearest, *([] if finest is None else [_setting(prices[finest], rules)])])
    cause = (
        f"{' and '.join(named)} {'are too far apart' if len(named) > 1 else 'is too large'} to add up exactly"
    )
    mend = "Lower the first, or round the second." if len(named) > 1 else "Lower it."
    return InputError(Fault(rules.name, "", cause, mend))


def _prices(network: Network) -> Iterator[tuple[int, float]]:
    """Each amount and rate, in the network's units and in the user's."""
    for graph in network.graphs:
        amounts = {graph.cancel_cost or 0, *(arc.cost for arc in graph.arcs)}
        rates = {rate for point in graph.points for _, rate in (*point.late, *point.early)}
        rates.update(arc.rate for arc in graph.arcs)
        yield from ((amount, amount / network.scale) for amount in amounts)
        yield from ((rate, rate * MINUTE / network.tick / network.scale) for rate in rates)


def _setting(price: float, rules: RuleSet) -> str:
    """The setting that is this price, or else the largest that it is a multiple of, as by passengers."""
    found = [
        (value, f"[{plugin}] {key} = {value:g}")
        for plugin, table in rules.tables().items()
        for key, value in _numbers(table)
        if 0 < value <= price * (1 + 1e-9)
        and math.isclose(price / value, round(price / value), rel_tol=1e-12)
        if value != 1 or math.isclose(price, 1)
    ]
    return max(found, key=lambda pair: pair[0])[1] if found else f"a cost of {price:g}"


def _numbers(table: Mapping[str, Any]) -> Iterator[tuple[str, float]]:
    for key, value in table.items():
        if isinstance(value, Mapping):
            yield from ((f"{key}.{inner}", number) for inner, number in _numbers(value))
        elif isinstance(value, int | float) and not isinstance(value, bool):
            yield key, value
