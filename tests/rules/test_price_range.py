import pytest

from cpsched import InputError, clock
from cpsched.testing import CaseBuilder, blocked
from tests.rules.samples import solved

CLOSURE = blocked(("A", "B"), "00:00", "00:20")


def line(trains, apart):
    builder = CaseBuilder().line("A", "B", "C")
    for start in range(301, trains * apart * 60, apart * 60):
        builder.train(f"T{start}", f"A {clock(start)}, B {clock(start + 600)}, C {clock(start + 1200)}")
    return builder.build()


@pytest.mark.parametrize(("trains", "apart"), [(4, 1400), (20, 4)], ids=["before the search", "in CP-SAT"])
def test_prices_too_far_apart_are_refused_by_name(trains, apart):
    prices = {"train_delay": {"arrival": 1e9, "departure": 0.0001}, "cancellation": {"enabled": False}}
    with pytest.raises(InputError) as error:
        solved(prices, case=line(trains, apart), disruption=CLOSURE)
    assert "[train_delay] arrival = 1e+09 and [train_delay] departure = 0.0001 are too far" in str(
        error.value
    )


@pytest.mark.parametrize(("arrival", "departure"), [(1e9, 1), (1, 0.0001)])
def test_either_price_alone_is_counted(arrival, departure):
    prices = {"train_delay": {"arrival": arrival, "departure": departure}, "cancellation": {"enabled": False}}
    result = solved(prices, case=line(12, 120), disruption=CLOSURE)
    assert result.status == "optimal"
    assert result.cost == pytest.approx(2 * (arrival + departure) * (15 - 1 / 60), rel=1e-12, abs=1e-6)
