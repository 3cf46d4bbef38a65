"""Finding plugins: by entry point, as files in a folder, or as classes. A rule set only names them."""

import hashlib
import importlib.util
import sys
from collections.abc import Iterable
from functools import cache
from importlib.metadata import EntryPoint, entry_points
from pathlib import Path
from types import ModuleType

from cpsched.errors import Fault, InputError, PluginError
from cpsched.rules.hooks import describe
from cpsched.rules.plugin import Plugin

RULES = "cpsched.rules"
SOLVERS = "cpsched.solvers"
"""Plugins of this entry-point group need no table in a rule set, unless to change their settings."""


@cache
def installed(group: str) -> dict[str, EntryPoint]:
    return {entry.name: entry for entry in entry_points(group=group)}


class Registry:
    """The plugins that a rule set may name. An installed one is imported only when it is asked for."""

    def __init__(self, classes: Iterable[type[Plugin]] = (), folder: str | Path | None = None) -> None:
        self._local: dict[str, type[Plugin]] = {}
        self._sources: dict[str, str] = {}
        for path in _files(Path(folder)) if folder is not None else ():
            found = _plugins_in(_import_file(path))
            if not found:
                raise PluginError(path.stem, f"{path} defines no subclass of cpsched.Plugin that has a name")
            for kind in found:
                if kind.name in self.names():
                    raise PluginError(
                        kind.name, f"{path} takes the name of the one from {self.source(kind.name)}"
                    )
                self.add(kind, str(path))
        for kind in classes:
            self.add(kind)

    def add(self, kind: type[Plugin], source: str = "") -> None:
        if not (isinstance(kind, type) and issubclass(kind, Plugin) and hasattr(kind, "name")):
            raise PluginError(repr(kind), "a plugin is a subclass of cpsched.Plugin that has a name")
        self._local[kind.name], self._sources[kind.name] = kind, source or kind.__module__

    def names(self) -> list[str]:
        return sorted({*self._local, *installed(RULES), *installed(SOLVERS)})

    def source(self, name: str) -> str:
        """The file, module or distribution that a plugin comes from."""
        if name in self._sources:
            return self._sources[name]
        entry = self._entry(name)
        return entry.dist.name if entry.dist else entry.module

    def load(self, name: str) -> type[Plugin]:
        if name in self._local:
            return self._local[name]
        entry = self._entry(name)
        try:
            target = entry.load()
        except Exception as error:
            raise PluginError(name, f"importing {entry.value} raised {describe(error, '')}") from error
        for kind in _plugins_in(target) if isinstance(target, ModuleType) else [target]:
            if isinstance(kind, type) and issubclass(kind, Plugin) and getattr(kind, "name", None) == name:
                return kind
        raise PluginError(name, f"{entry.value} holds no subclass of cpsched.Plugin with name = {name!r}")

    @staticmethod
    def _entry(name: str) -> EntryPoint:
        return installed(RULES).get(name) or installed(SOLVERS)[name]


def _files(folder: Path) -> list[Path]:
    if not folder.is_dir():
        raise InputError(Fault(str(folder), "", "there is no such folder of plugins"))
    ignored = ("_", ".", "test_", "conftest.")
    return sorted(path for path in folder.glob("*.py") if not path.name.startswith(ignored))


def _import_file(path: Path) -> ModuleType:
    try:
        source = path.read_bytes()
        # Named by its content, so that an edited file is read anew and the same file gives the same classes.
        name = f"cpsched_file_{path.stem}_{hashlib.sha256(source).hexdigest()[:12]}"
        if name not in sys.modules:
            spec = importlib.util.spec_from_file_location(name, path)
            assert spec is not None
            module = sys.modules[name] = importlib.util.module_from_spec(spec)
            try:
                exec(compile(source, str(path), "exec", dont_inherit=True), vars(module))
            except BaseException:
                del sys.modules[name]
                raise
    except (Exception, SystemExit) as error:
        raise PluginError(path.stem, f"importing {path} raised {describe(error, str(path))}") from error
    return sys.modules[name]


def _plugins_in(module: ModuleType) -> list[type[Plugin]]:
    return [
        kind
        for kind in vars(module).values()
        if isinstance(kind, type)
        and issubclass(kind, Plugin)
        and kind.__module__ == module.__name__
        and isinstance(vars(kind).get("name"), str)
    ]
