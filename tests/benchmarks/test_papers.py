"""The command that reruns the papers still runs, and its verdicts can go either way."""

from collections import Counter
from functools import partial
from types import SimpleNamespace

import pytest
from click.testing import CliRunner

from cpsched import Progress, check, load_rules
from cpsched.examples import EXAMPLES
from tests.benchmarks.papers import __main__ as command
from tests.benchmarks.papers import cross_line, findings, page
from tests.benchmarks.papers.cross_line import anticipation, beats, three_stage
from tests.benchmarks.papers.findings import Estimate, Finding, rising, saving
from tests.benchmarks.papers.jinan_nanjing import jinan_nanjing
from tests.benchmarks.papers.passengers import passengers
from tests.benchmarks.papers.rerouting import abandoned, abandoning, rerouting
from tests.benchmarks.papers.shared_sidings import admm, sidings
from tests.benchmarks.papers.solving import scenario, solved
from tests.benchmarks.papers.stop_deployment import stop_deployment

REROUTE = EXAMPLES / "seven-stations" / "reroute.toml"


def test_the_case_has_the_papers_stations_and_trains():
    case = jinan_nanjing()
    assert len(case.stations) == 15
    assert Counter((train.route[0], train.route[-1]) for train in case.trains.values()) == {
        ("Jinan West", "Nanjing South"): 14,
        ("Nanjing South", "Jinan West"): 15,
        ("Jinan West", "Hefei South"): 1,
        ("Hefei South", "Jinan West"): 6,
    }
    assert jinan_nanjing.__wrapped__() == case


@pytest.mark.parametrize("shared", [True, False])
def test_its_plan_needs_no_trust(shared):
    verdict = check(jinan_nanjing(), rules=load_rules("shared-sidings", {"sidings": {"shared": shared}}))
    assert (verdict.violations, verdict.warnings, verdict.cost) == ((), (), 0)


def test_a_saving_allows_for_both_gaps():
    before, after = SimpleNamespace(cost=100, bound=80), SimpleNamespace(cost=60, bound=50)
    assert saving(before, after) == pytest.approx((0.4, 0.25, 0.5))


@pytest.mark.parametrize(
    ("second", "verdict"),
    [
        (Estimate(20, 13, 21), findings.AGREES),
        (Estimate(20, 11, 21), findings.UNPROVEN),
        (Estimate(9, 5, 9), findings.UNDECIDED),
        (Estimate(7, 5, 7), findings.DIFFERS),
    ],
)
def test_a_verdict_tells_a_finding_from_noise(second, verdict):
    assert rising([Estimate(10, 8, 12), second]) == verdict


def test_a_tie_is_no_rise_but_never_costs_more():
    tie = [Estimate(5, 5, 5)] * 2
    assert (rising(tie), rising(tie, strictly=False)) == (findings.DIFFERS, findings.AGREES)


def test_a_solver_wins_on_cost_and_then_on_time():
    def run(seconds, cost):
        return SimpleNamespace(cost=cost, progress=[Progress(0, None, 0), Progress(seconds, cost, 0)])

    assert beats(run(5, 90), run(1, 100)) and beats(run(1, 100), run(5, 100))
    assert not beats(run(1, 110), run(5, 100))


def test_the_passengers_counted_are_those_charged():
    rules = REROUTE, {"passenger_weighting": {"abandoned": 7}}
    result = solved(*scenario("seven-stations", "station-3"), *rules, solver="cpsat", workers=1)
    charged = sum(charge.amount for charge in result.charges if "abandoned" in charge.reason)
    assert 7 * abandoned(result) == charged > 0


def as_once_timed(*problem, solver, time_limit):
    """A race depends on the clock, so its verdict is tested on the figures of one."""
    seconds, cost = (5.5, 1982) if solver == "cpsat" else (1.0, 1761)
    progress = [Progress(0.3, 2476, 0), Progress(seconds, cost, 1755)]
    return SimpleNamespace(cost=cost, bound=1755, planned_order_cost=2476, progress=progress)


SMALL = {
    "sidings": partial(sidings, scenarios=[(1, 90)], iterations=1),
    "admm": partial(admm, scenarios=[(1, 60)], iterations=3),
    "rerouting": partial(rerouting, scenarios=["w09"], iterations=1),
    "abandoning": lambda on: abandoning(on, (*scenario("seven-stations", "station-3"), REROUTE), [1, 10_000]),
    "anticipation": partial(anticipation, durations=[30]),
    "three-stage": three_stage,
    "passengers": partial(passengers, disruptions=["blockage"], iterations=1),
    "stop-deployment": partial(stop_deployment, scenarios=["15-17-60"], iterations=1),
}


@pytest.mark.parametrize("name", command.FINDINGS)
def test_a_verdict_fails_with_its_feature_off(name, monkeypatch):
    if name == "three-stage":
        monkeypatch.setattr(cross_line, "solved", as_once_timed)
    on, off = SMALL[name](on=True), SMALL[name](on=False)
    assert "agrees" in on.verdict.lower()
    assert off.verdict.lower().endswith(findings.DIFFERS.lower())
    both = on.beside(off, "it")
    assert {len(row) for row in both.rows} == {len(both.columns)}


def test_writing_replaces_each_findings_table_and_nothing_else(tmp_path, monkeypatch):
    before = page.PAGE.read_text("utf-8")
    copy = tmp_path / "papers.md"
    copy.write_text(before, "utf-8")
    monkeypatch.setattr(page, "PAGE", copy)
    monkeypatch.setattr(command, "warm_up", lambda: None)

    def measure(on):
        return Finding(("A",), [("new" if on else "off",)], "Agrees" if on else "Differs", "", "A")

    for name in command.FINDINGS:
        monkeypatch.setitem(command.FINDINGS, name, (measure, "it"))

    assert CliRunner().invoke(command.main, ["admm"]).output.count("| new | off |") == 1
    assert copy.read_text("utf-8") == before

    for _ in range(2):
        assert CliRunner().invoke(command.main, ["--write"]).exit_code == 0
    after = copy.read_text("utf-8")
    assert after.count("**Agrees.** Without it: **differs.**") == len(command.FINDINGS)
    for name in command.FINDINGS:
        before, after = (page.with_section(text, name, "") for text in (before, after))
    assert after == before
