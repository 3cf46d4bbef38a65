"""Synthetic counts, laid out as agencies publish theirs."""
# ruff: noqa: E501 (a file on a line, with ` // ` between its rows)

import datetime as dt
import gzip
import zipfile
from collections import Counter

import openpyxl
import pytest

from cpsched import InputError, InputWarning, clock, import_demand, load_case, save_case
from cpsched.importers.demand.periods import span
from cpsched.testing import CaseBuilder
from tests.rules.samples import cpsched

CASE = (
    CaseBuilder()
    .line("Ash Station", "Beech", "Cherry St.")
    .station("Ash Station", stop_ids="ASH;101")
    .station("Beech", stop_ids="BEE;102")
    .station("Cherry St.", stop_ids="CHE;103")
    .train("1", "Ash Station 07:00, Beech 07:10-07:11, Cherry St. 07:20")
    .train("2", "Ash Station 07:30, Beech 07:40-07:41, Cherry St. 07:50")
    .train("3", "Cherry St. 08:00, Beech 08:10-08:11, Ash Station 08:20")
    .train("4", "Ash Station 24:30, Beech 24:40-24:41, Cherry St. 24:50")
    .table("service_day", {"date": "2026-03-04", "timezone": "UTC"})  # A Wednesday
    .build()
)
DAY = {"AB": 10, "AC": 1200, "BA": 30, "CA": 50}
HOURS = {"AB 07:00-08:00": 10, "AC 07:00-08:00": 1200, "BA 08:00-09:00": 30}


@pytest.fixture
def read(tmp_path):
    def read(content, **options):
        path = tmp_path / "counts"
        if isinstance(content, dict):
            book = openpyxl.Workbook()
            for name, rows in content.items():
                sheet = book.create_sheet(name)
                for row in rows:
                    sheet.append(row)
            book.save(path)
        else:
            path.write_bytes(content.replace(" // ", "\n").encode() if isinstance(content, str) else content)
        if "codes" in options:
            options["stations"] = tmp_path / "codes.csv"
            options["stations"].write_text(options.pop("codes").replace(" // ", "\n"), encoding="utf-8")
        return import_demand(path, CASE, **options)

    return read


def daily(case):
    found = Counter()
    for flow in case.demand:
        found[flow.origin[0] + flow.destination[0]] += flow.passengers
    return {pair: round(count, 2) for pair, count in found.items()}


def hourly(case):
    return {
        f"{f.origin[0]}{f.destination[0]} {clock(f.start)}-{clock(f.end)}": f.passengers for f in case.demand
    }


def notes(case):
    return " ".join(row["assumption"] for row in case.tables["assumptions"])


BY_ORIGIN = 'ASH,-,10,"1,200" // BEE,30,, // CHE,50,0,7'
BY_DESTINATION = 'ASH,,30,50 // BEE,10,, // CHE,"1,200",0,'


