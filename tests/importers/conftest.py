import warnings
from itertools import count

import pytest

from cpsched import InputWarning, import_gtfs
from tests.importers.feeds import DATE, LINE, tables, write


@pytest.fixture(autouse=True)
def _no_unexpected_guess(request):
    with warnings.catch_warnings():
        if not request.node.get_closest_marker("filterwarnings"):
            warnings.simplefilter("error", InputWarning)
        yield


@pytest.fixture
def imported(tmp_path):
    """Imports a synthetic feed. `files` replace its tables, and further keywords go to the importer."""
    numbers = count()

    def run(trips=None, places=LINE, files=None, date=DATE, **options):
        folder = write(tmp_path / f"feed{next(numbers)}", tables(trips, places, **(files or {})))
        return import_gtfs(folder, date, **options)

    return run
