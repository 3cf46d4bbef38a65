import importlib
import sys

import pytest

from cpsched.rules import registry
from tests.rules.samples import lay_out, write


@pytest.fixture(autouse=True)
def workplace(tmp_path, monkeypatch):
    """A working folder with the sample case and its disruption."""
    monkeypatch.chdir(tmp_path)
    lay_out()


@pytest.fixture
def install(tmp_path, monkeypatch):
    """Puts a distribution on the path, laid out as an installer leaves it."""
    site, modules = tmp_path / "site", []
    monkeypatch.syspath_prepend(site)

    def install(module, source, entry, group="cpsched.rules"):
        write(site / f"{module}.py", source)
        info = site / f"{module}-1.0.dist-info"
        write(info / "METADATA", f"Metadata-Version: 2.1\nName: {module}\nVersion: 1.0\n")
        write(info / "entry_points.txt", f"[{group}]\n{entry}\n")
        modules.append(module)
        importlib.invalidate_caches()
        registry._entries.cache_clear()

    yield install
    registry._entries.cache_clear()
    for module in modules:
        sys.modules.pop(module, None)
