import csv
import io
import re

import pytest

from cpsched.errors import InputWarning
from cpsched.files import limits
from cpsched.files.case.loading import load_case
from cpsched.files.tables.delimited import csv_text

SAVED_AS = {
    "marked": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.replace(",", "\t").encode("utf-16"),
    "utf-16 unmarked": lambda text: text.encode("utf-16-be"),
    "windows line ends": lambda text: text.replace("\n", "\r\n") + "\x1a",
    "old mac line ends": lambda text: text.replace("\n", "\r"),
    "semicolons and decimal commas": lambda text: text.replace(",", ";").replace(".", ","),
    "declared separator": lambda text: "sep=;\n" + text.replace(",", ";"),
    "padded": lambda text: text.replace(",", " \x1f,\xa0 "),
    "quoted and padded": lambda text: re.sub(r"[^,\n]+", r' "\g<0>" ', text),
    "shouted header": lambda text: re.sub(".*", lambda line: line[0].upper(), text, count=1),
    "title": lambda text: "Station plan, winter; draft\nStation\n\n" + text,
    "empty rows": lambda text: text.replace("\n", "\n\n,,\n"),
    "empty columns": lambda text: re.sub("(.+)", r",\1,,", text),
    "short rows": lambda text: text.replace(",\n", "\n"),
    "header on each page": lambda text: text + text.partition("\n")[0],
    "comment": lambda text: text + "# checked in May\n",
    "pasted as Markdown": lambda text: f"```csv\n{text}```\n",
    "decomposed accents": lambda text: text.replace("ü", "u\u0308"),
}


@pytest.mark.parametrize("form", SAVED_AS)
def test_each_way_of_saving_gives_the_clean_case(form, folder, tables, case):
    assert load_case(folder(**{name: SAVED_AS[form](text) for name, text in tables.items()})) == case


@pytest.mark.parametrize(
    ("encoding", "name"),
    [
        ("cp1252", "Zürich"),
        ("cp1252", "Châlons – Gare d’Été"),
        ("cp1252", "Größe"),
        ("gbk", "廊坊"),
        ("gbk", "北京南高速场"),
        ("gbk", "泰安"),
        ("gbk", "石桥"),
        ("cp1251", "Москва Ленинградская пассажирская"),
    ],
)
def test_a_code_page_is_guessed_and_told(encoding, name, folder):
    path = folder(stations=f"station,name\nAlden,{name}\nBirch,\nCedar,\nDover,\n".encode(encoding))
    with pytest.warns(InputWarning, match=f"stations.csv: is not UTF-8 and was read as .*{name}"):
        assert load_case(path).stations["Alden"].name == name


def test_a_named_code_page_serves_only_the_files_that_need_it(folder, tables):
    stations = tables["stations"].replace("Altstadt", "Łódź")
    path = folder(stations=stations.encode("cp1250"), trains="train,class\nG1,高速\n")
    case = load_case(path, encoding="cp1250")
    assert (case.stations["Alden"].name, case.trains["G1"].train_class) == ("Łódź", "高速")


def test_faults_of_encoding(folder, tables, refused):
    mixed = tables["stations"].encode() + "Élan,,\n".encode("cp1252")
    assert "line 6: is not UTF-8, though the rest" in refused(load_case, folder(stations=mixed))[0]
    stray = "station,name\nAlden,Côte d’Été".encode() + b"\x81\n"
    assert "line 2: is not UTF-8" in refused(load_case, folder(stations=stray))[0]
    assert "is not a text file" in refused(load_case, folder(stations=b"\x89PNG\0\0\0\r"))[0]
    assert refused(load_case, folder(), encoding="gkb") == ["unknown encoding 'gkb'. Did you mean 'gbk'?"]


@pytest.mark.parametrize(
    ("segments", "told"),
    [
        ("", "segments.csv: is empty"),
        ("from,to\n", "segments.csv: has a header but no rows"),
        ("Form,to\nAlden,Birch\n", "row 1: there is no column 'from'. Is it 'Form'?"),
        ("from,to,km,KM\nAlden,Birch,1,2\n", "row 1: the column 'km' is there twice"),
        ("from,to,km\nAlden,Birch,10,5\n", "row 2: there are more cells than the header's 3"),
        ('from,to,note\nAlden,Birch,"new\nBirch,Cedar,\n', "row 2: a quote is not closed"),
        ('from,to,line\nAlden,Birch,"\nBirch,Cedar,"\n', "row 2: line runs over several lines"),
        (
            "from;to;km\nAlden;Birch;10,500\nBirch;Cedar;1.200",
            "row 2: km '10,500' could be read as two numbers. Write 10500 or",
        ),
    ],
)
def test_a_malformed_table_is_refused(segments, told, folder, refused):
    assert told in refused(load_case, folder(segments=segments))[0]


def test_other_cells_settle_a_doubtful_number(folder):
    case = load_case(folder(segments="from;to;km\nAlden;Birch;10,500\nBirch;Cedar;2,5\nCedar;Dover;1.200\n"))
    assert [segment.km for segment in case.segments] == [10.5, 2.5, 1200]


def test_the_kind_of_column_settles_a_doubtful_number_with_a_warning(folder, refused):
    with pytest.warns(InputWarning, match="in km, 10,500 was read as 10.500"):
        case = load_case(folder(segments="from;to;km\nAlden;Birch;10,500\nBirch;Cedar;2\nCedar;Dover;\n"))
    assert case.segments[0].km == 10.5
    with pytest.warns(InputWarning, match="in seats, 1.200 was read as 1200"):
        assert load_case(folder(trains="train,seats\nG1,1.200\n")).trains["G1"].seats == 1200
    assert "Write 4000 or 4." in refused(load_case, folder(trains="train,seats\nG1,4.000\n"))[0]


def test_a_misspelt_optional_column_is_told(folder, tables):
    with pytest.warns(InputWarning, match="'Track' is kept for plugins only. If it is meant as 'tracks'"):
        load_case(folder(stations=tables["stations"].replace("tracks", "Track")))


def test_limits(folder, refused, monkeypatch):
    monkeypatch.setattr(limits, "MAX_ROWS", 6)
    assert refused(load_case, folder()) == ["timetable.csv: has more than the limit of 6 rows"]
    monkeypatch.setattr(limits, "MAX_FILE_BYTES", 100)
    assert "timetable.csv: is larger than the limit" in refused(load_case, folder())[0]


def test_names_like_formulas_stay_text_and_read_back(folder):
    names = ["=1+1", "+A", "-B", "@C", "'=D", '="E"', "'s-Hertogenbosch", "-3", 'a, "b"']
    text = csv_text(["name", "delay"], [(name, -3) for name in names])
    cells = list(csv.reader(io.StringIO(text)))[1:]
    assert [name for name, _ in cells][:5] == ["'=1+1", "'+A", "'-B", "'@C", "''=D"]
    assert {delay for _, delay in cells} == {"-3"}
    assert [row["name"] for row in load_case(folder(notes=text)).tables["notes"]] == names
