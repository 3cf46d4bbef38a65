"""What a solve gives back."""

from functools import cached_property

import attrs

from cpsched.answer import Answer
from cpsched.domain.orders import LateTrain, Order
from cpsched.domain.pattern import PatternLine, Sheet
from cpsched.report.explanation.lateness import Lateness
from cpsched.report.explanation.orders import orders_of
from cpsched.report.explanation.pattern import pattern_of
from cpsched.report.explanation.sheets import sheets_of
from cpsched.report.explanation.units import Rosters, rosters_of
from cpsched.report.page.reports import notebook_html, report_html


@attrs.frozen(kw_only=True, repr=False)
class Result(Answer):
    """A checked timetable, its cost, and how near the best it is proven to be."""

    @cached_property
    def orders(self) -> tuple[Order, ...]:
        """What a dispatcher is to do differently from the plan, from `now` on and in time order."""
        if self.timetable is None:
            return ()
        return orders_of(
            self.problem, self.rules, self.timetable, self._lateness.causes, self._rosters, self.buses
        )

    @cached_property
    def pattern(self) -> tuple[PatternLine, ...]:
        """The timetable from `now` on in a few sentences: what most trains do at each closure, and the exceptions."""
        return pattern_of(self)

    @cached_property
    def sheets(self) -> tuple[Sheet, ...]:
        """The orders in short, for each station, train and bus that they bear on."""
        return sheets_of(self, self.orders)

    @cached_property
    def late_trains(self) -> tuple[LateTrain, ...]:
        """Each late train and why it is late; the worst first."""
        return self._lateness.late_trains()

    def html(self) -> str:
        """The report: one page that works offline."""
        return report_html(self, self.orders, self.late_trains)

    def _repr_html_(self) -> str:
        return notebook_html(self.html())

    @cached_property
    def _lateness(self) -> Lateness:
        return Lateness(self, self._rosters)

    @cached_property
    def _rosters(self) -> Rosters:
        return rosters_of(self)
