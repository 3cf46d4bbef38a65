"""Single track, loops and turning places, found in synthetic feeds and corrected on the map."""

import random
import tomllib

import pytest
from click.testing import CliRunner

from cpsched import InputError, check, clock, load_case, solve
from cpsched.cli import main
from cpsched.testing import delayed
from tests.importers.feeds import DATE, WEEK, questions, tables, write
from tests.report.conftest import browser, show  # noqa: F401

STATIONS = "ABCDEFG"
PLACES = {name: (8 * number, 0) for number, name in enumerate(STATIONS)}


def trip(stations, minute, waits=()):
    """Runs take 7 minutes and stops 1, but for the further minutes in `waits`."""
    stops = []
    for station in stations:
        leaves = minute + (station not in (stations[0], stations[-1])) + dict(waits).get(station, 0)
        stops.append(f"{station} {clock(60 * minute)}-{clock(60 * leaves)}")
        minute = leaves + 7
    return ", ".join(stops)


def crossing(pairs=8, every=125):
    """At uneven times, each pair crosses at C or at E, where the down train waits."""
    trips, chance = {}, random.Random(1)
    for number in range(pairs):
        start, loop, wait = 300 + every * number + chance.randrange(20), "CE"[number % 2], 3 + number % 4
        trips[f"d{number}"] = trip(STATIONS, start, [(loop, wait)])
        there = start + 8 * STATIONS.index(loop) - 1
        trips[f"u{number}"] = trip(STATIONS[::-1], there + wait - 1 - (8 * STATIONS[::-1].index(loop) - 1))
    return trips


def anyhow(prefix="", pairs=16):
    chance = random.Random(2)
    ways = {"d": STATIONS, "u": STATIONS[::-1]}
    return {
        f"{prefix}{k}{n}": trip(way, 300 + 60 * n + chance.randrange(45))
        for n in range(pairs)
        for k, way in ways.items()
    }


def tracks(case):
    return "".join(str(segment.tracks) for segment in case.segments)


def test_trains_that_only_meet_where_one_waits_show_single_track_and_its_loops(imported):
    case = imported(crossing(), PLACES)
    assert tracks(case) == "111111" and not questions(case)
    assert {name: station.tracks for name, station in case.stations.items()} == dict(
        zip(STATIONS, (2, 1, 2, 1, 2, 1, 2), strict=True)
    )
    assert case.stations["C"].extra["evidence"] == "4 pairs of trains cross here."
    assert "between stations 0 times" in case.tables["stretches"][0]["evidence"]
    assert [name for name, station in case.stations.items() if station.extra.get("turn") == "yes"] == [
        "A",
        "G",
    ]
    assert (check(case).ok, check(case).cost) == (True, 0)


def test_trains_that_meet_anywhere_show_double_track(imported):
    case = imported(anyhow(), PLACES)
    assert tracks(case) == "222222" and not questions(case)


