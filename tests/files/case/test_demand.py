from pathlib import Path

import attrs
import pytest

import cpsched
from cpsched import Flow, InputError, estimate_demand, load_case, save_case

LINE = Path(cpsched.__file__).parent / "examples/commuter-line"


@pytest.fixture(scope="module")
def line():
    return attrs.evolve(load_case(LINE), demand=())


def with_demand(line, folder, text):
    save_case(line, folder)
    a, b = list(line.stations)[:2]
    (folder / "demand.csv").write_text(text.format(a=a, b=b), encoding="utf-8")
    return load_case(folder)


def test_demand_is_read_and_saved_with_its_further_columns(line, tmp_path):
    case = with_demand(
        line, tmp_path / "a", "From;To;Start;End;Passengers;Fare\n{a};{b};7:00;25:00;12,5;child\n"
    )
    assert case.demand == (
        Flow(*list(line.stations)[:2], 7 * 3600, 25 * 3600, 12.5, extra={"fare": "child"}),
    )
    save_case(case, tmp_path / "b")
    assert load_case(tmp_path / "b") == case


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("{a},Nowhere,07:00,08:00,1", "unknown station 'Nowhere'"),
        ("{a},{b},23:00,00:00,1", "the end, 00:00, is not after the start, 23:00"),
        ("{a},{b},07:00,,1", "end is blank"),
        ("{a},{b},07:00,08:00,-1", "passengers is -1"),
        ("{a},{b},07:00,08:00,many", "is not a number"),
    ],
)
def test_a_bad_row_is_named_once(line, tmp_path, row, cause):
    with pytest.raises(InputError) as raised:
        with_demand(line, tmp_path, f"from,to,start,end,passengers\n{row}\n")
    (fault,) = raised.value.faults
    assert cause in str(fault)
    assert "demand.csv" in str(fault)


def test_an_estimate_has_its_total_and_is_still_one_when_saved(line, tmp_path):
    demand = estimate_demand(line, 5000)
    assert sum(flow.passengers for flow in demand) == pytest.approx(5000, rel=1e-4)
    served = {call.station for calls in line.plan.values() for call in calls if call.stop}
    assert {flow.origin for flow in demand} == {flow.destination for flow in demand} == served
    save_case(attrs.evolve(line, demand=demand), tmp_path)
    assert load_case(tmp_path).demand == demand
    assert all(flow.estimated for flow in demand)


@attrs.frozen
class Count:
    passengers: float


def test_a_plugins_own_table_of_that_name_still_opens_and_is_saved(line, tmp_path):
    with pytest.warns(cpsched.InputWarning, match="is kept for plugins only"):
        case = with_demand(line, tmp_path / "a", "station,passengers\n{a},12\n")
        save_case(case, tmp_path / "b")
        assert load_case(tmp_path / "b") == case
    assert case.demand == () and cpsched.CaseTable("demand", Count).rows(case) == (Count(12),)


def test_a_plugin_can_read_the_cases_demand_too(line, tmp_path):
    case = with_demand(line, tmp_path, "from,to,start,end,passengers\n{a},{b},07:00,08:00,2.5\n")
    assert cpsched.CaseTable("demand", Count).rows(case) == (Count(2.5),)


def test_one_missing_column_is_a_fault(line, tmp_path):
    with pytest.raises(InputError, match="there is no column 'end'"):
        with_demand(line, tmp_path, "from,to,start,passengers\n{a},{b},07:00,2\n")
