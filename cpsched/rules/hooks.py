"""Calling the hooks of one rule set, in an order that does not depend on how it was put together."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import pluggy

from cpsched.errors import CpschedError, PluginError
from cpsched.formulation.compiler import StopCheck, never_stop
from cpsched.rules import hookspecs
from cpsched.rules.answers import wrong_answer
from cpsched.rules.class_checks import HOOKS
from cpsched.rules.plugin import Plugin
from cpsched.rules.released import RENAMED_HOOKS
from cpsched.rules.tracebacks import describe


class _Manager(pluggy.PluginManager):
    def parse_hookimpl_opts(self, plugin: object, name: str) -> Any:
        """A method named like a hook is one, marked or not: a forgotten mark must not silence a rule."""
        if name.startswith("__"):  # Most names are Python's own, and pluggy is slow to look at one.
            return None
        if name in HOOKS and callable(getattr(plugin, name)):
            return super().parse_hookimpl_opts(plugin, name) or {}
        return super().parse_hookimpl_opts(plugin, name)


class Hooks:
    """The hooks of plugins whose classes have been checked."""

    def __init__(self, plugins: Iterable[Plugin], muted: Iterable[str] = ()) -> None:
        """No plugin is asked for the `muted` hooks."""
        manager = _Manager("cpsched")
        manager.add_hookspecs(hookspecs)
        for plugin in plugins:
            # A user's plugin may bear the name of one that is always on.
            manager.register(
                plugin, f"cpsched.{plugin.name}" if manager.has_plugin(plugin.name) else plugin.name
            )
        self._impls: dict[str, list[pluggy.HookImpl]] = {
            hook: getattr(manager.hook, hook).get_hookimpls() for hook in HOOKS
        }
        for old, new in RENAMED_HOOKS.items():
            self._impls[new] += self._impls[old]
        self._impls |= {hook: [] for hook in muted}
        for impls in self._impls.values():
            impls.sort(key=lambda impl: impl.plugin_name)
        self.plugins = dict(manager.list_name_plugin())

    def implementers(self, hook: str) -> list[str]:
        return [impl.plugin_name for impl in self._impls[hook]]

    def call(self, hook: str, plugin: str, **arguments: Any) -> Any:
        """One plugin's answer. What a generator yields comes back as a list."""
        return _call(hook, next(impl for impl in self._impls[hook] if impl.plugin_name == plugin), arguments)

    def answers(
        self, hook: str, check_stop: StopCheck = never_stop, **arguments: Any
    ) -> Iterator[tuple[str, Any]]:
        """The name and the answer of each plugin that has one."""
        for impl in self._impls[hook]:
            check_stop()
            if (answer := _call(hook, impl, arguments)) is not None:
                yield impl.plugin_name, answer

    def items(self, hook: str, kind: Any, **arguments: Any) -> Iterator[tuple[str, Any]]:
        """Each thing that each plugin yields, which must be of this kind, with the plugin's name."""
        for plugin, answer in self.answers(hook, **arguments):
            if isinstance(answer, str | Mapping) or not isinstance(answer, Iterable):
                raise PluginError(plugin, f"{hook} must yield its answers, but returned {answer!r}")
            for item in answer:
                if not isinstance(item, kind):
                    raise PluginError(
                        plugin, f"{hook} gave {item!r}, not a {getattr(kind, '__name__', kind)}"
                    )
                if wrong := wrong_answer(item):
                    raise PluginError(plugin, f"{hook} gave a {type(item).__name__} whose {wrong}")
                yield plugin, item


def _call(hook: str, impl: pluggy.HookImpl, arguments: dict[str, Any]) -> Any:
    try:
        answer = impl.function(*[arguments[name] for name in impl.argnames])
        return list(answer) if isinstance(answer, Iterator) else answer
    except CpschedError:
        raise
    except (Exception, SystemExit) as error:
        own_file = getattr(getattr(impl.function, "__code__", None), "co_filename", "")
        raise PluginError(impl.plugin_name, f"{hook} raised {describe(error, own_file)}") from error