@pytest.mark.parametrize(
    "text",
    [
        f"Origin \\ Destination,ASH,BEE,CHE // {BY_ORIGIN}",
        f"From/To,ASH,BEE,CHE // {BY_ORIGIN}",
        f"to/from,ASH,BEE,CHE // {BY_DESTINATION}",
        f"To → / From ↓,ASH,BEE,CHE // {BY_ORIGIN}",
        f"origin,Ash,beech,Cherry Street // {BY_ORIGIN}",
        f"Von \\ Nach,ASH,BEE,CHE // {BY_ORIGIN}",
        f"进站\\出站,ASH,BEE,CHE // {BY_ORIGIN}",
        f"Exit stations,Entry stations->,,WEEKDAY // ,ASH,BEE,CHE // {BY_DESTINATION}",
        f"Trips from the gates //  // ,Entry Station // Exit Station Two-Letter Code,ASH,BEE,CHE // {BY_DESTINATION}",
        f"Rows: origin station // Columns: destination station // ,ASH,BEE,CHE // {BY_ORIGIN}",
        f"Trips by destination (row) and origin (column) // ,ASH,BEE,CHE // {BY_DESTINATION}",
        f",Destination // ,ASH,BEE,CHE // {BY_ORIGIN}",
        f"Origin-destination matrix // Columns are entries and rows are exits // ,ASH,BEE,CHE // {BY_DESTINATION}",
        f',ASH,BEE,CHE // {BY_ORIGIN} //  // "Origins in rows, destinations in columns."',
        ",ASH,BEE,CHE,Exits,,, // ASH,,30,50,80,,North,9 // BEE,10,,,10,,South,8 // CHE,1200,,,1200 // Entries,1210,30,50,1290",
        "From,ASH,BEE,Total West,CHE,Grand Total // ASH,,10,10,1200,1210 // BEE,30,,30,,30 // CHE,50,,50,,50 // Total,80,10,90,1200,1290 // Source: gates",
        "From;ASH;BEE;CHE // ASH;;10;1.200 // BEE;30,0;; // CHE;50;;",
        "From\t101\t102\t103 // 101\t0\t10\t1200 // 102\t30\t0\t0 // 103\t50\t0\t0",
        ",,x1,x2,x3 // Code,Origin,Ash,Beech,Cherry St // x1,Ash,,10,1200 // x2,Beech,30,, // x3,Cherry St,50,,",
        "From,ASH,BEE,CHE // ASH,,10,1200 // From,ASH,BEE,CHE // BEE,30,, // CHE,50,,",
        "from,to,passengers // ASH,BEE,10 // ASH,CHE,1200 // BEE,ASH,30 // CHE,ASH,50 // Total,,1290",
        "Journeys in March //  // Destination,Origin,Journeys // 102,101,10 // 103,101,1200 // 101,102,30 // 101,103,50",
        "origin,destination,ridership // A1: Ash,B2: Beech,10 // A1: Ash,C3: Cherry St,1200 // A1: Ash,A0: All Stations,1210 // BEE/B9,ASH,30 // CHE,ASH,50",
        "Ent Station,Ext Station,Ent Time Period,Riders // ASH,BEE,AM Peak,4 // ASH,BEE,Midday,6 // ASH,CHE,Midday,1200 // BEE,ASH,Evening,30 // CHE,ASH,Midday,50",
        "From,To,Ticket,Trips // ASH,BEE,Adult,7 // ,BEE,Child,3 // ASH,BEE,Total,10 // ASH,CHE,Adult,1200 // BEE,ASH,Adult,30 // CHE,ASH,Child,50",
        "From,To,Saturday,Weekday // ASH,BEE,1,10 // ASH,CHE,1,1200 // BEE,ASH,1,30 // CHE,ASH,1,50",
        "From,To,Early,Late,Total // ASH,BEE,1,9,10 // ASH,CHE,1,1199,1200 // BEE,ASH,1,29,30 // CHE,ASH,1,49,50",
    ],
)
def test_a_days_totals_are_read_and_spread(read, text):
    case = read(text)
    assert daily(case) == DAY and "spread over the hours by the service" in notes(case)


def test_they_are_spread_as_the_trains_leave_their_way(read):
    assert hourly(read("from,to,count // BEE,CHE,9 // BEE,ASH,5")) == {
        "BA 08:00-09:00": 5,
        "BC 07:00-08:00": 6,
        "BC 24:00-25:00": 3,
    }


