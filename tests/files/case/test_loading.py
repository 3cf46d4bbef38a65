import attrs
import pytest

from cpsched.domain.clock import parse_clock
from cpsched.domain.network import Runtime, Segment, Station, StationTrack
from cpsched.domain.trains import Call
from cpsched.errors import InputError, InputWarning
from cpsched.files.case.loading import load_case, save_case

FULL = {
    "stations": "station,tracks,lat,lon,Depot Code\nAlden,,52.5,-1.25,=A\nBirch,2,,,\nCedar,0,,,\nDover,,,,\n",
    "segments": "from,to,line,tracks,system\nAlden,Birch,L1,1,ETCS 2\nBirch,Cedar,L1,,LZB\nCedar,Dover,L2,2,\n",
    "timetable": (
        "train,station,arrival,departure,stop,track,boarding,note\n"
        "G1,Alden,,07:05:20,,,99,\nG1,Birch,07:15,07:15,yes,1a,,x\nG1,Cedar,07:15,07:15,,,,\n"
        "G1,Birch,07:30,07:32,no,,,\nG1,Alden,07:45,,,,,\n"
    ),
    "runtimes": "from,to,class,min,max\nAlden,Birch,high,7.5,12\nBirch,Alden,,0.33,\n",
    "trains": "Train,Class,Cross-Line,Seats,Systems\nG1,high,yes,400,ETCS 2; LZB\n",
    "station_tracks": "station,track,direction,platform\nBirch,1a,Down,\nBirch,2.0,,no\n",
    "passengers": "train,from,to,count\nG1,Alden,Birch,30\nG1,Birch,Alden,12\n",
    "Connections": "Held trains\nFrom Train,To-Train,Wait\nG1,K2,\n",
}


def test_every_table_and_column(folder):
    case = load_case(folder(**FULL))
    train = case.trains["G1"]
    assert case.stations["Alden"] == Station("Alden", lat=52.5, lon=-1.25, extra={"depot_code": "=A"})
    assert case.stations["Birch"].named_tracks == (
        StationTrack("1a", "down"),
        StationTrack("2", "both", False),
    )
    assert case.stations["Cedar"].tracks == 0
    assert case.segments[0] == Segment("Alden", "Birch", 1, line="L1", system="ETCS 2")
    assert case.segments[1].tracks == 2
    assert case.runtimes == (
        Runtime("Alden", "Birch", 450, 720, train_class="high"),
        Runtime("Birch", "Alden", 20),
    )
    assert (train.train_class, train.cross_line, train.seats) == ("high", True, 400)
    assert train.systems == ("ETCS 2", "LZB")
    assert [call.stop for call in train.calls] == [True, True, False, False, True]
    time = parse_clock("07:15")
    assert train.calls[1] == Call(
        "Birch", time, time, stop=True, track="1a", boarding=12, alighting=30, extra={"note": "x"}
    )
    assert (train.calls[0].boarding, train.calls[-1].alighting) == (99, 12)
    assert case.tables == {"connections": ({"from_train": "G1", "to_train": "K2", "wait": ""},)}


def test_a_saved_case_loads_equal_even_over_another(folder, case, tmp_path):
    full = load_case(folder(**FULL))
    save_case(full, tmp_path)
    assert load_case(tmp_path) == full
    (tmp_path / "connections.csv").unlink()
    save_case(case, tmp_path)
    assert load_case(tmp_path) == case


def test_saving_refuses_what_would_not_load_again(case, tmp_path):
    with pytest.raises(InputError, match="own tables"):
        save_case(attrs.evolve(case, tables={"trains": ({"a": "b"},)}), tmp_path)
    with pytest.raises(InputError, match="own columns"):
        save_case(attrs.evolve(case, stations=[Station("A", extra={"tracks": "2"})]), tmp_path)
    assert not list(tmp_path.iterdir())


def test_stations_go_by_id_or_name_in_any_letter_case(folder, tables, case):
    timetable = tables["timetable"].replace("Birch", "Brücke").replace("Cedar", "CEDAR")
    assert load_case(folder(timetable=timetable)) == case


