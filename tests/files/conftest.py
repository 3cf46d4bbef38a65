import os
import warnings

import pytest

from cpsched.errors import InputError, InputWarning
from cpsched.files.case.loading import load_case

TABLES = {
    "stations": "station,name,tracks\nAlden,Altstadt,\nBirch,Brücke,2\nCedar,Côte,3\nDover,Dünen,\n",
    "segments": "from,to,km\nAlden,Birch,10.5\nBirch,Cedar,21\nCedar,Dover,10.5\n",
    "timetable": (
        "train,station,arrival,departure\n"
        "G1,Alden,,07:05\nG1,Birch,07:15,07:15\nG1,Cedar,07:35,07:35\nG1,Dover,07:45,\n"
        "K2,Dover,,23:30\nK2,Cedar,23:45,23:50\nK2,Birch,24:15,24:17\nK2,Alden,24:30,\n"
    ),
}


@pytest.fixture(autouse=True)
def _no_unexpected_guess(request):
    with warnings.catch_warnings():
        if not request.node.get_closest_marker("filterwarnings"):
            warnings.simplefilter("error", InputWarning)
        yield


@pytest.fixture
def tables():
    return dict(TABLES)


@pytest.fixture
def folder(tmp_path_factory):
    """Writes the small case with some tables replaced (by text or bytes), added or, for None, left out."""

    def write(**changes):
        path = tmp_path_factory.mktemp("case")
        for name, content in (TABLES | changes).items():
            if content is not None:
                (path / f"{name}.csv").write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return write


@pytest.fixture
def case(folder):
    return load_case(folder())


@pytest.fixture
def refused():
    """The faults of a call that must be refused, each as `file, place: cause. mend` without the folder."""

    def faults(read, path, *arguments, **options):
        with pytest.raises(InputError) as error:
            read(path, *arguments, **options)
        home = path if path.is_dir() else path.parent
        return [str(fault).replace(f"{home}{os.sep}", "") for fault in error.value.faults]

    return faults
