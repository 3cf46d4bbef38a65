import shutil
from pathlib import Path

import pytest

from cpsched import load_result
from cpsched.examples import EXAMPLES
from tests.cli.test_report import cpsched

COMPARE = "compare seven --disruption seven/disruptions/station-3.toml --solver cpsat --workers 1"
BOTH = "--rules seven/wait.toml --rules seven/reroute.toml"


@pytest.fixture(autouse=True)
def seven_stations(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copytree(EXAMPLES / "seven-stations", "seven")


def test_compare_shows_what_rerouting_buys_and_writes_nothing_unasked():
    run = cpsched(f"{COMPARE} {BOTH}")
    lines = [" ".join(text.split()) for text in run.stdout.splitlines()]
    assert run.exit_code == 0 and {"wait reroute", "Trains rerouted 0 2", "Proven gap 0% 0%"} <= set(lines)
    assert [path.name for path in Path().iterdir()] == ["seven"]


def test_out_holds_the_table_the_page_and_each_result():
    assert cpsched(f"{COMPARE} {BOTH} --out out").exit_code == 0
    assert [load_result(f"out/{name}").cost for name in ("1-wait", "2-reroute")] == [81, 61]
    assert len(Path("out/compare.csv").read_text().splitlines()) == 3
    assert 'href="./2-reroute/report.html"' in Path("out/compare.html").read_text(encoding="utf-8")


def test_a_rule_set_with_no_timetable_gives_status_1():
    Path("plugins").mkdir()
    Path("plugins/ban.py").write_text(
        "from cpsched import Plugin\n"
        "class Ban(Plugin):\n"
        "    name = 'ban'\n"
        "    def cpsched_route_cost(self):\n"
        "        return float('inf')\n"
    )
    Path("ban.toml").write_text("extends = 'seven/wait.toml'\n[ban]")
    run = cpsched(f"{COMPARE} --rules seven/wait.toml --rules ban.toml --plugins-dir plugins")
    assert run.exit_code == 1 and "Under ban no timetable exists" in run.stdout


@pytest.mark.parametrize(
    ("words", "told"),
    [
        ("--rules default", ["at least twice"]),
        ("--rules defualt --rules lost.toml", ["Did you mean 'default'?", "'lost.toml' is neither"]),
        (f"{BOTH} --out seven", ["holds a case"]),
    ],
)
def test_bad_usage_gives_status_2(words, told):
    run = cpsched(f"{COMPARE} {words}")
    assert run.exit_code == 2 and all(text in run.stderr for text in told)
