import math

import attrs
import pytest

from cpsched import InputError, Plugin, SlowZone, hookimpl, load_rules, parse_clock, solve
from cpsched.testing import CaseBuilder, assert_rule, blocked, combined, delayed, retimed
from tests.plugins.by_hand import best, times, warnings


def line(*limits):
    builder = CaseBuilder().line("A", "B", "C").train("T", "A 10:00, B 10:10, C 10:20")
    return (builder.runtime("A", "B", *limits) if limits else builder).build()


SLOW = "A 10:00, B 10:25, C 10:35"


@pytest.mark.parametrize(("limits", "minutes"), [((), 15), ((6,), 15), ((6, 18), 7), ((6, 30), 0)])
def test_standing_is_what_the_plan_or_the_maximum_does_not_explain(limits, minutes):
    case = line(*limits)
    assert_rule("open_line", case, retimed(case, T=SLOW), cost=10 * minutes)


def test_a_train_waits_in_the_station_and_not_outside_the_next():
    case = CaseBuilder().line("A", "B", "C").station("B", tracks=0).train("T", "A 10:00, B 10:10, C 10:20")
    for rules, expected in (("minimal", "10:00 10:40 10:50"), ("base", "10:30 10:40 10:50")):
        closure = blocked(("B", "C"), "09:55", "10:40")
        result = solve(case.build(), closure, load_rules(rules), solver="cpsat", workers=1)
        assert times(result, "T") == expected


def test_the_past_is_charged_and_a_known_delay_is_not():
    case = line()
    assert_rule("open_line", case, retimed(case, T=SLOW), combined(now="10:21"), cost=10 * 15)
    result = best(case, delayed("T", "B", 15, event="arrival", now="09:50"), open_line={})
    assert "open_line" not in result.costs


def test_braking_for_an_extra_stop_is_not_standing():
    case, rules = line(), {"running": {"braking": 2}}
    assert_rule("open_line", case, retimed(case, T="A 10:00, B 10:12-10:15, C 10:25"), cost=0, rules=rules)


@attrs.frozen
class Slow(Plugin):
    name = "slow"

    @hookimpl
    def cpsched_slow_zones(self):
        yield SlowZone(("A", "B"), parse_clock("10:00"), parse_clock("10:05"), 20 * 60)


def test_a_slow_zone_is_not_standing_while_it_lasts():
    case = line()
    assert_rule("open_line", case, retimed(case, T=SLOW), cost=10 * 5, rules=Slow())
    assert_rule("open_line", case, retimed(case, T="A 10:05, B 10:30, C 10:40"), cost=10 * 15, rules=Slow())


def test_a_price_that_would_not_keep_trains_in_stations_is_warned_of():
    assert "raise `standing` above 12" in warnings(line(), open_line={}, train_delay={"departure": 12})
    assert not warnings(line(), open_line={}, train_delay={"departure": 1})
    with pytest.raises(InputError, match="cannot be inf"):
        warnings(line(), open_line={"standing": math.inf})
