"""Which stations a train passes between two stops, and when."""

from itertools import combinations

from cpsched import Blockage, Disruption, load_rules, parse_clock, passages, solve
from tests.importers.feeds import EXPRESS, LINE, LOCAL, notes, questions, segments, shapes, told

FAR = {"A": (0, 0), "B": (30, 3), "C": (60, 3), "D": (90, 0)}
CLASSIC = "A 8:00, B 8:20-8:21, C 8:41-8:42, D 9:02"


def test_a_blockage_stops_an_express_that_only_passes(imported):
    case = imported({"local": LOCAL, "express": EXPRESS, "back": "D 9:00, A 9:24"})
    assert told(case, "express") == "A 9:00, (B 9:08), (C 9:16), D 9:24"
    assert [(s.start, s.end) for s in case.segments] == [("A", "B"), ("B", "C"), ("C", "D")]
    blocked = Disruption((Blockage(parse_clock("9:05"), parse_clock("9:30"), between=("B", "C")),))
    assert solve(case, blocked, solver="cpsat", workers=1).delays["express"] >= 22 * 60


def test_stop_lists_alone_are_enough(imported):
    assert segments(imported(places=dict.fromkeys(LINE))) == ["AB", "BC", "CD"]


def test_a_way_is_pieced_together_from_several_trips(imported):
    trips = {"west": "A 8:00, B 8:10, C 8:20", "east": "D 8:00, C 8:10", "express": EXPRESS}
    assert segments(imported(trips)) == ["AB", "BC", "CD"]


def test_trains_that_stop_at_alternate_stations_share_one_line(imported):
    places = {name: (5 * n, n % 2 * 0.3) for n, name in enumerate("ABCDEF")}
    trips = {"odd": "A 8:00, B 8:05, D 8:13, F 8:21", "even": "A 8:10, C 8:18, E 8:26, F 8:31"}
    assert segments(imported(trips, places)) == ["AB", "BC", "CD", "DE", "EF"]


def test_a_high_speed_line_is_not_folded_onto_the_classic_one(imported):
    case = imported({"slow": CLASSIC, "fast": "A 9:00, D 9:25", "night": "A 22:00, D 22:56"}, FAR)
    assert case.trains["fast"].route == ("A", "D")
    assert case.trains["night"].route == ("A", "B", "C", "D")
    assert "lines of their own: A–D" in notes(case)["segments"]


def test_an_imported_train_can_be_rerouted(imported, tmp_path):
    case = imported({"slow": CLASSIC, "fast": "A 9:00, D 9:25"}, FAR)
    (tmp_path / "rules.toml").write_text('extends = "base"\n[rerouting]\n')
    blocked = Disruption((Blockage(parse_clock("8:55"), parse_clock("12:00"), between=("A", "D")),))
    result = solve(case, blocked, load_rules(tmp_path / "rules.toml"), solver="cpsat", workers=1)
    assert result.rerouted == ("fast",)


def test_a_cut_off_is_a_line_of_its_own_unless_it_takes_as_long(imported):
    horseshoe = {"A": (0, 0), "B": (0, 10), "C": (15, 10), "D": (15, 0)}
    assert "AD" in segments(imported({"local": LOCAL, "direct": "A 9:00, D 9:12"}, horseshoe))
    assert "AD" not in segments(imported({"local": LOCAL, "round": "A 9:00, D 9:27"}, horseshoe))


def test_a_branch_is_not_passed(imported):
    places = {"A": (0, 0), "B": (10, 2), "C": (20, 0)}
    assert segments(imported({"main": "A 8:00, C 8:16", "branch": "A 8:05, B 8:15"}, places)) == ["AB", "AC"]


def test_a_ring_keeps_all_its_segments(imported):
    square = {"A": (0, 0), "B": (0, 10), "C": (10, 10), "D": (10, 0)}
    assert segments(imported({"ring": LOCAL + ", A 8:42"}, square)) == ["AB", "AD", "BC", "CD"]


def test_shapes_tell_two_like_ways_apart(imported):
    places = {"A": (0, 0), "N": (10, 3), "S": (10, -3), "D": (20, 0)}
    trips = {"n": "A 8:00, N 8:10, D 8:20", "s": "A 8:30, S 8:40, D 8:50"}
    trips |= {"by_n": "A 9:00, D 9:18", "by_s": "D 10:00, A 10:18", "straight": "A 11:00, D 11:18"}
    north, south = ([places[name] for name in way] for way in ("AND", "DSA"))
    lines = shapes(by_n=north, by_s=south, straight=[(0, 0), (10, 0), (20, 0)])
    case = imported(trips, places, {"shapes": lines})
    assert ["".join(case.trains[train].route) for train in ("by_n", "by_s", "straight")] == [
        "AND",
        "DSA",
        "AD",
    ]


