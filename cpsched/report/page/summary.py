"""The top of a report: what has happened, and what it comes to."""

from collections import Counter
from collections.abc import Iterator

from cpsched.answer import Answer
from cpsched.domain.clock import MINUTE, clock, duration
from cpsched.domain.problem import Problem
from cpsched.report.explanation.impact import Impact, impact_of
from cpsched.report.page.markup import Html, joined, tag, tile
from cpsched.report.page.passengers import passengers_tile
from cpsched.report.wording import SERVICE_KEPT, blockage_text, delay_text, figure, listed, seen_text, several

_MOST_NAMED, _MOST_UNFOLDED = 3, 12


def _troubles(problem: Problem) -> list[tuple[str, str]]:
    """Each closure and delay: what it is, and its words."""
    case, disruption = problem.case, problem.disruption
    closures = [("closure", blockage_text(case, blockage)) for blockage in disruption.blockages]
    delays = [("delay", delay_text(case, delay)) for delay in disruption.delays]
    return closures + delays + [("actual time", seen_text(case, seen)) for seen in disruption.seen]


def headline(problem: Problem) -> str:
    troubles, decisions = _troubles(problem), [d for d in problem.disruption.decisions if not d.from_feed]
    facts = [text for _, text in troubles[:_MOST_NAMED]]
    rest = Counter(kind for kind, _ in troubles[_MOST_NAMED:])
    facts += [several(count, f"more {kind}") for kind, count in rest.items()]
    by_hand = [f"{several(len(decisions), 'decision')} by hand"] * bool(decisions)
    if reported := len(problem.disruption.decisions) - len(decisions):
        by_hand.append(f"{several(reported, 'change')} from the live feed")
    text = "; ".join(filter(None, (listed(facts), *by_hand))) or "No disruption"
    return text[0].upper() + text[1:] if text.startswith(("the ", "track ", "station ")) else text


def header(problem: Problem, rules: str, title: str, *facts: str) -> Html:
    case = problem.case
    size = f"{several(len(case.trains), 'train')}, {several(len(case.stations), 'station')}"
    replanned = "" if problem.previous is None else f"replanned at {clock(problem.now)}"
    about = filter(None, (case.name, size, rules and f"rule set {rules}", replanned, *facts))
    return tag("header", tag("p.about", " · ".join(about)), tag("h1", title), _whole_disruption(problem))


def _whole_disruption(problem: Problem) -> Html | None:
    """For where the headline only counts some of it."""
    troubles = _troubles(problem)
    if len(troubles) <= _MOST_NAMED:
        return None
    counts = [several(count, kind) for kind, count in Counter(kind for kind, _ in troubles).items()]
    return tag(
        "details",
        tag("summary", f"In all {listed(counts)}"),
        tag("ul", (tag("li", text) for _, text in troubles)),
        open="" if len(troubles) <= _MOST_UNFOLDED else None,
    )


def answer(result: Answer) -> Html:
    if result.timetable is None:
        return _no_timetable(result)
    impact = impact_of(result.problem.case, result.timetable)
    unchanged = impact.back_to_plan is None and not (
        result.cancelled or result.rerouted or result.short_turned
    )
    # Keeping the service is the aim of turning trains, and elsewhere a detail.
    kept, turning = result.service_kept, result.rules.turns_short or result.short_turned
    return joined(
        tag("p.verdict.good", "No train is late, cancelled or rerouted.") if unchanged else None,
        tag("div.tiles", _service(result, impact, kept if turning else None), _quality(result), id="answer"),
        None if turning or kept is None else tag("p.note", f"Service kept: {kept:.1%} {SERVICE_KEPT}."),
    )


def _no_timetable(result: Answer) -> Html:
    if result.clash:
        what, mend = "No timetable exists.", "Ease one of these rules, or allow cancelling or rerouting."
        mend = "Take back a decision." if result.clash.decisions else mend
        return tag("p.verdict.bad", tag("b", what), f" {result.clash}. {mend}", id="answer")
    if result.status == "infeasible":
        return tag("p.verdict.bad", tag("b", "No timetable exists."), id="answer")
    mend = " One may exist: solve again with a longer time limit."
    return tag("p.verdict.bad", tag("b", "No timetable was found."), mend, id="answer")


def _service(result: Answer, impact: Impact, kept: float | None) -> Iterator[Html]:
    delays, problem = result.delays, result.problem
    worst = next((f"at worst {train}, by {duration(late)}" for train, late in delays.items()), None)
    yield tile("Trains late", f"{len(delays):,}", worst, tone="late" if delays else "")
    turned = result.short_turned
    for label, trains in (("Cancelled", result.cancelled), ("Rerouted", result.rerouted)):
        if trains or label == "Cancelled" or not turned:
            yield tile(label, len(trains), listed(trains, 3), tone=label.lower() if trains else "")
    if turned:
        yield tile("Turned short", len(turned), listed(turned, 3), tone="turned")
    if kept is not None:
        yield tile("Service kept", f"{kept:.1%}", SERVICE_KEPT)
    if result.passengers:
        yield tile(*passengers_tile(result.passengers))
    elif impact.has_passengers:
        parts = []
        if impact.late_passengers:
            mean = impact.passenger_seconds / impact.late_passengers / MINUTE
            parts.append(f"{impact.late_passengers:,} arrive late, by {mean:.0f} min on average")
        if impact.unserved:
            parts.append(f"{impact.unserved:,} lose their train or stop")
        yield tile("Passengers affected", f"{impact.late_passengers + impact.unserved:,}", "; ".join(parts))
    else:
        yield tile("Passengers affected", "–", "the case has no passenger numbers")
    if impact.back_to_plan is None:
        yield tile("Back to plan", "–", "all that runs is on time")
    else:
        minutes = round((impact.back_to_plan - problem.end) / MINUTE)
        span = f"{minutes // 60} h {minutes % 60} min" if minutes >= 60 else f"{minutes} min"
        after = f"{span} after reopening" if problem.disruption.blockages and minutes > 0 else None
        yield tile("Back to plan", clock(impact.back_to_plan), after)


def _quality(result: Answer) -> Iterator[Html]:
    cost, by_hand, label = result.cost or 0, result.planned_order_cost, "Saving"
    if by_hand is None:
        yield tile(label, "–", "no timetable was found that keeps the planned order")
    else:
        share = f"{(by_hand - cost) / by_hand:.1%}" if by_hand else "0"
        yield tile(label, share, f"against keeping the planned order: {figure(cost)}, not {figure(by_hand)}")
    if result.status == "optimal":
        yield tile("Proven gap", "0%", "optimal: no timetable costs less")
    elif result.gap is None or result.bound is None:
        yield tile("Proven gap", "–", "no bound was proven")
    else:
        gap = "<0.1%" if result.gap < 0.001 else f"{result.gap:.1%}"
        yield tile("Proven gap", gap, f"no timetable costs less than {figure(result.bound)}")
