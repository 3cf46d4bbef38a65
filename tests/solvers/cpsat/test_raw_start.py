"""What a raw rule is told of the model as a whole."""

import attrs

from cpsched import Plugin, Violation, hookimpl, load_rules, parse_clock, solve
from cpsched.testing import CaseBuilder, delayed

CASE = CaseBuilder().line("A", "B").train("T", "A 10:00, B 10:10").build()
LEAVES = parse_clock("10:05:30")


def test_a_time_that_only_the_raw_hook_uses_can_be_met_exactly():
    seen = []

    @attrs.frozen
    class Later(Plugin):
        name = "later"

        @hookimpl
        def cpsched_formulate(self, formulation):
            formulation.allow_for(LEAVES)

        @hookimpl
        def cpsched_cpsat(self, model):
            departure = model.departure("T", "A")
            seen.append((model.proves, model.step, model.start["T"][0].departure == departure.hint))
            model.cp.add(departure.time >= LEAVES)

        @hookimpl
        def cpsched_check(self, timetable):
            if "T" in timetable and timetable["T"][0].departure < LEAVES:
                yield Violation("T leaves too soon", ("T",))

    result = solve(CASE, delayed("T", "A", 2), load_rules("default", Later()), solver="cpsat", workers=1)
    assert (result.status, result.timetable["T"][0].departure) == ("optimal", LEAVES)
    assert set(seen) == {(False, 30, True), (True, 30, True)}
