import pytest

from cpsched import InputError, InputWarning, check, import_qetrc, load_case, save_case
from tests.importers.feeds import LOCAL, graph, notes, segments, told, write_graph


@pytest.fixture
def read(tmp_path):
    return lambda contents, **options: import_qetrc(write_graph(tmp_path, contents), **options)


def ruler(name, seconds):
    nodes = [
        {"fazhan": a, "daozhan": b, "interval": seconds, "start": 60, "stop": 60}
        for a, b in ("AB", "BC", "CD")
    ]
    return {"name": name, "different": False, "nodes": nodes}


def test_a_line_with_a_junction_and_single_track(read, tmp_path):
    stations = [
        {"zhanming": "东湖", "licheng": 100},
        {"zhanming": "柳林线路所", "licheng": 112.5},
        {"zhanming": "西山::高速场", "licheng": 130, "prevSingle": True, "tracks": ["1", "2", "3"]},
    ]
    contents = graph({"G1": "东湖::普速场 8:00:20, 柳林线路所 8:05:15, 西山 8:12:40"}, stations)
    case = read(contents)
    assert told(case, "G1") == "东湖 8:00:20, (柳林线路所 8:05:15), 西山::高速场 8:12:40"
    assert [(s.km, s.tracks, s.line) for s in case.segments] == [(12.5, 2, "Main"), (17.5, 1, "Main")]
    assert [(s.tracks, s.extra["km_post"]) for s in case.stations.values()] == [
        (2, "100"),
        (0, "112.5"),
        (3, "130"),
    ]
    assert check(case).ok
    assert told(read(contents, whole_minutes=True), "G1") == "东湖 8:00, (柳林线路所 8:05), 西山::高速场 8:13"
    save_case(case, tmp_path / "case")
    assert load_case(tmp_path / "case") == case
    with pytest.warns(InputWarning, match="gb18030"):
        assert import_qetrc(write_graph(tmp_path, contents, "gbk")) == case


def test_stations_without_a_row_are_passed_by_their_kilometres(read):
    assert told(read(graph({"G1": "D 9:00, A 9:30"})), "G1") == "D 9:00, (C 9:10), (B 9:20), A 9:30"


def test_a_station_of_one_direction_is_passed_only_that_way(read):
    contents = graph({"G1": "A 9:00, D 9:30", "G2": "D 9:00, A 9:30"})
    for station, direction in zip(contents["line"]["stations"], (3, 1, 2, 3), strict=True):
        station["direction"] = direction
    case = read(contents)
    assert ["".join(train.route) for train in case.trains.values()] == ["ABD", "DCA"]


def test_further_lines_join_at_their_common_stations(read):
    branch = {
        "name": "Branch",
        "stations": [{"zhanming": "B", "licheng": 0}, {"zhanming": "E", "licheng": 10}],
    }
    case = read(graph({"G1": "A 9:00, E 9:20"}, lines=[branch]))
    assert segments(case) == ["AB", "BC", "BE", "CD"]
    assert told(case, "G1") == "A 9:00, (B 9:10), E 9:20"


def test_trains_that_leave_the_line(read):
    trains = {"K1": "X 7:00, B 8:00, C 8:10-8:12, Y 9:00", "K2": "X 7:00, A 8:00", "K4": LOCAL}
    trains["K3"] = "A 6:00, B 6:10, X 6:40, D 7:10, C 7:20"
    case = read(graph(trains))
    assert {train.id: (told(case, train.id), train.cross_line) for train in case.trains.values()} == {
        "K1": ("(B 8:00), C 8:10", True),
        "K4": (LOCAL, False),
        "K3": ("A 6:00, (B 6:10)", True),
        "K3 (2)": ("(D 7:10), C 7:20", True),
    }
    assert "K2" in notes(case)["off the line"]


def test_midnight(read):
    case = read(graph({"Z1": "A 23:45, B 23:58-0:02, C 0:15, D 0:30", "Z2": "X 22:00, A 1:00, B 1:10"}))
    assert told(case, "Z1") == "A 23:45, B 23:58-24:02, (C 24:15), D 24:30"
    assert told(case, "Z1 (day -1)") == "B 0:02, (C 0:15), D 0:30"
    assert told(case, "Z2") == "(A 1:00), B 1:10"


def test_a_long_night_off_the_line_is_no_step_back(read):
    assert told(read(graph({"Z1": "X 10:00, A 5:00, B 5:10"})), "Z1") == "(A 5:00), B 5:10"


def test_a_train_that_goes_back_in_time_is_left_out_aloud(read):
    with pytest.warns(InputWarning, match=r"K2 \(at B\)"):
        assert list(read(graph({"K1": LOCAL, "K2": "A 9:00, B 8:59"})).trains) == ["K1"]


def test_each_class_gets_the_ruler_nearest_its_plan(read):
    contents = graph(
        {"K1": LOCAL, "G1": "A 9:00, B 9:06, C 9:11, D 9:17"}, rulers=[ruler("fast", 290), ruler("slow", 480)]
    )
    case = read(contents)
    assert [case.running_limits(train, ("C", "B")) for train in case.trains.values()] == [
        (480, None),
        (290, None),
    ]
    case = read(contents, rulers=["fast"], whole_minutes=True)
    assert case.running_limits(case.trains["K1"], ("A", "B")) == (300, None)
    with pytest.raises(InputError, match=r"no ruler 'fats'\. Did you mean 'fast'"):
        read(contents, rulers=["fats"])


def test_all_faults_are_told_with_their_places(read):
    contents = graph({"K1": "A 8:00, B -8h"})
    contents["line"]["stations"][2]["licheng"] = "far"
    with pytest.raises(InputError) as caught:
        read(contents)
    assert [fault.place for fault in caught.value.faults] == ["line.stations[2]", "trains[0].timetable[1]"]


@pytest.mark.parametrize(
    ("text", "message"),
    [('{"line": ', "line 1, column 10: is not JSON"), ("[]", "no railway line"), ("[" * 10**5, "too deep")],
    ids=["cut short", "other JSON", "nested"],
)
def test_what_is_no_graph(tmp_path, text, message):
    (tmp_path / "graph.pyetgr").write_text(text)
    with pytest.raises(InputError, match=message):
        import_qetrc(tmp_path / "graph.pyetgr")
