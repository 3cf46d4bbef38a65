import attrs

from cpsched import Charge, Plugin, Problem, Violation, check, hookimpl, load_rules, parse_clock, solve
from cpsched.formulation.compiler import never_stop
from cpsched.formulation.schedule import timetable_of
from cpsched.rules.stating import formulate
from cpsched.solvers.parameters import Jams
from cpsched.solvers.planned_order.courses import announced_courses
from cpsched.solvers.starts.first import undisturbed, waiting_it_out
from cpsched.solvers.starts.inserting import first_come_first_served
from cpsched.testing import CaseBuilder, blocked, delayed, retimed

CASE = (
    CaseBuilder()
    .line("A", "B")
    .train("T1", "A 10:00, B 10:10")
    .train("T2", "A 10:05, B 10:15")
    .train("T3", "A 12:00, B 12:10")
    .build()
)
LATE = delayed("T1", "A", 20)
BY_HAND = 2 * 20 + 2 * 18


def solved(*layers):
    return solve(CASE, LATE, load_rules("default", *layers), solver="cpsat", workers=1)


def test_a_result_states_the_cost_of_the_planned_order():
    result = solved()
    assert (result.cost, result.planned_order_cost) == (40, BY_HAND)


@attrs.frozen
class Complaints(Plugin):
    name = "complaints"

    @hookimpl
    def cpsched_consequences(self, problem, timetable):
        return [Charge(100, train) for train, calls in timetable.items() if calls != problem.case.plan[train]]


def test_that_cost_counts_the_consequences_as_the_result_does():
    result = solved(Complaints())
    assert (result.cost, result.planned_order_cost) == (40 + 100, BY_HAND + 200)


@attrs.frozen
class Raw(Plugin):
    """T2 reaches B by a time."""

    name = "raw"
    by: str = "23:00"

    @hookimpl
    def cpsched_cpsat(self, model):
        model.cp.add(model.arrival("T2", "B").time <= parse_clock(self.by))

    @hookimpl
    def cpsched_check(self, timetable):
        if timetable["T2"][-1].arrival > parse_clock(self.by):
            yield Violation("T2 is too late", ("T2",))


def test_under_a_raw_rule_that_cost_is_stated_only_if_the_check_passes():
    assert solved(Raw()).planned_order_cost == BY_HAND
    assert solved(Raw("10:20")).planned_order_cost is None


def test_only_the_trains_that_cannot_keep_their_plan_are_touched():
    assert undisturbed(formulate(Problem(CASE, LATE), load_rules()))[1] == {0}


def test_waiting_it_out_keeps_a_previous_order_and_cancellation():
    told = retimed(CASE, T1="A 10:33, B 10:43", T2="A 10:30, B 10:40", T3=None)
    longer = blocked(("A", "B"), "10:00", "11:00", now="10:20")
    network = formulate(Problem(CASE, longer, previous=told), load_rules())
    timetable = timetable_of(network, waiting_it_out(network))
    assert check(CASE, timetable, longer, previous=told).ok
    assert timetable == retimed(CASE, T1="A 11:13, B 11:23", T2="A 11:10, B 11:20", T3=None)


def test_on_single_track_a_late_train_does_not_hold_those_that_it_was_to_cross():
    """With the planned order U would wait the hour for D, and E for U."""
    builder = CaseBuilder().line("A", "B", tracks=1).train("D", "A 10:00, B 10:10")
    case = builder.train("U", "B 10:15, A 10:25").train("E", "A 10:30, B 10:40").build()
    result = solve(case, delayed("D", "A", 60), solver="lagrangian", workers=1)
    assert result.progress[0].cost == result.cost == 120 < result.planned_order_cost


def test_on_single_track_a_late_train_gives_way_to_a_punctual_one_that_sets_out_after_it():
    builder = CaseBuilder().line("A", "B", "C", tracks=1).train("D", "A 10:00, B 10:10, C 10:20")
    case = builder.train("U", "C 10:32, B 10:42, A 10:52").build()
    network = formulate(Problem(case, delayed("D", "A", 30)), load_rules("default"))
    schedule = first_come_first_served(
        network, announced_courses(network, never_stop), {}, never_stop, Jams()
    )
    down, up = timetable_of(network, schedule).values()
    assert (down[1].departure, up[-1].arrival) == (parse_clock("10:42"), parse_clock("10:52"))