@pytest.mark.parametrize(
    "text",
    [
        "from,to,start,end,passengers // ASH,BEE,07:00,08:00,10 // ASH,CHE,07:00,08:00,1200 // BEE,ASH,8:00,9:00,30",
        "2026-03-03,7,ASH,BEE,99 // 2026-03-04,7,ASH,BEE,10 // 2026-03-04,7,ASH,CHE,1200 // 2026-03-04,8,BEE,ASH,30",
        "Origin,Destination,Throughput,DateTime // ASH,BEE,10,2026-03-04 07:00:00 // ASH,CHE,1200,2026-03-04 07:00:00 // BEE,ASH,30,2026-03-04T08:00:00Z // BEE,ASH,99,2026-03-05 08:00:00",
        "Date;Hour;Origin Station;Destination Station;Ridership // 04/03/2026;7;ASH;BEE;10 // 04/03/2026;7;ASH;CHE;1200 // 04/03/2026;8;BEE;ASH;30 // 13/03/2026;8;BEE;ASH;99",
        "日期,時段,進站,出站,人次 // 2026-03-04,07,ASH,BEE,10 // 2026-03-04,07,ASH,CHE,1200 // 2026-03-04,08,BEE,ASH,30",
        "YEAR_MONTH,DAY_TYPE,TIME_PER_HOUR,PT_TYPE,ORIGIN_PT_CODE,DESTINATION_PT_CODE,TOTAL_TRIPS // 2026-01,WEEKDAY,7,TRAIN,ASH,BEE,10 // 2026-01,WEEKDAY,7,TRAIN,ASH,CHE,1200 // 2026-01,WEEKDAY,8,TRAIN,BEE,ASH,30 // 2026-01,WEEKENDS/HOLIDAY,8,TRAIN,BEE,ASH,99",
        "Year,Month,Day of Week,Hour of Day,Timestamp,Origin Station Complex ID,Origin Station Complex Name,Origin Latitude,Destination Station Complex ID,Destination Station Complex Name,Estimated Average Ridership // "
        '2026,3,Wednesday,7,03/11/2026 07:00:00 AM,103,"Ash (A,C)",40.1,101,Beech (2),10.0 // 2026,3,Wednesday,7,03/11/2026 07:00:00 AM,103,"Ash (A,C)",40.1,102,Cherry St (1),1200 // '
        '2026,3,Wednesday,8,03/11/2026 08:00:00 AM,101,Beech (2),40.2,103,"Ash (A,C)",30 // 2026,3,Friday,8,03/13/2026 08:00:00 AM,101,Beech (2),40.2,103,"Ash (A,C)",99 // '
        '2026,4,Wednesday,8,04/08/2026 08:00:00 AM,101,Beech (2),40.2,103,"Ash (A,C)",99',
        "From,To,0700-0800,0800-0900,Total // ASH,BEE,10,0,10 // ASH,CHE,1200,,1200 // BEE,ASH,,30,30",
        "date,hour,from,to,trips // 46085,7.0,ASH,BEE,10 // 46085,7.0E+00,ASH,CHE,1200 // 46085,8,BEE,ASH,30 // 46086,8,BEE,ASH,99",
        "from,to,start,end,passengers // ASH,BEE,7,8,10 // ASH,CHE,7,8,1200 // BEE,ASH,8,9,30",
        "Hour,Origin,Destination,Entries // 7,ASH,BEE,10 // 7,ASH,CHE,1200 // 8,BEE,ASH,30",
        "From,To,7,8 // ASH,BEE,10,0 // ASH,CHE,1200, // BEE,ASH,,30",
        "From,To,Hour,Trips // ASH,BEE,7 AM,10 // ASH,CHE,07:00 - 07:59,1200 // BEE,ASH,8-9,30 // BEE,ASH,All day,30",
        "Hour,From,ASH,BEE,CHE // 7,ASH,,10,1200 // ,BEE,0,0,0 // 8,ASH,0,0,0 // ,BEE,30,,",
        "07:00-08:00 // From,ASH,BEE,CHE // ASH,,10,1200 // BEE,0,0,0 //  // Trips from 08:00 to 09:00 // ,ASH,BEE,CHE // ASH,0,0,0 // BEE,30,,",
    ],
)
def test_counts_by_the_hour_keep_their_hours(read, text):
    case = read(text)
    assert hourly(case) == HOURS and "spread" not in notes(case)


def test_quarters_and_the_hours_after_midnight(read):
    case = read(
        "from,to,time,trips // ASH,BEE,07:15,1 // ASH,BEE,07:30,2 // ASH,BEE,00:15,3 // ASH,BEE,05:00,4"
    )
    assert hourly(case) == {
        "AB 05:00-05:15": 4,
        "AB 07:15-07:30": 1,
        "AB 07:30-07:45": 2,
        "AB 24:15-24:30": 3,
    }
    assert "after midnight" in notes(case)


