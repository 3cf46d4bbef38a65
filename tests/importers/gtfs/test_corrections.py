import pytest

from cpsched import InputError, InputWarning, check
from tests.importers.feeds import EXPRESS, LINE, LOCAL, degrees, questions, segments, tables, told

QUICK = {"local": LOCAL, "fast": "A 9:00, D 9:11"}
AD = '[[segment]]\nbetween = ["A", "D"]\n'


@pytest.fixture
def corrected(imported, tmp_path):
    def run(text, *arguments, **options):
        (path := tmp_path / "corrections.toml").write_text(text)
        return imported(*arguments, corrections=path, **options)

    return run


def test_a_doubtful_segment_is_confirmed(imported, corrected):
    assert questions(imported(QUICK)) == [("segment", "A", "D", "1")]
    case = corrected(AD + "exists = true", QUICK)
    assert case.links["A", "D"].extra["confirmed"] == "yes" and questions(case) == []


@pytest.mark.parametrize("date", ["2026-03-04", "2026-03-10"])
@pytest.mark.parametrize("line", ["exists = false", 'via = ["b"]'])
def test_without_the_segment_the_passed_stations_follow(corrected, date, line):
    case = corrected(AD + line, QUICK, date=date)
    assert told(case, "fast") == "A 9:00, (B 9:04), (C 9:07), D 9:11"
    assert segments(case) == ["AB", "BC", "CD"]


def test_a_line_that_was_taken_for_the_old_one_is_added(corrected):
    assert corrected(AD + "exists = true").trains["express"].route == ("A", "D")


def test_a_segment_that_no_train_uses_gets_a_running_time(corrected):
    case = corrected(AD + "exists = true\nkm = 33", {"local": LOCAL})
    assert case.links["A", "D"].km == 33
    assert case.running_limits(case.trains["local"], ("A", "D")) == (1800, None)


def test_stations_that_were_joined_by_their_places_are_parted(corrected):
    places = {name: (5 * n, n % 2 * 0.3) for n, name in enumerate("ABCD")}
    trips = {"odd": "A 8:00, B 8:05, D 8:13", "even": "A 8:10, C 8:18, D 8:23"}
    assert "BC" in segments(corrected("", trips, places))
    case = corrected('[[segment]]\nbetween = ["B", "C"]\nexists = false', trips, places)
    assert segments(case) == ["AB", "AC", "BD", "CD"]


@pytest.mark.parametrize("side", "NS")
@pytest.mark.parametrize("which", ['name = "x"', 'route = "Main"'])
def test_a_train_runs_via_a_station(corrected, side, which):
    places = {"A": (0, 0), "N": (10, 3), "S": (10, -3), "D": (20, 0)}
    trips = {"n": "A 8:00, N 8:10, D 8:20", "s": "A 8:30, S 8:40, D 8:50", "x": "A 9:00, D 9:18"}
    case = corrected(f'[[train]]\n{which}\nvia = "{side}"', trips, places)
    assert told(case, "x") == f"A 9:00, ({side} 9:09), D 9:18"
    assert (case.trains["n"].route, case.trains["s"].route) == (tuple("AND"), tuple("ASD"))


def test_a_train_is_left_out(corrected):
    assert list(corrected('[[train]]\nname = "express"\nruns = false').trains) == ["local"]


def test_stations_are_joined_and_parted(corrected):
    trips = {"local": LOCAL, "other": "Z 9:00, D 9:10"}
    joined = corrected('[[station]]\nname = "Z"\nsame_as = ["C"]\ntracks = 5', trips, LINE | {"Z": (20, 2)})
    assert joined.trains["local"].route == tuple("ABZD") and joined.stations["Z"].tracks == 5
    parted = corrected('[[station]]\nname = "Z"\napart_from = ["C"]', trips, LINE | {"Z": (20, 0)})
    assert {"C", "Z"} <= parted.stations.keys() and questions(parted) == []


def test_a_station_is_put_in_its_place(corrected):
    lat, lon = degrees(20, 0).split(",")
    files = {"stops": tables()["stops"].replace(f"{lat},{lon}", "0,360")}
    assert corrected(f'[[station]]\nname = "C"\nlat = {lat}\nlon = {lon}', files=files).stations[
        "C"
    ].lon == float(lon)


def test_on_single_track_a_passing_train_meets_the_other_in_a_station(corrected):
    case = corrected(AD + "tracks = 1", {"express": EXPRESS, "back": "D 8:56, C 9:04, B 9:10-9:12, A 9:20"})
    assert [segment.tracks for segment in case.segments] == [1, 1, 1]
    assert check(case).ok


def test_a_plan_that_single_track_cannot_carry_is_warned_of(corrected):
    with pytest.warns(InputWarning, match="meet on the single track B–C: local and back at 08:12"):
        corrected(AD + "tracks = 1", {"local": LOCAL, "back": "C 8:12, B 8:22"})


@pytest.mark.parametrize(
    ("text", "why"),
    [
        ('[[station]]\nname = "Q"\ntracks = 3', "no trip calls at 'Q'"),
        ("[[train]]\nname = 9\nruns = false", "'9' does not run"),
    ],
)
def test_what_this_feed_lacks_is_only_warned_of(corrected, text, why):
    with pytest.warns(InputWarning, match=f"corrections.toml.* 1: is not applied, since {why}"):
        assert len(corrected(text).trains) == 2


@pytest.mark.parametrize(
    ("text", "why"),
    [
        (AD + "exist = true", "segment 1: unknown key 'exist'. Did you mean 'exists'"),
        (AD + "tracks = 4", "segment 1: tracks is 4"),
        (AD + 'km = "far"', "km: 'far' is not a number"),
        (AD, "corrects nothing"),
        ("[[segment]]\nexists = true", "`between` is missing"),
        ("[[segments]]", "unknown key 'segments'"),
        ('[[station]]\nname = "A"\nlat = 1', "only one of `lat` and `lon`"),
        ('[[train]]\nvia = ["B"]\nruns = true', "either `name` or `route`"),
        ('[[segment]]\nbetween = ["B", "C"]\nexists = false', "no other way leads from B to C"),
    ],
)
def test_a_faulty_correction_is_refused(corrected, text, why):
    with pytest.raises(InputError, match=why):
        corrected(text)
