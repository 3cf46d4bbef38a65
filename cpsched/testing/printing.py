"""Cases, disruptions, rules and timetables as the code that builds them, to read or to paste into a test."""

from collections.abc import Iterator

import attrs

from cpsched.domain.case import Case
from cpsched.domain.clock import MINUTE, clock
from cpsched.domain.disruption import Disruption
from cpsched.domain.findings import tidy
from cpsched.domain.trains import Timetable
from cpsched.rules.ruleset import RuleSet
from cpsched.rules.settings import plain_default
from cpsched.testing.notation import write_calls


def case_code(case: Case) -> str:
    return "\n".join(["CaseBuilder()", *_steps(case), ".build()"])


def disruption_code(disruption: Disruption) -> str:
    parts = [
        _call(
            "blocked",
            b.between or b.station,
            clock(b.start),
            clock(b.end),
            only=b.only,
            track=b.track,
            via=b.via or None,
        )
        for b in disruption.blockages
    ]
    parts += [
        _call("delayed", d.train, d.station, _minutes(d.seconds), event=d.event) for d in disruption.delays
    ]
    if disruption.decisions:
        parts.append(f"Disruption(decisions={disruption.decisions!r})")
    if disruption.buses or disruption.bus_runs:
        parts.append(f"Disruption(buses={disruption.buses!r}, bus_runs={disruption.bus_runs!r})")
    if disruption.now is not None:
        return f"combined({', '.join([*parts, f'now={clock(disruption.now)!r}'])})"
    return parts[0] if len(parts) == 1 else f"combined({', '.join(parts)})"


def rules_code(rules: RuleSet) -> str:
    """Settings at their defaults are left out."""
    lines = []
    for plugin, table in zip(rules, rules.tables().values(), strict=True):
        fields = attrs.fields_dict(type(plugin))
        own = {
            key: value for key, value in table.items() if value != plain_default(type(plugin), fields[key])
        }
        lines.append(f"    {plugin.name!r}: {own!r},".replace(": inf", ": math.inf"))
    return "\n".join(["load_rules({", *lines, "})"])


def timetable_code(case: Case, timetable: Timetable) -> str:
    lines = []
    for train, planned in case.plan.items():
        journey = write_calls(timetable[train], loads=False) if train in timetable else None
        if journey != write_calls(planned, loads=False):
            lines.append(f"    {train!r}: {journey!r},")
    return "\n".join(["retimed(case, {", *lines, "})"]) if lines else "case.plan"


def _steps(case: Case) -> Iterator[str]:
    for s in case.segments:
        options = {"tracks": 1 if s.tracks == 1 else None, "line": s.line or None, "system": s.system or None}
        yield _call(".segment", s.start, s.end, **{**s.extra, **options, "km": s.km})
    linked = {station for station, _ in case.links}
    for station in case.stations.values():
        given = {"tracks": station.tracks, "crossover": station.crossover}
        if set(given.values()) != {None} or station.extra or station.id not in linked:
            yield _call(".station", station.id, **{**station.extra, **given})
        for track in station.named_tracks:
            direction = None if track.direction == "both" else track.direction
            platform = None if track.platform else False
            yield _call(".track", station.id, track.name, direction=direction, platform=platform)
    for r in case.runtimes:
        limits = [_minutes(limit) for limit in (r.minimum, r.maximum) if limit is not None]
        yield _call(".runtime", r.start, r.end, *limits, train_class=r.train_class or None)
    for t in case.trains.values():
        facts = {"train_class": t.train_class, "cross_line": t.cross_line, "systems": t.systems}
        known = {key: fact for key, fact in facts.items() if fact}
        yield _call(".train", t.id, write_calls(t.calls), **{**t.extra, **known, "seats": t.seats})
    for group in case.passengers:
        yield _call(".passengers", group.train, group.origin, group.destination, group.count, **group.extra)
    for name, rows in case.tables.items():
        yield _call(".table", name, *map(dict, rows))


def _call(function: str, /, *arguments: object, **options: object) -> str:
    named = [
        f"{key}={value!r}" if key.isidentifier() else f"**{ {key: value}!r}"
        for key, value in options.items()
        if value is not None
    ]
    return f"{function}({', '.join([*map(repr, arguments), *named])})"


def _minutes(seconds: int) -> float:
    return tidy(seconds / MINUTE)
