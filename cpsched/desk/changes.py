"""From an incident and a change to its entries, to the incident after it."""

from collections.abc import Collection, Iterator
from typing import Any

import attrs

from cpsched import (
    Blockage,
    Bus,
    Case,
    CpschedError,
    Decision,
    Delay,
    Disruption,
    Incident,
    Result,
    Seen,
    clock,
)
from cpsched.domain.late_decisions import too_late
from cpsched.report.wording import blockage_text, bus_text, decision_text, delay_text, listed, seen_text

Fact = Blockage | Delay | Seen | Decision | Bus
_KINDS = {"blockages": Blockage, "delays": Delay, "seen": Seen, "decisions": Decision, "buses": Bus}


class Refusal(CpschedError):
    """The desk will not do that, and nothing has changed."""


def facts_of(disruption: Disruption) -> list[Fact]:
    return [fact for field in _KINDS for fact in getattr(disruption, field)]


def fact_text(case: Case, fact: Fact) -> str:
    match fact:
        case Blockage():
            return blockage_text(case, fact)
        case Delay():
            return delay_text(case, fact)
        case Seen():
            return seen_text(case, fact)
        case Bus():
            return bus_text(case, fact)
    return decision_text(case, fact)


def sentence(text: str) -> str:
    """With a capital, where it begins with a word of ours and not with a name."""
    ours = text.startswith(_OPENINGS)
    return text[0].upper() + text[1:] if ours else text


_OPENINGS = tuple(
    f"{word} "
    for word in "a the track station train take now it for cancel keep hold turn start order slow skip".split()  # noqa: SIM905
)


def changed(
    incident: Incident, shown: Result, added: Disruption, removed: Collection[int | str]
) -> tuple[str, Incident]:
    """The change in words, and the incident after it. `removed` has numbers in `facts_of`, or the facts' words."""
    case, old = incident.case, facts_of(incident.entries)
    new = facts_of(added)
    names = {key: own for n, own in enumerate(old) for key in (n, sentence(fact_text(case, own)))}
    if not names.keys() >= set(removed):
        raise Refusal("There is no such entry to take back.")
    gone = list(dict.fromkeys(names[key] for key in removed))
    facts = [fact for fact in old if fact not in gone and not any(_replaces(own, fact) for own in new)] + new
    kinds: dict[str, Any] = {
        field: tuple(own for own in facts if isinstance(own, kind)) for field, kind in _KINDS.items()
    }
    after = incident if added.now is None else incident.at(added.now)
    if set(facts) != set(old):
        after = after.with_entries(attrs.evolve(incident.entries, **kinds), draft=shown)
    if (set(facts_of(after.entries)), after.now) == (set(old), incident.now):
        raise Refusal("That would change nothing.")
    for decision in added.decisions:
        if complaint := too_late(after._decided[0], decision, new=True):
            raise Refusal(f"{sentence(complaint[0])}.")
    moved = [f"now is {clock(after.now)}"] * (after.now != incident.now)
    return sentence(listed([*moved, *_in_words(case, new, gone)], 2)), after


def _replaces(new: Fact, old: Fact) -> bool:
    if isinstance(new, Decision) and isinstance(old, Decision):
        return new.replaces(old)
    if isinstance(new, Delay) and isinstance(old, Delay):
        return (old.train, old.station, old.visit) == (new.train, new.station, new.visit)
    if isinstance(new, Seen) and isinstance(old, Seen):
        again = (old.arrival is None or new.arrival is not None) and (
            old.departure is None or new.departure is not None
        )
        return again and (old.train, old.station, old.visit) == (new.train, new.station, new.visit)
    if isinstance(new, Bus) and isinstance(old, Bus):
        return old.stations in (new.stations, new.stations[::-1])
    return new == old


def _in_words(case: Case, added: list[Fact], removed: list[Fact]) -> Iterator[str]:
    yield from (fact_text(case, fact) for fact in added)
    if not added:
        yield from (f"take back “{fact_text(case, fact)}”" for fact in removed)
