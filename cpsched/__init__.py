"""Reschedules trains when a line is blocked.

What this module, `cpsched.solving` and `cpsched.testing` export is the public interface. All other modules are private.
"""

from cpsched import _start_up  # noqa: F401
from cpsched.answer import Clash, Progress
from cpsched.domain.buses import Bus, BusRun
from cpsched.domain.case import Case
from cpsched.domain.clock import clock, duration, parse_clock, to_seconds
from cpsched.domain.decisions import Cancel, Decision, Hold, Keep, Precede, Skip, Slow, Start, Turn, TurnAll
from cpsched.domain.demand import Flow
from cpsched.domain.disruption import Blockage, Delay, Disruption, LiveTrip, Seen, SingleLine
from cpsched.domain.estimated_demand import estimate_demand
from cpsched.domain.findings import Charge, Table, Verdict, Violation
from cpsched.domain.network import Link, Runtime, Segment, Station, StationTrack
from cpsched.domain.orders import Cause, LateTrain, Order
from cpsched.domain.passages import Passage, legs, passages
from cpsched.domain.pattern import PatternLine, Sheet, SheetRow
from cpsched.domain.problem import Problem
from cpsched.domain.trains import Call, Curtailment, Leg, PassengerGroup, Route, Timetable, Train
from cpsched.engine import Rescheduler, check, solve
from cpsched.errors import CpschedError, Fault, InputError, InputWarning, PluginError, did_you_mean
from cpsched.files.buses import load_buses
from cpsched.files.case.declared import CaseTable
from cpsched.files.case.loading import load_case, save_case
from cpsched.files.disruption import load_disruption, save_disruption
from cpsched.files.names import find_station, find_train
from cpsched.files.results.folder import load_result, save_result
from cpsched.files.rules import load_rules
from cpsched.files.tables.cells import is_blank, parse_minutes, parse_number, parse_time, parse_yes_no
from cpsched.files.timetable import load_timetable
from cpsched.formulation.alternatives import CurtailedRoute, MoreRoutes
from cpsched.formulation.builder import Formulation
from cpsched.formulation.journey import Journey
from cpsched.formulation.moves import Event, Run, Stay
from cpsched.formulation.pools import PoolUse
from cpsched.formulation.terms import Resource, Span, Terms
from cpsched.formulation.ties import Arrival, Coupling, Departure
from cpsched.formulation.unimpeded import RouteSearch, UnimpededRun
from cpsched.importers.api import (
    export_gtfs,
    import_demand,
    import_gtfs,
    import_qetrc,
    read_trip_updates,
    service_alerts,
    trip_updates,
)
from cpsched.incident.model import Incident
from cpsched.incident.record import GivenOrder
from cpsched.passengers.findings import FleetSize, Load, PassengerFigures, Ride, Waiting
from cpsched.passengers.model import Assignment, PassengerModel, Trial
from cpsched.report.wording import place_name
from cpsched.result import Result
from cpsched.rules.cpsat_model import CpSatModel, Moment
from cpsched.rules.facts import (
    CancellationCost,
    Fact,
    Headways,
    HeldByClosure,
    LeastRunningTimes,
    MissedCallCost,
    NoEarlyDeparture,
    NoOvertaking,
    PassengerDelayCost,
    StopSupplements,
    TrackUse,
    TrainDelayCost,
    UnitsAssigned,
)
from cpsched.rules.hookspecs import hookimpl
from cpsched.rules.plugin import (
    Attempt,
    ByClass,
    Capacity,
    Minutes,
    Plugin,
    SlowZone,
    StandIn,
    TimeOfDay,
    setting,
)
from cpsched.rules.released import Cut, Visit, visits
from cpsched.rules.ruleset import RuleSet
from cpsched.rules.solver_run import SolverRun
from cpsched.studies.comparison import Comparison, compare
from cpsched.studies.measures import Measures
from cpsched.studies.scenarios import Outcome
from cpsched.studies.sweeping import Sweep, sweep

__all__ = [
    "Arrival",
    "Assignment",
    "Attempt",
    "Blockage",
    "Bus",
    "BusRun",
    "ByClass",
    "Call",
    "Cancel",
    "CancellationCost",
    "Capacity",
    "Case",
    "CaseTable",
    "Cause",
    "Charge",
    "Clash",
    "Comparison",
    "Coupling",
    "CpSatModel",
    "CpschedError",
    "CurtailedRoute",
    "Curtailment",
    "Cut",
    "Decision",
    "Delay",
    "Departure",
    "Disruption",
    "Event",
    "Fact",
    "Fault",
    "FleetSize",
    "Flow",
    "Formulation",
    "GivenOrder",
    "Headways",
    "HeldByClosure",
    "Hold",
    "Incident",
    "InputError",
    "InputWarning",
    "Journey",
    "Keep",
    "LateTrain",
    "LeastRunningTimes",
    "Leg",
    "Link",
    "LiveTrip",
    "Load",
    "Measures",
    "Minutes",
    "MissedCallCost",
    "Moment",
    "MoreRoutes",
    "NoEarlyDeparture",
    "NoOvertaking",
    "Order",
    "Outcome",
    "Passage",
    "PassengerDelayCost",
    "PassengerFigures",
    "PassengerGroup",
    "PassengerModel",
    "PatternLine",
    "Plugin",
    "PluginError",
    "PoolUse",
    "Precede",
    "Problem",
    "Progress",
    "Rescheduler",
    "Resource",
    "Result",
    "Ride",
    "Route",
    "RouteSearch",
    "RuleSet",
    "Run",
    "Runtime",
    "Seen",
    "Segment",
    "Sheet",
    "SheetRow",
    "SingleLine",
    "Skip",
    "Slow",
    "SlowZone",
    "SolverRun",
    "Span",
    "StandIn",
    "Start",
    "Station",
    "StationTrack",
    "Stay",
    "StopSupplements",
    "Sweep",
    "Table",
    "Terms",
    "TimeOfDay",
    "Timetable",
    "TrackUse",
    "Train",
    "TrainDelayCost",
    "Trial",
    "Turn",
    "TurnAll",
    "UnimpededRun",
    "UnitsAssigned",
    "Verdict",
    "Violation",
    "Visit",
    "Waiting",
    "check",
    "clock",
    "compare",
    "did_you_mean",
    "duration",
    "estimate_demand",
    "export_gtfs",
    "find_station",
    "find_train",
    "hookimpl",
    "import_demand",
    "import_gtfs",
    "import_qetrc",
    "is_blank",
    "legs",
    "load_buses",
    "load_case",
    "load_disruption",
    "load_result",
    "load_rules",
    "load_timetable",
    "parse_clock",
    "parse_minutes",
    "parse_number",
    "parse_time",
    "parse_yes_no",
    "passages",
    "place_name",
    "read_trip_updates",
    "save_case",
    "save_disruption",
    "save_result",
    "service_alerts",
    "setting",
    "solve",
    "sweep",
    "to_seconds",
    "trip_updates",
    "visits",
]
