"""What can go wrong, in words that a user can act on."""

import difflib
from collections.abc import Iterable

import attrs


class CpschedError(Exception):
    """The base of every error that cpsched raises on purpose."""


@attrs.frozen
class Fault:
    """One thing wrong with the input: in which file, where in it, why, and what would likely mend it."""

    source: str
    place: str
    cause: str
    mend: str = ""

    def __str__(self) -> str:
        where = ", ".join(part for part in (self.source, self.place) if part)
        what = f"{self.cause}. {self.mend}" if self.mend else self.cause
        return f"{where}: {what}" if where else what


class InputError(CpschedError):
    """Bad input. `faults` holds everything that was found wrong, not only the first thing."""

    def __init__(self, *faults: Fault) -> None:
        super().__init__(*faults)
        self.faults = faults

    def __str__(self) -> str:
        return "\n".join(map(str, self.faults))


class InputWarning(UserWarning):
    """A guess that was made in reading the input, such as a code page, which the user should check."""


class PluginError(CpschedError):
    """A plugin failed to load, raised, or disagrees with its own check."""

    def __init__(self, plugin: str, cause: str) -> None:
        super().__init__(plugin, cause)
        self.plugin = plugin
        self.cause = cause

    def __str__(self) -> str:
        return f"plugin {self.plugin}: {self.cause}"


def did_you_mean(word: str, known: Iterable[str], *, few: bool = True) -> str:
    """A mend for an unknown name: the nearest known one, or, with `few`, all of them where they are few."""
    by_folded = {name.casefold(): name for name in known}
    word = word.casefold()
    # A name that has been cut short is further, by letters, from the whole than from many another.
    longer = sorted((name for name in by_folded if f" {word} " in f" {name} "), key=lambda n: (len(n), n))
    if near := longer or difflib.get_close_matches(word, by_folded, n=1):
        return f"Did you mean {by_folded[near[0]]!r}?"
    if few and 0 < len(by_folded) <= 20:
        return f"Known: {', '.join(sorted(by_folded.values()))}."
    return ""
