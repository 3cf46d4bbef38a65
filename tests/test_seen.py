"""What was seen corrects the past."""

import attrs
import pytest

from cpsched import (
    Cancel,
    Delay,
    Disruption,
    Hold,
    InputError,
    Seen,
    Turn,
    check,
    clock,
    load_case,
    load_disruption,
    load_result,
    load_rules,
    parse_clock,
    save_disruption,
    save_result,
    solve,
)
from cpsched.examples import EXAMPLES
from cpsched.testing import CaseBuilder, blocked, combined

LINE = (
    CaseBuilder()
    .line("A", "B", "C", "D")
    .train("T1", "A 10:00, B 10:10-10:12, C 10:22-10:24, D 10:34")
    .train("T2", "A 10:20, B 10:30-10:32, C 10:42-10:44, D 10:54")
    .build()
)
EXACT = {"solver": "cpsat", "workers": 1}


def seen(train, station, now=None, **times):
    report = Seen(train, station, **{event: parse_clock(time) for event, time in times.items()})
    return Disruption(seen=(report,), now=now and parse_clock(now))


def run(result, train):
    return ", ".join(
        f"{call.station} {'-'.join(clock(t) for t in (call.arrival, call.departure) if t is not None)}"
        for call in result.timetable[train]
    )


def replanned(case, disruption, rules=None, previous=None):
    result = solve(case, disruption, rules, previous=previous, **EXACT)
    verdict = check(case, result.timetable, disruption, rules, previous=previous)
    assert verdict.ok and verdict.cost == result.cost
    return result


@pytest.mark.parametrize("now", [None, "10:17", "10:25", "11:00"])
def test_a_late_departure_is_fixed_whenever_it_is_told(now):
    result = replanned(LINE, seen("T1", "B", now, departure="10:17"))
    assert run(result, "T1") == "A 10:00, B 10:10-10:17, C 10:27-10:29, D 10:39"
    assert result.problem.now == max(parse_clock("10:18"), parse_clock(now or "00:00"))


def test_an_early_arrival_costs_no_standing():
    facts = combined(seen("T1", "A", departure="09:58"), seen("T1", "B", "10:11", arrival="10:08"))
    assert "open_line" not in replanned(LINE, facts).costs


def test_it_outranks_a_forecast_and_shows_time_made_up():
    late = Disruption(delays=(Delay("T1", "A", 600), Delay("T1", "B", 900)))
    result = replanned(LINE, combined(late, seen("T1", "B", "10:20", departure="10:16")))
    assert run(result, "T1") == "A 10:00, B 10:10-10:16, C 10:26-10:28, D 10:38"


def test_a_train_that_ignored_a_hold_is_planned_from_where_it_is():
    hold = Disruption(decisions=[Hold("T1", "B", parse_clock("10:40"))], now=parse_clock("10:05"))
    told = replanned(LINE, hold).timetable
    result = replanned(LINE, combined(hold, seen("T1", "C", "10:24", arrival="10:23")), previous=told)
    assert run(result, "T1") == "A 10:00, B 10:10-10:13, C 10:23-10:25, D 10:35"
    assert "the decision to hold T1 at B until 10:40 is void: it left at 10:13" in result.warnings


@pytest.mark.parametrize("decision", [Cancel("T1"), Cancel("T1", never_left=True), Turn("T1", "B")], ids=repr)
@pytest.mark.parametrize("rules", ["default", "commuter"])
def test_a_train_that_was_told_not_to_run_there_runs_on(decision, rules, tmp_path):
    rules, decided = load_rules(rules), Disruption(decisions=[decision], now=parse_clock("09:00"))
    told = replanned(LINE, decided, rules).timetable
    result = replanned(LINE, combined(decided, seen("T1", "B", "10:15", departure="10:14")), rules, told)
    assert run(result, "T1") == "A 10:00, B 10:10-10:14, C 10:24-10:26, D 10:36"
    save_result(result, tmp_path)
    stored = load_result(tmp_path).problem
    assert check(LINE, result.timetable, stored.disruption, rules, previous=stored.previous).ok


def test_no_train_is_taken_to_have_entered_a_closed_line_unless_it_was_seen_to():
    closure = blocked(("B", "C"), "10:14", "11:00")
    result = replanned(LINE, combined(closure, seen("T1", "A", "10:40", departure="10:03")))
    assert [result.timetable[train][1].departure >= parse_clock("11:00") for train in LINE.trains] == [
        True
    ] * 2
    assert "taken to have happened" not in str(result.warnings)
    result = replanned(LINE, combined(closure, seen("T1", "B", "10:40", departure="10:15")))
    assert run(result, "T1").endswith("D 10:37") and "T2 is taken not to have left B" in str(result.warnings)


@pytest.fixture(scope="module")
def commuter():
    return load_case(EXAMPLES / "commuter-line"), load_rules("commuter")


def units(result):
    return len({row[0] for row in result.tables["units"].rows})


def test_no_train_is_taken_to_have_left_before_its_unit_came(commuter):
    case, rules = commuter
    result = solve(case, seen("101", "Airport", "07:16", arrival="07:14"), rules, gap=0.5, workers=1)
    assert units(result) == 6 and all(
        calls[0].departs > parse_clock("07:00") for calls in [result.timetable["108"]]
    )


def test_a_train_that_ran_past_its_turn_takes_its_unit_with_it(commuter):
    case, rules = commuter
    bridge = load_disruption(EXAMPLES / "commuter-line/disruptions/bridge.toml", case)
    told = solve(case, bridge, rules, gap=0.05, workers=1).timetable
    assert [call.station for call in told["107"] if call.departure is None] == ["Riverside", "Airport"]
    facts = combined(bridge, seen("107", "Riverside", "07:22", departure="07:21"))
    result = solve(case, facts, rules, previous=told, gap=0.5, workers=1)
    assert "Riverside 07:19-07:21, Oakfield 07:25" in run(result, "107") and units(result) == 6
    assert check(case, result.timetable, facts, rules, previous=told).ok


def test_it_is_saved_and_read_back(tmp_path):
    facts = combined(seen("T1", "B", arrival="10:11", departure="10:13"), seen("T2", "A", departure="10:21"))
    facts = attrs.evolve(facts, seen=(attrs.evolve(facts.seen[0], visit=1), facts.seen[1]))
    save_disruption(facts, path := tmp_path / "seen.toml")
    assert load_disruption(path, LINE) == facts


@pytest.mark.parametrize(
    ("facts", "cause"),
    [
        (seen("T1", "B"), "it has no time"),
        (seen("T9", "B", arrival="10:10"), "T9"),
        (seen("T1", "B", arrival="10:12", departure="10:11"), "leaves B before it arrives"),
        (seen("T1", "B", "10:05", arrival="10:12"), "after now, 10:05"),
        (seen("T1", "A", arrival="10:00"), "where it has no arrival"),
        (
            combined(seen("T1", "B", departure="10:20"), seen("T1", "C", arrival="10:19")),
            "departure at B at 10:20, and its arrival at C at 10:19",
        ),
    ],
)
def test_what_cannot_have_been_seen_is_refused(facts, cause):
    with pytest.raises(InputError, match=cause):
        check(LINE, None, facts)
