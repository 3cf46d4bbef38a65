"""Finding plugins: by entry point, as files in a folder, or as classes. A rule set only names them."""

import hashlib
import importlib.util
import sys
import traceback
from collections.abc import Iterable
from functools import cache
from importlib.metadata import EntryPoint, entry_points
from pathlib import Path
from types import ModuleType
from typing import TypeGuard

from cpsched.errors import Fault, InputError, PluginError
from cpsched.rules.class_checks import HOOKS, check_class
from cpsched.rules.plugin import Plugin
from cpsched.rules.tracebacks import describe

RULES = "cpsched.rules"
SOLVERS = "cpsched.solvers"
"""Plugins of this entry-point group need no table in a rule set, unless to change their settings."""
ALWAYS = "cpsched.always"
"""The rules of this entry-point group are on under every rule set, and have no settings."""
_FIRST_NAMES = (
    *("auto", "blockage", "cancellation", "connections", "cpsat", "cross_line", "decomposition", "headway"),
    *("late_trains", "passenger_routing", "passenger_weighting", "rerouting", "running", "sidings"),
    *("steadiness", "stop_deployment", "three_stage", "tracks", "train_delay"),
)
"""The plugins of the first release. Never add one: a user's plugin may have borne any other name before ours."""


@cache
def _entries(group: str) -> tuple[EntryPoint, ...]:
    return tuple(entry_points(group=group))


def installed(group: str) -> dict[str, EntryPoint]:
    return {entry.name: entry for entry in sorted(_entries(group), key=_is_ours, reverse=True)}


class Registry:
    """The plugins that a rule set may name. An installed one is imported only when it is asked for."""

    def __init__(self, classes: Iterable[type[Plugin]] = (), folder: str | Path | None = None) -> None:
        self._local: dict[str, type[Plugin]] = {}
        self._sources: dict[str, str] = {}
        for path in _files(Path(folder)) if folder is not None else ():
            found = _plugins_in(_import_file(path), path.stem)
            if not found:
                raise PluginError(path.stem, f"{path} defines no subclass of cpsched.Plugin that has a name")
            for kind in found:
                if not self.is_free(check_class(kind).name):
                    raise PluginError(
                        kind.name, f"{path} takes the name of the one from {self.source(kind.name)}"
                    )
                self.add(kind, str(path))
        for kind in classes:
            self.add(kind)

    def add(self, kind: type[Plugin], source: str = "") -> None:
        if not _is_plugin(kind):
            raise PluginError(repr(kind), "what is given in `plugins` is a subclass of cpsched.Plugin")
        check_class(kind)
        self._local[kind.name], self._sources[kind.name] = kind, source or kind.__module__

    def names(self) -> list[str]:
        return sorted({*self._local, *installed(RULES), *installed(SOLVERS), *installed(ALWAYS)})

    def is_free(self, name: str) -> bool:
        """Whether a further plugin may bear this name."""
        return name not in self.names() or (is_later_name(name) and not self.is_taken(name))

    def is_taken(self, name: str) -> bool:
        """Whether a user's plugin bears the name of a later built-in one."""
        if not is_later_name(name):
            return False
        return not (is_built_in(self._local[name]) if name in self._local else _is_ours(_named(name)[0]))

    def given(self) -> list[type[Plugin]]:
        """The plugins that are not installed."""
        return list(self._local.values())

    def source(self, name: str) -> str:
        """The file, module or distribution that a plugin comes from."""
        if name in self._sources:
            return self._sources[name]
        return ", ".join(entry.dist.name if entry.dist else entry.module for entry in _named(name))

    def load(self, name: str, group: str | None = None) -> type[Plugin]:
        if name in self._local:
            return self._local[name]
        entry, *others = _named(name, group)
        if others:
            raise PluginError(name, f"several packages give it: {self.source(name)}. Uninstall all but one.")
        return _load(entry)


def _load(entry: EntryPoint) -> type[Plugin]:
    name = entry.name
    try:
        target = entry.load()
    except (Exception, SystemExit) as error:
        cause = f"importing {entry.value} raised {describe(error, _file_imported(error, entry.module))}"
        raise PluginError(name, cause) from error
    for kind in _plugins_in(target, name) if isinstance(target, ModuleType) else [target]:
        if _is_plugin(kind) and check_class(kind).name == name:
            return kind
    raise PluginError(name, f"{entry.value} holds no subclass of cpsched.Plugin with name = {name!r}")


@cache
def always_on() -> tuple[Plugin, ...]:
    return tuple(Registry().load(name, ALWAYS)() for name in sorted(installed(ALWAYS)))


def is_later_name(name: str) -> bool:
    """Whether a built-in plugin bears this name, which a user's may bear too."""
    return name not in _FIRST_NAMES and name in _ours()


def is_built_in(kind: type[Plugin]) -> bool:
    return kind.name in _ours() and _ours()[kind.name].module == kind.__module__


def load_built_in(name: str) -> type[Plugin]:
    return _load(_ours()[name])


def _is_ours(entry: EntryPoint) -> bool:
    return entry.module.startswith("cpsched_plugins.")


def _ours() -> dict[str, EntryPoint]:
    return {e.name: e for group in (RULES, SOLVERS, ALWAYS) for e in _entries(group) if _is_ours(e)}


def _named(name: str, group: str | None = None) -> list[EntryPoint]:
    entries = (entry for own in ([group] if group else [RULES, SOLVERS, ALWAYS]) for entry in _entries(own))
    named = list({entry.value: entry for entry in entries if entry.name == name}.values())
    return [entry for entry in named if name in _FIRST_NAMES or not _is_ours(entry)] or named


def _file_imported(error: BaseException, module: str) -> str:
    frames = (frame for frame, _ in traceback.walk_tb(error.__traceback__))
    return next((f.f_code.co_filename for f in frames if f.f_globals.get("__name__") == module), "")


def _files(folder: Path) -> list[Path]:
    if not folder.is_dir():
        mend = "Give the folder that holds the file." if folder.is_file() else ""
        raise InputError(Fault(str(folder), "", "there is no such folder of plugins", mend))
    ignored = ("_", ".", "test_", "conftest.")
    return sorted(path for path in folder.glob("*.py") if not path.name.startswith(ignored))


def _import_file(path: Path) -> ModuleType:
    try:
        source = path.read_bytes()
        # Named by its content, so that an edited file is read anew and the same file gives the same classes.
        # And by its place: a copy in another folder has other files beside it.
        name = f"cpsched_file_{path.stem}_{hashlib.sha256(bytes(path.resolve()) + source).hexdigest()[:12]}"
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


def _is_plugin(kind: object) -> TypeGuard[type[Plugin]]:
    return isinstance(kind, type) and issubclass(kind, Plugin)


def _plugins_in(module: ModuleType, name: str = "") -> list[type[Plugin]]:
    """The module's own classes that have a name. One without is a base for others."""
    own = [kind for kind in vars(module).values() if _is_plugin(kind) and kind.__module__ == module.__name__]
    for hook in HOOKS:
        if hook in vars(module) and not any(hasattr(kind, hook) for kind in own):
            raise PluginError(
                name or module.__name__,
                f"{hook} stands outside the class. A hook is a method of a cpsched.Plugin.",
            )
    return list(dict.fromkeys(kind for kind in own if "name" in vars(kind)))
