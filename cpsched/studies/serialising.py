"""A rule set packed for another machine, which has cpsched but none of the user's files."""

import ast
import hashlib
import os
import pickle
import sys
from collections.abc import Iterable, Iterator, Mapping
from functools import cache
from importlib.metadata import version
from pathlib import Path
from types import ModuleType
from typing import Any

import attrs

from cpsched.errors import CpschedError, PluginError
from cpsched.files.atomic import write_files
from cpsched.files.rules import load_rules
from cpsched.rules.plugin import Plugin
from cpsched.rules.registry import RULES, SOLVERS, Registry, _import_file, installed, is_built_in
from cpsched.rules.ruleset import RuleSet

SCRATCH = "cpsched-sent-plugins-"
"""How the name of a folder to unpack into begins."""
_FILE_MODULE = "cpsched_file_"


@attrs.frozen(kw_only=True)
class PackedRules:
    name: str
    tables: Mapping[str, Mapping[str, Any]]
    origins: Mapping[str, str]
    releases: Mapping[str, str]
    """What must be installed, in which release."""
    files: Mapping[str, bytes]
    """The files of plugins from a folder, and those that they name."""
    modules: Mapping[str, str]
    """Which of the `files` defines each such plugin."""
    classes: Mapping[str, bytes]
    """Plugins that were given as classes, pickled with their code."""
    identity: str
    """Changes whenever a setting, a release or the source of a plugin does."""

    def unpack(self, folder: Path) -> RuleSet:
        """The rule set again. Its files go into `folder`, which must last as long as it is used."""
        for name, wanted in self.releases.items():
            if (own := _release(name)) != wanted:
                cause = f"the worker has {own} for {name}, not {wanted}"
                raise CpschedError(f"{cause}. Install the same on every machine.")
        write_files(folder, self.files)
        kinds: list[type[Plugin]] = [pickle.loads(kind) for kind in self.classes.values()]
        _forget_earlier_files()
        for name, file in self.modules.items():
            kinds += [kind for kind in _plugins_of(folder / file) if vars(kind).get("name") == name]
        return attrs.evolve(load_rules(self.tables, plugins=kinds), name=self.name, origins=self.origins)


def pack_rules(rules: RuleSet) -> PackedRules:
    releases = {"cpsched": _release("cpsched")}
    files: dict[str, bytes] = {}
    modules, classes, sources = {}, {}, {}
    for plugin in (*rules, *rules._solvers):
        name, kind = plugin.name, type(plugin)
        module = sys.modules.get(kind.__module__)
        if name in Registry().names() and Registry().load(name) is kind:
            releases[name], sources[name] = _release(name), _package_digest(kind.__module__)
        elif is_built_in(kind):  # Named as a class, since an installed plugin has taken its name.
            classes[name], sources[name] = pickle.dumps(kind), _package_digest(kind.__module__)
        elif module and module.__name__.startswith(_FILE_MODULE):
            path = Path(module.__file__ or "")
            if _import_file(path) is not module:
                raise PluginError(name, f"{path} has changed since it was loaded. Load the rule set again.")
            own = dict(_with_named_files(path))
            files |= {f"{path.stem}/{file}": content for file, content in own.items()}
            modules[name], sources[name] = f"{path.stem}/{path.name}", _digest(sorted(own.items()))
        else:
            classes[name], sources[name] = _pickled(kind, module), _class_digest(kind)
    tables = rules.tables()
    return PackedRules(
        name=rules.name,
        tables=tables,
        origins=dict(rules.origins),
        releases=releases,
        files=files,
        modules=modules,
        classes=classes,
        identity=_digest([tables, releases, sources]),
    )


def _digest(parts: Iterable[object]) -> str:
    return hashlib.sha256(repr(list(parts)).encode()).hexdigest()


def _release(name: str) -> str:
    """That of cpsched, or of an installed plugin. A user's own may be edited in place, so its source counts."""
    if name == "cpsched":
        return f"cpsched {version('cpsched')} with ortools {version('ortools')}"
    entry = installed(RULES).get(name) or installed(SOLVERS).get(name)
    if entry is None or entry.dist is None:
        return "nothing"
    release = f"{entry.dist.name} {entry.dist.version}"
    if entry.dist.name == "cpsched":
        return release
    return f"{release} (source {_package_digest(Registry().load(name).__module__)[:8]})"


def _package_digest(module: str) -> str:
    return _top_level_digest(sys.modules[module.partition(".")[0]])


@cache
def _top_level_digest(top: ModuleType) -> str:
    """Read once, as the code that runs is. An edit made later changes neither."""
    paths = [path for folder in getattr(top, "__path__", ()) for path in sorted(Path(folder).rglob("*.py"))]
    return _digest(path.read_bytes().splitlines() for path in paths or [Path(top.__file__ or "")])


def _class_digest(kind: type[Plugin]) -> str:
    """Of the files that define a class and its bases. One typed into a notebook has none, and never matches."""
    bases = [base for base in kind.__mro__ if base not in (Plugin, object)]
    try:
        paths = [Path(sys.modules[base.__module__].__file__ or "") for base in bases]
        return _digest([kind.__qualname__, *(sorted(_with_named_files(path)) for path in paths)])
    except (KeyError, AttributeError, OSError, SyntaxError):
        return os.urandom(16).hex()


def _with_named_files(path: Path) -> Iterator[tuple[str, bytes]]:
    """A module, and the files beside or below it that it imports or names in a string, and so on."""
    folder, found = path.parent, [path.name]
    for name in found:
        content = (folder / name).read_bytes()
        yield name, content
        for named in _names_in(content) if name.endswith(".py") else ():
            below = not Path(named).anchor and ".." not in Path(named).parts
            if below and named not in found and os.path.isfile(folder / named):  # noqa: PTH113 - never raises
                found.append(named)


def _names_in(source: bytes) -> Iterator[str]:
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Constant) and isinstance(node.value, str):
            yield node.value
        elif isinstance(node, ast.Import):
            yield from (f"{alias.name}.py" for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield f"{node.module}.py"


def _plugins_of(path: Path) -> list[type[Plugin]]:
    return [
        kind
        for kind in vars(_import_file(path)).values()
        if isinstance(kind, type) and issubclass(kind, Plugin)
    ]


def _forget_earlier_files() -> None:
    """A worker outlives a sweep, and a module that it has kept may have read files that have since changed."""
    sys.path[:] = [folder for folder in sys.path if SCRATCH not in str(folder)]
    for name, module in list(sys.modules.items()):
        if SCRATCH in str(getattr(module, "__dict__", {}).get("__file__")):
            del sys.modules[name]


def _pickled(kind: type[Plugin], module: ModuleType | None) -> bytes:
    import cloudpickle  # type: ignore[import-untyped]

    by_value = module is not None and module.__name__ not in cloudpickle.list_registry_pickle_by_value()
    if by_value:
        cloudpickle.register_pickle_by_value(module)
    try:
        return bytes(cloudpickle.dumps(kind))
    except Exception as error:
        raise PluginError(
            kind.name, f"it cannot be sent ({error}). Load it from a folder of plugins."
        ) from error
    finally:
        if by_value:
            cloudpickle.unregister_pickle_by_value(module)
