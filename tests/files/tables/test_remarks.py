import pytest

from cpsched import InputWarning, load_case, load_timetable

OPTIONAL = {
    "runtimes": "from,to,min\nAlden,Birch,9\n",
    "trains": "train,class,seats\nG1,high,500\n",
    "station_tracks": "station,track,platform\nAlden,1,yes\n",
    "passengers": "train,from,to,count\nG1,Alden,Dover,5\n",
}


@pytest.mark.parametrize(
    ("table", "units", "total"),
    [
        ("stations", "(id),,(count)", "Total,,5"),
        ("stations", "text,text,number", "合计,4,5"),
        ("stations", "--,--,--", ",Grand Total:,5"),
        ("segments", ",,km", "Summe,3,42 km"),
        ("timetable", ",,HH:MM,HH:MM", "K2 Total,4,1:00,"),
        ("runtimes", ",,[min]", "Total,,9"),
        ("trains", ",,seats", "TOTAL,,500"),
        ("station_tracks", ",no.,yes/no", "Total tracks,1,"),
        ("passengers", ",,,pax", "Subtotal,,,5"),
    ],
)
def test_units_and_totals_are_left_out_of_every_table(table, units, total, tables, folder):
    header, *rows = (tables | OPTIONAL)[table].splitlines()
    with pytest.warns(InputWarning) as told:
        case = load_case(folder(**OPTIONAL | {table: "\n".join([header, units, *rows, total])}))
    assert case == load_case(folder(**OPTIONAL))
    first, second = (str(warning.message) for warning in told)
    assert f"{table}.csv, row 2: " in first and "left out as a row of units" in first
    assert f"row {len(rows) + 3}: " in second and "left out as a total" in second


def test_the_order_of_columns_and_further_ones_do_not_matter(folder):
    rows = "".join(f",2,{name}\n" for name in ("Alden", "Birch", "Cedar", "Dover"))
    with pytest.warns(InputWarning, match="was left out"):
        case = load_case(folder(stations=f"note,tracks,station\nfree text,(count),\n{rows}checked,8,Total\n"))
    assert list(case.stations) == ["Alden", "Birch", "Cedar", "Dover"]


def test_a_station_or_a_train_may_have_such_a_name(folder):
    path = folder(
        stations="station,tracks\nTotal,4\n7,2\n",
        segments="from,to\nTotal,7\n",
        timetable="train,station,arrival,departure\nSum,7,,07:05\nSum,Total,07:15,\n",
        trains="train,seats\nSum,500\n",
    )
    case = load_case(path)
    assert (case.stations["Total"].tracks, case.trains["Sum"].seats, len(case.segments)) == (4, 500, 1)
    assert load_timetable(path / "timetable.csv", case) == case.plan


def test_a_timetable_by_itself_may_have_them(tables, folder, case):
    path = folder(timetable=tables["timetable"] + "Total,8,,\n") / "timetable.csv"
    with pytest.warns(InputWarning, match="row 10: 'Total' was left out"):
        assert load_timetable(path, case) == case.plan


def test_any_other_remark_among_the_stations_is_warned_of(tables, folder):
    with pytest.warns(InputWarning, match="row 6: 'Yhteensä' is read as a station, but no segment"):
        load_case(folder(stations=tables["stations"] + "Yhteensä,,5\n"))


def test_a_plugins_table_keeps_its_rows(folder):
    with pytest.warns(InputWarning, match="row 3: 'Total' is read as data"):
        case = load_case(folder(crews="depot,count\nAlden,4\nTotal,4\n"))
    assert len(case.tables["crews"]) == 2