def test_a_shape_drawn_straight_from_stop_to_stop_says_nothing(imported):
    lines = shapes(express=[(0, 0), (90, 0), (90, 0)])
    case = imported({"slow": CLASSIC, "express": "A 10:00, D 10:55"}, FAR, {"shapes": lines})
    assert case.trains["express"].route == tuple(FAR)


def test_a_station_that_only_long_runs_serve_joins_the_line(imported):
    case = imported({"slow": CLASSIC, "fair": "A 10:00, F 10:58"}, FAR | {"F": (94, 2)})
    assert case.trains["fair"].route == (*FAR, "F")


def test_an_express_overtakes_where_the_other_train_stands(imported):
    case = imported({"local": "A 8:00, B 8:10-8:11, C 8:22-8:26, D 8:36", "express": "A 8:03, D 8:30"})
    for runs in passages(case.plan).values():
        assert all(a.departure < b.departure and a.arrival < b.arrival for a, b in combinations(runs, 2))


def test_a_run_shorter_than_its_segments_are_many_keeps_whole_minutes_in_order(imported):
    places = {name: (n / 2, 0) for n, name in enumerate("ABCD")}
    case = imported({"local": "A 8:00, B 8:01, C 8:02, D 8:03", "express": "A 9:00, D 9:02"}, places)
    assert told(case, "express") == "A 9:00, (B 9:01), (C 9:01), D 9:02"


def test_a_non_stop_train_to_a_station_off_the_line_follows_the_line(imported):
    places = {"A": (0, 0), "B": (222, 0), "C": (278, 0), "D": (334, -7), "E": (334, 15), "F": (423, 0)}
    trips = {"1": "A 7:00, B 8:05-8:08, C 8:26-8:29, D 8:55-9:00, F 9:35", "2": "A 7:20, E 8:52-8:55, F 9:20"}
    case = imported(trips, places)
    assert case.trains["2"].route == tuple("ABCEF")
    assert questions(case) == [("segment", "C", "E", "1")] and case.links["C", "E"].extra["confirmed"] == "no"


def test_a_quick_train_on_a_fast_line_gets_no_line_of_its_own(imported):
    places = {name: (55 * n, n % 2 * 25) for n, name in enumerate("ABCDE")}
    trips = {"all": "A 8:00, B 8:18-8:20, C 8:38-8:40, D 8:58-9:00, E 9:18", "quick": "A 10:00, E 10:47"}
    assert segments(imported(trips, places)) == ["AB", "BC", "CD", "DE"]


def test_many_quick_trains_put_a_line_beyond_question(imported):
    case = imported({"slow": CLASSIC} | {str(h): f"A {h}:00, D {h}:25" for h in range(9, 17)}, FAR)
    assert questions(case) == []
    assert (
        case.links["A", "D"]
        .extra["evidence"]
        .startswith("Listed by 8 trips, in 25 min for 90 km. The way by B, C")
    )


def test_alternate_stops_far_apart_share_one_line(imported):
    places = {"A": (0, 0), "B": (30, 4), "C": (62, -3), "D": (95, 0)}
    trips = {"odd": "A 8:00, B 8:12, D 8:35", "even": "A 9:00, C 9:22, D 9:35"}
    assert segments(imported(trips, places)) == ["AB", "BC", "CD"]


def test_lines_side_by_side_with_stations_of_their_own_stay_two(imported):
    places = {"A": (0, 0), "B": (45, 4), "C": (135, 4), "X": (90, -4), "Y": (180, -4), "D": (225, 0)}
    trips = {"north": "A 8:00, B 8:20, C 8:55, D 9:30", "south": "A 9:00, X 9:35, Y 10:10, D 10:30"}
    assert segments(imported(trips, places)) == ["AB", "AX", "BC", "CD", "DY", "XY"]


def test_a_train_does_not_reverse_at_a_station_that_it_passes(imported):
    places = {"A": (0, 0), "B": (15, 0), "C": (22, 1), "D": (25, 0)}
    trips = {"main": "A 8:00, B 8:10, D 8:18", "city": "D 7:00, C 7:04", "short": "A 9:00, C 9:15"}
    assert imported(trips, places).trains["short"].route == tuple("ABC")
