"""On a kernel of one line, since the real ones take many seconds to compile."""

import runpy
import shutil

import numba
import pytest


@pytest.fixture(
    params=[
        "from cpsched_plugins.solvers.decomposition.kernels.layout import kernel",
        "from cpsched.passengers.kernels import _compiled as kernel",
    ],
    ids=["a solver's", "the assignment's"],
)
def compiles(request, tmp_path, monkeypatch):
    """Whether a fresh copy of the kernel has to be compiled. It must work either way."""
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path / "cache"))
    source = tmp_path / "twice.py"
    source.write_text(f"{request.param}\n@kernel\ndef twice(x):\n    return 2 * x\n")

    def run(meanwhile=lambda: None):
        twice = runpy.run_path(str(source), run_name=__name__)["twice"]
        meanwhile()
        assert twice(21) == 42
        return not twice.stats.cache_hits

    return run


@pytest.mark.parametrize("files", ["*.nbi", "*.nbc"])
@pytest.mark.parametrize(
    "damage",
    [lambda data: data[: len(data) // 2], lambda data: b"", lambda data: data[:300] + bytes(50) + data[350:]],
    ids=["cut short", "empty", "a hole"],
)
def test_a_damaged_cache_is_made_again(files, damage, compiles, tmp_path):
    assert compiles()
    [path] = tmp_path.rglob(files)
    path.write_bytes(damage(path.read_bytes()))
    assert compiles()
    assert not compiles()


def test_a_cache_that_cannot_be_written_costs_only_time(compiles, tmp_path):
    def block():
        shutil.rmtree(tmp_path / "cache")
        (tmp_path / "cache").touch()

    assert compiles(block)


def test_a_change_to_another_kernel_makes_the_cache_stale(compiles, tmp_path):
    (other := tmp_path / "called.py").write_text("STEP = 1\n")
    assert compiles()
    assert not compiles()
    other.write_text("STEP = 2\n")
    assert compiles()
