"""Published timetables, where a copy lies beside the repository."""

from pathlib import Path

import pytest

from cpsched import check, import_gtfs, import_qetrc

DATA = Path(__file__).parents[4] / "shared/data"
pytestmark = pytest.mark.skipif(not DATA.is_dir(), reason="the public timetables are not here")


def test_caltrain_is_one_line():
    case = import_gtfs(DATA / "gtfs-caltrain", "2026-07-15")
    assert len(case.segments) == len(case.stations) - 1
    assert max(sum(link[0] == station for link in case.links) for station in case.stations) == 2
    assert check(case).ok


def test_long_island_has_its_branches():
    case = import_gtfs(DATA / "gtfs-lirr/gtfslirr.zip", "2025-08-20")
    assert {end for start, end in case.links if start == "Hicksville"} == {"Westbury", "Syosset", "Bethpage"}
    assert ("Penn Station", "Jamaica") not in case.links and ("Bethpage", "Babylon") in case.links
    assert check(case).ok


def test_german_high_speed_lines_are_apart():
    case = import_gtfs(DATA / "gtfs-db-long-distance", "2017-03-15")
    assert {("Hannover Hbf", "Göttingen"), ("Northeim(Han)", "Göttingen")} <= case.links.keys()
    assert {("Mannheim Hbf", "Karlsruhe Hbf"), ("Mannheim Hbf", "Vaihingen(Enz)")} <= case.links.keys()
    assert {("Fulda", "Kassel-Wilhelmshöhe"), ("Hildesheim Hbf", "Göttingen")} <= case.links.keys()
    assert ("Hamburg Hbf", "Hannover Hbf") not in case.links
    assert check(case).ok


def test_beijing_shanghai():
    case = import_qetrc(DATA / "qetrc-beijing-shanghai/jinghu.pyetgr")
    assert (len(case.trains), sum(station.tracks == 0 for station in case.stations.values())) == (601, 5)
    assert case.stations[
        "秦淮河线路所"
    ].tracks  # The sixth by its name, but a train stands there for 3 minutes.
    assert check(case).ok


def test_kuala_lumpur_has_six_railways():
    case = import_gtfs(DATA / "gtfs-rapid-kl/gtfs_rapid_rail_kl.zip", "2026-03-04")
    assert len({segment.system for segment in case.segments}) == 6
    assert case.links["PASAR SENI", "MASJID JAMEK"].system == "metro KJL"


@pytest.mark.filterwarnings("ignore::cpsched.InputWarning")
def test_china_has_no_line_beside_its_high_speed_lines():
    case = import_gtfs(DATA / "gtfs-china-high-speed/china-high-speed.zip", "2016-03-16")
    assert not {("枣庄", "南京南"), ("杭州东", "上饶"), ("沈阳北", "大连北")} & case.links.keys()
    assert {s.id for s in case.stations.values() if s.lat is None} == {
        "福山镇",
        "银滩",
        "普安",
        "北井子",
        "青堆",
    }