@pytest.mark.parametrize(
    ("label", "hours"),
    [
        ("23:00-00:00", (23, 24)),
        ("8:00 to 8:15", (8, 8.25)),
        ("AM peak (0700-1000)", (7, 10)),
        ("4-6 pm", (16, 18)),
        ("11-1 pm", (11, 13)),
        ("0500-0514", (5, 5.25)),
        ("Counts 2019-2020", None),
        ("Aug 19", None),
        ("2019-08", None),
        ("Weeks 7-8", None),
    ],
)
def test_a_period_in_a_label(label, hours):
    assert span(label) == (hours and tuple(3600 * hour for hour in hours))


def matrix(count, title=""):
    return [[title], ["From", "ASH", "BEE"], ["ASH", None, count], ["BEE", 1.125, None]]


def test_the_sheet_of_the_day_is_chosen(read):
    book = {
        "Notes": [["Read me"]],
        "Avg Weekday": matrix(10),
        "Avg Saturday": matrix(5),
        "Total Trips": matrix(99),
    }
    assert daily(read(book)) == {"AB": 10, "BA": 1.12}
    assert daily(read(book, date=dt.date(2026, 3, 7)))["AB"] == 5
    assert daily(read(book, sheets=["total trips"], days=9))["AB"] == 11
    with pytest.raises(InputError, match=r"none for Sunday 2026-03-08.*--date"):
        read(book, date="2026-03-08")


def test_sheets_by_the_hour_are_joined_and_others_are_asked_for(read):
    case = read({"7": matrix(10), "08": matrix(5), "Whole day": matrix(15)})
    assert [flow.passengers for flow in case.demand if flow.destination == "Beech"] == [10, 5]
    fares = {"Adult": matrix(10), "Child": matrix(5)}
    with pytest.raises(InputError, match=r"sheet Child, row 3.*is in the sheet 'Adult' too.*--sheet"):
        read(fares)
    assert daily(read(fares, sheets=["Adult", "Child"]))["AB"] == 15


def test_packed_files(read, tmp_path):
    text = b"from,to,trips\nASH,BEE,10\n"
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
        archive.writestr("counts.csv", text)
    assert daily(read(gzip.compress(text))) == daily(read((tmp_path / "a.zip").read_bytes())) == {"AB": 10}


@pytest.mark.parametrize(
    "codes",
    [
        "code,station // 01,ASH // 02,Beech // 03,103 // 04,Elsewhere",
        "Ash Station,1 // Beech,2 // Cherry St.,3",
        "Codes //  // Name;Line;Code // Ash;Red;01 // Beech;Red;02 // Cherry Street;Red;03",
    ],
)
def test_a_table_of_codes(read, codes):
    assert daily(read("From,1,2,3 // 1,,10,1200 // 2,30,, // 3,50,,", codes=codes)) == DAY


def test_the_operators_name_in_the_stations_is_not_needed(tmp_path):
    names = [f"{name} Metro Station" for name in ("Ash", "South Ash", "Beech")]
    case = CaseBuilder().line(*names).train("1", f"{names[0]} 07:00, {names[1]} 07:10").build()
    (path := tmp_path / "counts.csv").write_text("from,to,trips\nAsh,South Ash,3\n")
    assert [(flow.origin, flow.destination) for flow in import_demand(path, case).demand] == [(*names[:2],)]


def test_what_is_left_out_is_named(read):
    with pytest.warns(
        InputWarning,
        match=r"their 10 passengers \(50.0%\) are left out: 'Beach', 'Elm'.*Did you mean 'Beech'",
    ):
        case = read("from,to,trips // ASH,Beach,10 // ASH,CHE,10 // Elm,ASH,0 // ASH,ASH,3 // CHE,ASH,<5")
    assert daily(case) == {"AC": 10}
    assert all(told in notes(case) for told in ("3 passengers who leave", "no counts for Beech", "withheld"))


