"""The Norwegian suite's plain model and tables, on made-up data."""

from click.testing import CliRunner

from tests.benchmarks.norway import __main__ as norway
from tests.benchmarks.norway import runs
from tests.benchmarks.norway.plain import solve_plainly
from tests.benchmarks.norway.runs import Figures, Row
from tests.benchmarks.norway.tables import by_instance, summary


def test_the_plain_model_lets_the_train_wait_that_loses_less(tmp_path):
    legs = ["train,position,track,earliest,wait,run,aimed", "up,0,A,0,0,100,0", "up,1,B,100,0,100,100"]
    (tmp_path / "legs.csv").write_text("\n".join([*legs, "down,0,B,30,0,100,30", "down,1,A,130,0,100,130"]))
    assert solve_plainly(tmp_path, 10, 1) == (30, 30)


def test_an_open_instance_is_cheaper_only_if_every_seed_is():
    own = [Figures(90, 50, 10), Figures(110, 50, 10)]
    rows = [Row("open", 2, Figures(100, 60, None), own, Figures(95, 40, 10))]
    assert summary(rows).splitlines()[2:] == [
        "| cpsched | 0 of 1 | 10.00 s | 10.00 s | 1 | 0 |",
        "| plain model | 0 of 1 | 10.00 s | 10.00 s | 0 | 1 |",
    ]
    assert "| 90 to 110 | bound 50 | 95 | bound 40 | 100 | bound 60 |" in by_instance(rows)


def test_without_the_data_the_suite_is_empty(tmp_path, monkeypatch):
    monkeypatch.setattr(runs, "DATA", tmp_path)
    monkeypatch.setattr(norway, "PAGE", tmp_path / "absent.md")
    assert "no such instance" in CliRunner().invoke(norway.main, ["--write"], catch_exceptions=False).stdout
