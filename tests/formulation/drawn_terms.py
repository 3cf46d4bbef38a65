"""A plugin made of drawn terms, whose check reads them directly: every word of the formulation is used."""

import random
from collections import defaultdict
from itertools import combinations

import attrs

from cpsched import Charge, Plugin, Resource, Span, Violation, passages, visits

_EFFECTS = ("at_least", "at_most", "forbid", "cost", "cost_per_minute", "must_end")
_EFFECTS += ("hold", "hold_from_start", "hold_from_end", "keep_order", "oppose")


@attrs.frozen
class DrawnTerms(Plugin):
    name = "drawn_terms"

    seed: int = 0

    def _clauses(self, problem):
        """(on runs or on stays, condition, effect, amount), all about moves that start from now on."""
        chance = random.Random(self.seed)

        def time():
            return problem.now + 60 * chance.randrange(40)

        for _ in range(chance.randint(1, 4)):
            on_runs = chance.random() < 0.6
            condition = {"starts": Span.at_least(problem.now) & Span.below(problem.now + 7200)}
            for key, span in (
                ("starts", chance.choice([Span.below, Span.at_least])(time())),
                ("ends", chance.choice([Span.at_most, Span.above])(time())),
                ("lasts", chance.choice([Span.above, Span.below])(60 * chance.randrange(9))),
            ):
                if chance.random() < 0.4:
                    condition[key] = condition.get(key, Span()) & span
            if on_runs and chance.random() < 0.3:
                condition[chance.choice(["after_stop", "before_stop"])] = chance.random() < 0.5
            effect = chance.choice(_EFFECTS)
            yield on_runs, condition, effect, time() if effect == "must_end" else 60 * chance.randint(0, 6)

    def cpsched_formulate(self, problem, formulation):
        for number, (on_runs, condition, effect, amount) in enumerate(self._clauses(problem)):
            for move in formulation.runs if on_runs else formulation.stays:
                terms, resource = move.when(**condition), Resource(number, 1 + number % 2)
                match effect:
                    case "forbid":
                        terms.forbid()
                    case "cost_per_minute":
                        terms.cost_per_minute(1.5, beyond=amount)
                    case "must_end":
                        terms.must_end(Span.at_least(amount))
                    case "hold":
                        terms.hold(resource, clearance=amount // 120 * 60)
                    case "hold_from_start" | "hold_from_end":
                        getattr(terms, effect)(resource, amount)
                    case "keep_order":
                        terms.keep_order(number)
                    case "oppose":
                        terms.oppose(number, _side(problem, move.train.id))
                    case _:
                        getattr(terms, effect)(amount)

    def _bound(self, problem, timetable):
        """Each clause's number, effect and amount, with each move that meets its condition."""
        moves = {True: [], False: []}
        for run in (run for runs in passages(timetable).values() for run in runs):
            calls = timetable[run.train]
            stands = [call.arrival != call.departure for call in calls[run.position : run.position + 2]]
            moves[True].append((run.train, run.departure, run.arrival, *stands))
        for visit in visits(problem.case, timetable):
            if None not in (visit.call.arrival, visit.call.departure):
                moves[False].append((visit.train.id, visit.call.arrival, visit.call.departure, None, None))
        for number, (on_runs, condition, effect, amount) in enumerate(self._clauses(problem)):
            for train, start, end, after, before in moves[on_runs]:
                facts = {
                    "starts": start,
                    "ends": end,
                    "lasts": end - start,
                    "after_stop": after,
                    "before_stop": before,
                }
                if all(facts[k] in v if isinstance(v, Span) else facts[k] == v for k, v in condition.items()):
                    yield number, effect, amount, train, start, end

    def cpsched_check(self, problem, timetable):
        entries = defaultdict(list)
        for number, effect, amount, train, start, end in self._bound(problem, timetable):
            broken = {
                "at_least": end - start < amount,
                "at_most": end - start > amount,
                "must_end": end < amount,
            }
            if effect == "forbid" or broken.get(effect):
                yield Violation(effect, (train,))
            spans = {"hold": (start, end + amount // 120 * 60), "hold_from_start": (start, start + amount)}
            spans |= {
                "hold_from_end": (end, end + amount),
                "keep_order": (start, end),
                "oppose": (start, end),
            }
            if effect in spans:
                entries[number, effect].append((*spans[effect], train))
        for (number, effect), own in entries.items():
            if effect.startswith("hold"):
                clash = any(sum(a <= time < b for a, b, _ in own) > 1 + number % 2 for time, _, _ in own)
            elif effect == "keep_order":
                clash = any((x[0] - y[0]) * (x[1] - y[1]) < 0 for x, y in combinations(own, 2))
            else:
                opposed = [
                    (x, y) for x, y in combinations(own, 2) if _side(problem, x[2]) != _side(problem, y[2])
                ]
                clash = any(max(x[0], y[0]) < min(x[1], y[1]) for x, y in opposed)
            if clash:
                yield Violation(effect)

    def cpsched_charges(self, problem, timetable):
        for _, effect, amount, train, start, end in self._bound(problem, timetable):
            if effect == "cost":
                yield Charge(amount, train)
            elif effect == "cost_per_minute":
                yield Charge(1.5 * max(0, end - start - amount) / 60, train)


def _side(problem, train):
    return sorted(problem.case.trains).index(train) % 2 == 0