def test_all_faults_come_at_once_with_their_rows(folder, tables, refused):
    path = folder(
        stations=tables["stations"] + "Birch,,two\n",
        segments=tables["segments"] + "Birch,Alden,1\n",
        timetable=tables["timetable"]
        .replace("Cedar", "Ceder")
        .replace("07:15,", "7:1,")
        .replace("24:30", "24:10"),
        runtimes="from,to,min,max\nAlden,Birch,5,4\nAlden,Dover,,\n",
        trains="train\nG11\n",
        station_tracks="station,track,direction\nBirch,1,north\nBirch,1,\n",
        passengers="train,from,to,count\nG1,Alden,Cedar,3\nG1,Dover,Alden,3\n",
    )
    assert sorted(fault.split(". ")[0] for fault in refused(load_case, path)) == [
        "passengers.csv, row 2: G1 does not stop at Cedar",
        "passengers.csv, row 3: G1 does not run from Dover to Alden",
        "runtimes.csv, row 2: max, 4 min, is less than min, 5 min",
        "runtimes.csv, row 3: min is blank",
        "runtimes.csv, row 3: no segment joins Alden and Dover",
        "segments.csv, row 5: the segment Birch–Alden is listed twice",
        "station_tracks.csv, row 2: direction 'north' is not known",
        "station_tracks.csv, row 3: track '1' of Birch is listed twice",
        "stations.csv, row 6: station 'Birch' is on row 3 already",
        "stations.csv, row 6: tracks 'two' is not a number",
        "timetable.csv, row 3: arrival '7:1' is not a time",
        "timetable.csv, row 9: K2 goes back in time, from 24:17 to its arrival at 24:10",
        "timetable.csv, rows 4, 7: unknown station 'Ceder'",
        "trains.csv, row 2: unknown train 'G11': the timetable has no row for it",
    ]


def test_rows_are_numbered_as_a_spreadsheet_shows_them(folder, tables, refused):
    timetable = "Winter\n\n" + tables["timetable"].replace("G1,Cedar", "\nG1,Ceder")
    told = "timetable.csv, row 7: unknown station 'Ceder'. Did you mean 'Cedar'?"
    assert refused(load_case, folder(timetable=timetable)) == [told]


def test_a_cause_comes_before_its_effects_and_names_stay_text(folder, tables, refused):
    segments, timetable = (
        tables["segments"].replace("Alden", "Aldan"),
        tables["timetable"] + "G\x1b2,Alden,,soon",
    )
    faults = refused(load_case, folder(segments=segments, timetable=timetable))
    assert faults[0].startswith("segments.csv, row 2: unknown station 'Aldan'")
    assert r"G\x1b2 has only one call" in faults[-1]


def test_a_flood_of_faults_is_cut_short(folder, refused):
    faults = refused(load_case, folder(trains="train\n" + "".join(f"X{n}\n" for n in range(150))))
    assert (len(faults), faults[-1]) == (101, "trains.csv: 50 more faults are not shown")


def test_what_is_not_a_case(folder, tables, refused, tmp_path):
    assert "holds no case" in refused(load_case, tmp_path)[0]
    (tmp_path / "winter").mkdir()
    assert "Did you mean 'winter'?" in refused(load_case, tmp_path / "wintre")[0]
    assert "is not a case" in refused(load_case, folder() / "stations.csv")[0]
    path = folder(segments=None, segment=tables["segments"])
    assert "there is no segments.csv. Is it segment.csv?" in refused(load_case, path)[0]


def test_file_names_as_windows_leaves_them(folder, case):
    path = folder()
    (path / "stations.csv").rename(path / "Stations.CSV")
    (path / "segments.csv").rename(path / "segments.csv.txt")
    (path / "._timetable.csv").write_bytes(b"\0\5\26\7")
    assert load_case(path) == case


def test_files_that_are_not_read_are_told(folder, case):
    with pytest.warns(InputWarning, match="scan.csv: was left out"):
        assert load_case(folder(scan=b"\xff\0\0\0\1")) == case
    with pytest.warns(InputWarning, match="runtime.csv: is kept for plugins only"):
        load_case(folder(runtime="from,to,min\nAlden,Birch,3\n"))
    path = folder()
    (path / "stations.tsv").write_text("station\n")
    with pytest.warns(InputWarning, match="stations.tsv: was left out, since the same table is in"):
        assert load_case(path) == case
