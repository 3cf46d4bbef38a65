"""A result in figures that no rule's weights bear on."""

from collections.abc import Iterable, Mapping

import attrs

from cpsched.domain.case import Case
from cpsched.domain.clock import MINUTE, clock
from cpsched.domain.passages import legs
from cpsched.domain.trains import Timetable, skips_stop
from cpsched.report.explanation.impact import impact_of
from cpsched.report.wording import ESTIMATE, figure
from cpsched.result import Result


@attrs.frozen(kw_only=True)
class Measures:
    """What a timetable does to the service. Those of passengers are None where the case counts none."""

    trains_late: int
    trains_cancelled: int
    trains_rerouted: int
    delay_minutes: float
    """Each train's greatest delay, added up."""
    destination_delay_minutes: float
    worst_delay_minutes: float
    stops_missed: int
    """Planned stops that are not served, those of cancelled trains included."""
    passengers_affected: int | None
    """Those who alight late, and those who lose their train or stop."""
    passengers_unserved: int | None
    passenger_minutes: float | None
    """The delay of each passenger who alights late, added up."""
    back_to_plan: int | None
    """The time of the last event that is late or off its planned route; None if there is no such event."""
    trains_short_turned: int = 0
    service_kept_percent: float | None = attrs.field(default=None, eq=False)
    """`Result.service_kept`, in percent. It is not compared, so that measures made without it still equal these."""
    minutes_lost: float | None = None
    """This and the rest are those of `Result.passengers`, where there is demand."""
    over_15_minutes: float | None = None
    give_up: float | None = None
    estimated: bool | None = None


LABELS = {
    "trains_late": "Trains late",
    "trains_cancelled": "Trains cancelled",
    "trains_rerouted": "Trains rerouted",
    "delay_minutes": "Minutes of delay",
    "destination_delay_minutes": "Minutes late at destinations",
    "worst_delay_minutes": "Worst delay, minutes",
    "stops_missed": "Stops missed",
    "passengers_affected": "Passengers affected",
    "passengers_unserved": "Passengers unserved",
    "passenger_minutes": "Passenger minutes",
    "back_to_plan": "Back to plan",
    "trains_short_turned": "Trains turned short",
    "service_kept_percent": "Service kept, %",
    "minutes_lost": "Minutes lost by passengers",
    "over_15_minutes": "Passengers over 15 min late",
    "give_up": "Passengers who give up",
    "estimated": "Demand is estimated",
}
OF_DEMAND = ("minutes_lost", "over_15_minutes", "give_up")
KEPT = "service_kept_percent"
"""The one measure of which more is better."""
NOTHING = "–"


def measures_of(result: Result) -> Measures | None:
    """None without a timetable."""
    case, timetable, delays = result.problem.case, result.timetable, result.delays.values()
    if timetable is None:
        return None
    impact = impact_of(case, timetable)
    counted, kept, figures = impact.has_passengers, result.service_kept, result.passengers
    at_ends = (
        (calls[-1].arrival or 0) - (case.plan[train][-1].arrival or 0)
        for train, calls in timetable.items()
        if calls[-1].station == case.plan[train][-1].station
    )
    return Measures(
        trains_late=len(delays),
        trains_cancelled=len(result.cancelled),
        trains_rerouted=len(result.rerouted),
        delay_minutes=minutes(sum(delays)),
        destination_delay_minutes=minutes(sum(late for late in at_ends if late > 0)),
        worst_delay_minutes=minutes(max(delays, default=0)),
        stops_missed=_stops_missed(case, timetable),
        passengers_affected=impact.late_passengers + impact.unserved if counted else None,
        passengers_unserved=impact.unserved if counted else None,
        passenger_minutes=minutes(impact.passenger_seconds) if counted else None,
        back_to_plan=impact.back_to_plan,
        trains_short_turned=len(result.short_turned),
        service_kept_percent=None if kept is None else round(100 * kept, 1),
        **({name: getattr(figures, name) for name in (*OF_DEMAND, "estimated")} if figures else {}),
    )


def _stops_missed(case: Case, timetable: Timetable) -> int:
    planned = sum(call.stop for calls in case.plan.values() for call in calls)
    return planned - sum(
        call.stop and due.stop and not skips_stop(call, due)
        for leg in legs(case, timetable)
        for _, call, due in leg.served()
    )


def minutes(seconds: int) -> float:
    return round(seconds / MINUTE, 2) if seconds % MINUTE else seconds // MINUTE


def label(name: str, measures: Iterable[Measures | None]) -> str:
    """It says so if any of these rests on synthetic demand."""
    return LABELS[name] + f" {ESTIMATE}" * (
        name in OF_DEMAND and any(own and own.estimated for own in measures)
    )


def value_of(measures: Measures | None, name: str) -> float | None:
    value: float | None = getattr(measures, name) if measures else None
    return value


def cells(measures: Measures | None) -> Mapping[str, object]:
    """The measures as a CSV table holds them."""
    back = measures.back_to_plan if measures else None
    values = {name: value_of(measures, name) for name in LABELS}
    return {**values, "back_to_plan": None if back is None else clock(back)}


def shown(measures: Measures | None, name: str) -> str:
    """One measure as a page or the terminal shows it."""
    value = cells(measures)[name]
    value = round(value) if name in OF_DEMAND and isinstance(value, float) else value
    return figure(value) if isinstance(value, int | float) else str(value or NOTHING)


def shown_gap(gap: float | None) -> str:
    if gap is None:
        return NOTHING
    return "0%" if gap < 1e-9 else "<0.1%" if gap < 0.001 else f"{gap:.1%}"
