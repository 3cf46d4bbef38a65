"""The plugins that are on, with their settings."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from typing import Any, TypeVar, overload

import attrs

from cpsched.domain.network import Link
from cpsched.domain.problem import Problem
from cpsched.domain.trains import Call, Curtailment, Route, Train, route_of
from cpsched.errors import PluginError
from cpsched.formulation.ties import Coupling
from cpsched.rules.class_checks import check_class
from cpsched.rules.couplings import couplings_of
from cpsched.rules.facts import Fact
from cpsched.rules.hooks import Hooks
from cpsched.rules.plugin import Capacity, Plugin, SlowZone
from cpsched.rules.registry import always_on
from cpsched.rules.released import ROUTE_HOOKS, reads_legs
from cpsched.rules.settings import configure, plain

P = TypeVar("P", bound=Plugin)
F = TypeVar("F", bound=Fact)


def _settled(plugins: Iterable[Plugin]) -> tuple[Plugin, ...]:
    """The plugins by name, their settings read as strictly as if they came from a file."""
    found: dict[str, Plugin] = {}
    for plugin in plugins:
        if not isinstance(plugin, Plugin):
            raise PluginError(repr(plugin), "a plugin is an instance of a subclass of cpsched.Plugin")
        check_class(type(plugin))
        if plugin.name in found:
            raise PluginError(plugin.name, "two plugins have this name")
        if any(type(plugin) is type(known) for known in always_on()):
            raise PluginError(plugin.name, "the rule of this name is always on, and is no part of a rule set")
        found[plugin.name] = configure(type(plugin), plain(plugin), lambda _: "")
    return tuple(found[name] for name in sorted(found))


@attrs.frozen(repr=False)
class RuleSet:
    """An operator's way of working: plugins with their settings. `load_rules` composes one."""

    plugins: tuple[Plugin, ...] = attrs.field(converter=_settled)
    name: str = attrs.field(default="", eq=False, kw_only=True)
    origins: Mapping[str, str] = attrs.field(factory=dict, eq=False, kw_only=True)
    """The rule set that turned on each `"plugin"` and gave each `"plugin.setting"` that is not a default."""
    _solvers: tuple[Plugin, ...] = attrs.field(default=(), eq=False, kw_only=True, alias="_solvers")
    """The solvers that came with it as files or classes. Like installed ones, they need no table."""
    _in_parts: frozenset[str] = attrs.field(default=frozenset(), eq=False, kw_only=True, alias="_in_parts")
    """The trains that the decisions of the problem in hand curtail, where no rule does."""
    _stand_ins: tuple[Plugin, ...] = attrs.field(default=(), eq=False, kw_only=True, alias="_stand_ins")
    _muted: frozenset[str] = attrs.field(default=frozenset(), eq=False, kw_only=True, alias="_muted")
    """In one round of a solve: the further rules of that round, and the hooks that it does not call."""

    def __repr__(self) -> str:
        return f"<RuleSet {self.name!r}: {', '.join(plugin.name for plugin in self)}>"

    def __iter__(self) -> Iterator[Plugin]:
        return iter(self.plugins)

    def __contains__(self, name: str) -> bool:
        return self.get(name) is not None

    @overload
    def get(self, plugin: str) -> Plugin | None: ...
    @overload
    def get(self, plugin: type[P]) -> P | None: ...
    def get(self, plugin: str | type[Plugin]) -> Plugin | None:
        """The plugin of this name or class, if it is on."""
        if isinstance(plugin, str):
            return next((known for known in self if known.name == plugin), None)
        return next((known for known in self if isinstance(known, plugin)), None)

    def without(self, *names: str) -> "RuleSet":
        """These rules with some plugins off."""
        return attrs.evolve(self, plugins=[plugin for plugin in self if plugin.name not in names])

    def tables(self) -> dict[str, dict[str, Any]]:
        """Every setting of every plugin, as a rule set's file would spell it."""
        return {plugin.name: plain(plugin) for plugin in self}

    def fact(self, kind: type[F]) -> F | None:
        """The fact of this kind, if a rule gives one. Of several, it is that of the first rule by name."""
        return next((fact for fact in self._facts if isinstance(fact, kind)), None)

    @cached_property
    def _facts(self) -> list[Fact]:
        return [fact for _, fact in self._hooks.items("cpsched_facts", Fact)]

    def capacities(self, problem: Problem) -> Mapping[tuple[str, ...], Sequence[Capacity]]:
        """What each station and each link holds under these rules, by `place`. One with no limit is absent."""
        found: dict[tuple[str, ...], list[Capacity]] = {}
        for _, capacity in self._hooks.items("cpsched_capacities", Capacity, problem=problem, rules=self):
            found.setdefault(capacity.place, []).append(capacity)
        return found

    def slow_zones(self, problem: Problem) -> Mapping[Link, Sequence[SlowZone]]:
        """The zones of all these rules, by link, for a rule that sets a maximum running time."""
        zones: dict[Link, list[SlowZone]] = {}
        for _, zone in self._hooks.items("cpsched_slow_zones", SlowZone, problem=problem, rules=self):
            zones.setdefault(zone.link, []).append(zone)
        return zones

    def optional_stops(self, problem: Problem) -> frozenset[tuple[str, int]]:
        """The planned stops that may be passed, by train id and the number of the planned call."""
        optional = self._stops("cpsched_optional_stops", problem)
        return optional and optional - self._stops("cpsched_required_stops", problem)

    def _stops(self, hook: str, problem: Problem) -> frozenset[tuple[str, int]]:
        stops = set()
        for plugin, stop in self._hooks.items(hook, tuple, problem=problem, rules=self):
            match stop:
                case (str(train), int(position)) if 0 <= position < len(problem.case.plan.get(train, ())):
                    # With no dwell, nothing tells a stop from a pass.
                    if (call := problem.case.plan[train][position]).stop and call.dwell:
                        stops.add(stop)
                case _:
                    raise PluginError(plugin, f"{hook} gave {stop!r}, not a (train id, planned call number)")
        return frozenset(stops)

    @cached_property
    def turns_short(self) -> bool:
        """Whether some rule offers curtailments, or the decisions of the problem in hand call for some."""
        return self._offers_curtailments or bool(self._in_parts)

    def curtails(self, train: Train) -> bool:
        """Whether that is so for this train. Where it is not, a train that ends short takes a shorter route."""
        return self._offers_curtailments or train.id in self._in_parts

    @cached_property
    def _offers_curtailments(self) -> bool:
        return bool(self._hooks.implementers("cpsched_curtailments"))

    def _fitted(self, problem: Problem) -> "RuleSet":
        """These rules, able to carry out the problem's decisions, which hold under every rule set."""
        trains = frozenset(() if self._offers_curtailments else problem._parts)
        return self if trains == self._in_parts else attrs.evolve(self, _in_parts=trains)

    def curtails_detours(self, train: Train) -> bool:
        """Whether the train may be both rerouted and curtailed. One that passes a station twice may not."""
        return self._curtails_detours and self.curtails(train) and len(set(train.route)) == len(train.route)

    @cached_property
    def _curtails_detours(self) -> bool:
        routing = (
            self._hooks.plugins[name] for hook in ROUTE_HOOKS for name in self._hooks.implementers(hook)
        )
        return all(map(reads_legs, routing))

    def route_and_curtailments(
        self, train: Train, calls: Sequence[Call]
    ) -> tuple[Route, tuple[Curtailment, ...]]:
        """What these calls are allowed and priced as: a whole route, less some stretches of the plan.

        Where no rule turns trains, a train that ends short takes a shorter route instead.
        """
        if self.curtails(train) and (curtailments := train.curtailments(calls)):
            if (route := train.whole_route(calls)) == train.route or self.curtails_detours(train):
                return route, curtailments
        return route_of(calls), ()

    def committed_route(self, problem: Problem, train: Train) -> Route:
        """The start of every route that is still open to the train: `problem.committed`, with its gaps filled."""
        committed = problem.committed(train)
        if not (self.curtails(train) and problem.is_turned(train)):
            return committed
        route, _ = self.route_and_curtailments(train, problem._followed[train.id])
        at = -1
        for station in committed:
            at = route.index(station, at + 1)
        return route[: at + 1]

    def couplings(self, problem: Problem) -> Sequence[Coupling]:
        """The trains that these rules have move as one."""
        return [coupling for _, coupling in couplings_of(self._hooks, problem, self)]

    @cached_property
    def _hooks(self) -> Hooks:
        return Hooks((*self.plugins, *always_on(), *self._stand_ins), self._muted)