@pytest.mark.parametrize(
    ("text", "options", "told"),
    [
        (
            f"Origin-destination matrix // ,ASH,BEE,CHE // {BY_ORIGIN}",
            {},
            "row 2: its labels do not say.*--rows",
        ),
        (f"Trips from Ash // Station,ASH,BEE,CHE // {BY_ORIGIN}", {}, "do not say"),
        (f",Origin // Origin,ASH,BEE,CHE // {BY_ORIGIN}", {}, "do not say"),
        ("From,x,y // x,,1 // y,2,", {}, "no stations of the case: 'x', 'y'.*--stations"),
        ("From,ASH,BEE,CHE // ASH,,many,2 // BEE,1,,", {}, "row 2: 'many' is not a number"),
        ("from,to,trips // ASH,BEE,-3 // BEE,ASH,1", {}, "row 2: '-3' is not a count"),
        ("from,to,trips // ASH,BEE,1,200 // BEE,ASH,1", {}, "row 2: there are more cells"),
        (
            "from,to,hour,trips // ASH,BEE,7,1 // ASH,BEE,8,1 // BEE,ASH,noon,1",
            {},
            "row 4: 'noon' is not an hour",
        ),
        ("from,to,adults,children // ASH,BEE,7,1", {}, "could be in 'adults', 'children'.*--column"),
        (
            "date,from,to,trips // 2020-01-01,ASH,BEE,1 // 2020-01-02,ASH,BEE,1",
            {},
            "none for Wednesday 2026-03-04",
        ),
        ("date,from,to,trips // 2020-01-01,ASH,BEE,1", {"date": "2020-01-02"}, "none for Thursday"),
        (
            "date,from,to,trips // 03/04/2026,ASH,BEE,1 // 04/03/2026,ASH,BEE,2",
            {},
            "could be '04/03/2026' or '03/04",
        ),
        ("station,boardings,alightings // ASH,10,0 // BEE,0,10", {}, "boardings alone"),
        ("from,to,trips // ASH,BEE,1", {"codes": "x,ASH // x,BEE"}, "'x' is given to Ash Station and Beech"),
        ("from,to,trips // ASH,BEE,1", {"days": 0}, "days: 0 is not"),
        ("day,from,to,trips // 1,ASH,BEE,1 // 2,ASH,BEE,1", {}, "it has counts for '1', '2'"),
        ("", {}, "neither a matrix"),
    ],
)
def test_what_is_in_doubt_is_refused(read, text, options, told):
    with pytest.raises(InputError, match=told):
        read(text, **options)


def test_the_user_says_what_the_labels_do_not(read):
    assert daily(read(f",ASH,BEE,CHE // {BY_DESTINATION}", rows="destinations")) == DAY
    titles = {"from": "honnan", "to": "hova", "passengers": "fő", "start": "óra"}
    assert hourly(read("hova,honnan,fő,óra // BEE,ASH,10,7", columns=titles)) == {"AB 07:00-08:00": 10}


def test_the_command_writes_the_table_and_spares_the_users_own(tmp_path):
    folder, counts = tmp_path / "case", tmp_path / "counts.csv"
    save_case(CASE, folder)
    counts.write_text("from,to,trips\nASH,BEE,12\n")
    run = cpsched(f"import demand --estimate 500 --case {folder}")
    assert "Wrote 500 passengers" in run.output and "synthetic" in run.output
    assert all(flow.estimated for flow in load_case(folder).demand)
    run = cpsched(f"import demand {counts} --case {folder}")
    assert "Wrote 12 passengers between 1 pair" in run.output and "spread" in run.output
    assert daily(load_case(folder)) == {"AB": 12}
    (folder / "demand.csv").write_text(own := "from,to,start,end,passengers\nGone,Beech,07:00,08:00,1\n")
    assert cpsched(f"import demand {counts} --case {folder}").exit_code == 2
    assert (folder / "demand.csv").read_text() == own
    assert cpsched(f"import demand {counts} --case {folder} --force").exit_code == 0
    for wrong in ("", f"{counts} --estimate 5", "--estimate nan"):
        assert cpsched(f"import demand {wrong} --case {folder}").exit_code == 2