@pytest.mark.parametrize("every", [10, 15, 30, 60])
def test_a_timetable_that_repeats_does_not_make_single_track_of_the_segments_between_its_meetings(
    imported, every
):
    starts = {STATIONS: 300, STATIONS[::-1]: 307}
    trips = {
        f"{way[0]}{n}": trip(way, first + every * n)
        for n in range(960 // every)
        for way, first in starts.items()
    }
    assert tracks(imported(trips, PLACES)) == "222222"


def test_trains_that_cross_at_one_station_every_hour(imported):
    ways = (STATIONS, STATIONS[::-1])
    trips = {f"{way[0]}{n}": trip(way, 300 + 60 * n, [("D", 2)]) for n in range(16) for way in ways}
    assert tracks(imported(trips, PLACES)) == "111111"


def test_a_line_may_be_single_in_part(imported):
    shuttles = {
        f"s{n}{way[0]}": trip(way, 290 + 23 * n + n * n % 11 * (way[0] == "A"))
        for n in range(40)
        for way in ("ABC", "CBA")
    }
    case = imported(crossing(every=105, pairs=11) | shuttles, PLACES)
    assert [row["verdict"] for row in case.tables["stretches"]] == ["double", "unsure", "single"]
    assert tracks(case) == "222111"


def test_weak_evidence_is_a_question(imported):
    case = imported(crossing(2), PLACES)
    assert tracks(case) == "222222"
    assert [(row["question"], row["first"], row["second"]) for row in case.tables["questions"]] == [
        ("single track", "A", "G")
    ]


@pytest.mark.parametrize(
    ("summer", "found"), [("20260701,20260831", "222222"), ("20250101,20250102", "111111")]
)
def test_meetings_on_any_day_of_the_year_count(imported, summer, found):
    trips = crossing() | anyhow("x")
    files = {
        "calendar": WEEK + f"s,1,1,1,1,1,0,0,20260302,20260313\nx,1,1,1,1,1,1,1,{summer}\n",
        "trips": "route_id,service_id,trip_id\n" + "".join(f"r,{'sx'[t[0] == 'x']},{t}\n" for t in trips),
    }
    assert tracks(imported(trips, PLACES, files)) == found


def test_an_unreadable_trip_of_a_far_day_is_passed_over(imported):
    trips = crossing() | {"x": "A noon, B 12:07"}
    files = {
        "calendar": WEEK + "s,1,1,1,1,1,0,0,20260302,20260313\nx,1,1,1,1,1,1,1,20260701,20260831\n",
        "trips": "route_id,service_id,trip_id\n" + "".join(f"r,{'sx'[t == 'x']},{t}\n" for t in trips),
    }
    assert tracks(imported(trips, PLACES, files)) == "111111"


@pytest.mark.parametrize(
    ("text", "said"),
    [
        (
            '[[station]]\nname = "B"\ncrossover = "maybe"',
            "station 1: crossover: 'maybe' is not true or false",
        ),
        ('[[segment]]\nbetween = ["A", "G"]\nthrough = ["C"]', "segment 1: `through` names the way"),
    ],
)
def test_a_bad_correction_is_named(imported, tmp_path, text, said):
    (path := tmp_path / "corrections.toml").write_text(text)
    with pytest.raises(InputError, match=said):
        imported(crossing(), PLACES, corrections=path)


@pytest.mark.parametrize(
    "so_far", ['# Mine\n[[station]]\nname = "F"\ntracks = 3\n', 'station = [{name = "F", tracks = 3}]']
)
def test_what_is_clicked_on_the_map_comes_back_in_the_case(show, tmp_path, so_far):  # noqa: F811
    feed, out = write(tmp_path / "feed", tables(crossing(), PLACES)), tmp_path / "case"

    def import_with(corrections):
        out.mkdir(exist_ok=True)
        (out / "corrections.toml").write_text(corrections)
        assert (
            not CliRunner()
            .invoke(main, ["import", "gtfs", str(feed), "--date", DATE, "--out", str(out)])
            .exit_code
        )
        return load_case(out)

    def click(*stations):
        page.locator("#drawing").scroll_into_view_if_needed()
        boxes = [
            page.locator(f'#drawing circle:has(title:text-is("{name}"))').bounding_box() for name in stations
        ]
        page.mouse.click(*(sum(box[axis] for box in boxes) / len(boxes) + 3 for axis in "xy"))

    assert tracks(import_with(so_far)) == "111111"
    page = show((out / "network.html").read_text(encoding="utf-8"))
    click("A", "B")
    assert "between stations 0 times" in page.inner_text("#editor")
    page.locator("#editor p", has_text="The stretch of 6 segments").get_by_text("Double track").click()
    click("F", "G")
    page.locator("#editor p", has_text="This segment").get_by_text("Single track").click()
    assert page.locator('#drawing line[stroke-dasharray="2 2"]').count() == 1
    click("D")
    page.fill("#editor [name=tracks]", "4")
    page.select_option("#editor [name=crossover]", "false")
    page.select_option("#editor [name=turn]", "true")
    page.click("#only-planned")
    with page.expect_download() as saved:
        page.click("#save")
    text = saved.value.path().read_text(encoding="utf-8")
    assert text == page.input_value("#toml") and ("# Mine" in text) == ("# Mine" in so_far)
    assert tomllib.loads(text)["segment"][0] == {"between": ["A", "G"], "through": ["C", "E"], "tracks": 2}
    case = import_with(text)
    assert tracks(case) == "222221" and not any(segment.extra.get("assumed") for segment in case.segments)
    assert (case.stations["D"].tracks, case.stations["D"].crossover, case.stations["F"].tracks) == (
        4,
        False,
        3,
    )
    assert "".join(station.extra["turn"][0] for station in case.stations.values()) == "ynnynny"


def test_the_report_lists_a_moved_crossing_until_its_loop_is_confirmed(imported, tmp_path):
    def listed(**options):
        result = solve(imported(crossing(), PLACES, **options), delayed("d1", "A", 33), workers=1)
        return result.html().partition('<section id="unconfirmed"')[2].partition("</section>")[0]

    assert (
        "<td>C</td><td>It has a passing loop.</td><td>Main 07:23 G and Main 07:42 A</td><td>4 pairs"
        in listed()
    )
    (path := tmp_path / "corrections.toml").write_text('[[station]]\nname = "C"\ntracks = 2')
    assert not listed(corrections=path)
