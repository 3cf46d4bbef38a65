"""Composing a rule set from built-in ones, files, tables and plugin objects."""

from collections.abc import Iterable, Mapping
from importlib.resources import files
from pathlib import Path
from typing import Any

import attrs

from cpsched.errors import Fault, InputError, did_you_mean
from cpsched.files.toml import read_toml, toml_text
from cpsched.rules.plugin import Plugin
from cpsched.rules.registry import Registry
from cpsched.rules.ruleset import RuleSet
from cpsched.rules.settings import configure, plain, plain_default

Layer = str | Path | Mapping[str, Any] | Plugin | RuleSet
_IN_PYTHON = "Python"


def built_in_rule_sets() -> dict[str, Path]:
    return {path.stem: path for path in sorted(Path(str(files("cpsched_specs"))).glob("*.toml"))}


def spelled(value: Any) -> str:
    """A setting's value as one line of TOML."""
    return toml_text({"list": [value, 0]}).strip().removeprefix("list = [").removesuffix(", 0]")


def described_settings(kind: type[Plugin]) -> list[tuple[str, str, str]]:
    """The name, default and meaning of each setting of a plugin."""
    rows = []
    for field in attrs.fields(kind):
        default = plain_default(kind, field)
        missing = "required" if field.default is attrs.NOTHING else "unset"
        rows.append(
            (field.name, missing if default is None else spelled(default), field.metadata.get("doc", ""))
        )
    return rows


def load_rules(
    *layers: Layer, plugins: Iterable[type[Plugin]] = (), plugins_dir: str | Path | None = None
) -> RuleSet:
    """A rule set made of layers, each laid over those before it as `extends` would. With none, `default`.

    A layer is the name of a built-in rule set, a TOML file, the tables of one as a mapping, a plugin object
    or a `RuleSet`. Tables may name installed plugins, the classes in `plugins` and the files in `plugins_dir`.
    """
    stack = _Stack(Registry(plugins, plugins_dir))
    for layer in layers or ("default",):
        stack.lay(layer)
    return stack.rule_set()


class _Stack:
    def __init__(self, registry: Registry) -> None:
        self.registry = registry
        self.tables: dict[str, dict[str, Any]] = {}
        self.enabled: dict[str, bool] = {}
        self.origins: dict[str, str] = {}
        self.names: list[str] = []
        self.faults: list[Fault] = []

    def lay(self, layer: Layer) -> None:
        if isinstance(layer, RuleSet):
            for plugin in layer:
                self.lay(plugin)
                self.origins = {k: v for k, v in self.origins.items() if k.partition(".")[0] != plugin.name}
            self.origins.update(layer.origins)
            self.names.append(layer.name)
        elif isinstance(layer, Plugin):
            self.registry.add(type(layer))
            self.tables.pop(layer.name, None)
            self.merge({layer.name: plain(layer)}, _IN_PYTHON, Path(), ())
        elif isinstance(layer, Mapping):
            self.merge(layer, _IN_PYTHON, Path(), ())
        elif isinstance(layer, str | Path):
            self.names.append(str(layer))
            self.read(layer, Path(), (), "")
        else:
            mend = "Pass a plugin as an object, or its class in `plugins`."
            self.faults.append(Fault("", "", f"{layer!r} is not a rule set, a table or a plugin", mend))

    def read(self, name: str | Path, folder: Path, chain: tuple[Path, ...], named_in: str) -> None:
        built_in = built_in_rule_sets()
        path = built_in.get(name, folder / name) if isinstance(name, str) else name
        place = "extends" if named_in else ""
        if not _is_file(path):
            cause = f"{str(name)!r} is neither a built-in rule set nor a file"
            self.faults.append(Fault(named_in, place, cause, did_you_mean(str(name), built_in)))
        elif path.resolve() in chain:
            self.faults.append(Fault(named_in, place, f"{name} extends itself, through this file"))
        else:
            try:
                tables = read_toml(path)
            except InputError as error:
                self.faults += error.faults
            else:
                self.merge(
                    tables, str(name if name in built_in else path), path.parent, (*chain, path.resolve())
                )

    def merge(self, tables: Mapping[str, Any], source: str, folder: Path, chain: tuple[Path, ...]) -> None:
        parents = tables.get("extends", [])
        for parent in parents if isinstance(parents, list | tuple) else [parents]:
            if isinstance(parent, str | Path):
                self.read(parent, folder, chain, source)
            else:
                self.faults.append(
                    Fault(source, "extends", f"{parent!r} is not the name of a rule set or a file")
                )
        for name, table in tables.items():
            if name == "extends":
                continue
            if not isinstance(table, Mapping):
                mend = (
                    did_you_mean(name, ["extends"], few=False) or "A setting goes below its plugin's [table]."
                )
                self.faults.append(Fault(source, name, "this is not a plugin's table", mend))
            elif name not in self.registry.names():
                mend = did_you_mean(name, self.registry.names(), few=False)
                mend = mend or "Install it, or give its folder with --plugins-dir."
                self.faults.append(Fault(source, f"[{name}]", "there is no such plugin", mend))
            elif not isinstance(enabled := table.get("enabled", True), bool):
                self.faults.append(Fault(source, f"[{name}] enabled", f"{enabled!r} is not true or false"))
            else:
                settings = {key: value for key, value in table.items() if key != "enabled"}
                self.tables.setdefault(name, {}).update(settings)
                self.enabled[name] = enabled
                self.origins.setdefault(name, source)
                self.origins.update({f"{name}.{key}": source for key in settings})

    def rule_set(self) -> RuleSet:
        plugins = []
        for name, table in self.tables.items():
            if self.enabled[name]:
                try:
                    plugins.append(self.plugin(name, table))
                except InputError as error:
                    self.faults += error.faults
        if self.faults:
            raise InputError(*self.faults)
        origins = {
            key: source for key, source in self.origins.items() if self.enabled.get(key.partition(".")[0])
        }
        return RuleSet(plugins, name=" + ".join(filter(None, self.names)), origins=origins)

    def plugin(self, name: str, table: Mapping[str, Any]) -> Plugin:
        own = self.origins.get(name, "")
        return configure(self.registry.load(name), table, lambda key: self.origins.get(f"{name}.{key}", own))


def _is_file(path: Path) -> bool:
    try:
        return path.is_file()
    except OSError:  # A name too long for the file system.
        return False
