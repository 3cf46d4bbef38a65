import pytest

from cpsched.errors import InputWarning, did_you_mean
from cpsched.files.case.loading import load_case
from tests.files.conftest import TABLES

CLASSES = "train,class\nG1,local\nK2,fast\n"


@pytest.mark.parametrize(
    ("tables", "said"),
    [
        (
            {
                "timetable": TABLES["timetable"]
                .replace("G1,Cedar", "g1,Cedar")
                .replace("G1,Dover", "g1,Dover")
            },
            r"timetable.csv, row 4: train 'g1' is taken to be another than 'G1'",
        ),
        ({"trains": "train,class\nG1,Local\nK2,local\n"}, "row 3: class 'local' is taken to be another"),
        (
            {"segments": "from,to,system\nAlden,Birch,LZB\nBirch,Cedar,lzb\nCedar,Dover,LZB\n"},
            "row 3: system 'lzb' is taken to be another",
        ),
        (
            {"trains": CLASSES, "runtimes": "from,to,class,min\nAlden,Birch,Locl,9\n"},
            "runtimes.csv, row 2: no train has the class 'Locl'. Did you mean 'local'",
        ),
        ({"runtimes": "from,to,min\nAlden,Birch,540\n"}, "runtimes.csv, row 2: min is .* not seconds"),
        ({"segments": TABLES["segments"].replace("km", "distance")}, "'distance' .* meant as 'km'"),
        ({"segments": TABLES["segments"].replace("km", "No of tracks")}, "meant as 'tracks'"),
        ({"stations": TABLES["stations"].replace("tracks", "platforms")}, "meant as 'tracks'"),
        ({"trains": CLASSES.replace("class", "Train type")}, "meant as 'class'"),
    ],
)
def test_a_likely_slip_is_warned_of(folder, tables, said):
    with pytest.warns(InputWarning, match=said):
        load_case(folder(**tables))


def test_a_class_that_does_not_run_today_is_no_slip(folder):
    case = load_case(folder(trains=CLASSES, runtimes="from,to,class,min\nAlden,Birch,sleeper,19\n"))
    assert case.runtimes[0].train_class == "sleeper"


def test_a_name_that_was_cut_short_suggests_the_whole():
    assert did_you_mean("San Bruno", ["San Martin", "San Bruno Railway Station"]) == (
        "Did you mean 'San Bruno Railway Station'?"
    )
