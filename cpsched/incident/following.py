"""Following a feed with no dispatcher at a desk: each plan is accepted as it comes, and kept in one folder."""

import json
from collections.abc import Callable, Collection
from pathlib import Path
from typing import Any

import attrs
import cattrs

from cpsched.domain.case import Case
from cpsched.domain.clock import clock
from cpsched.domain.disruption import Delay, Disruption
from cpsched.engine import check
from cpsched.errors import InputError
from cpsched.files import journal
from cpsched.files.case.writing import case_files
from cpsched.files.disruption import disruption_toml, load_disruption
from cpsched.files.faults import refusal
from cpsched.files.output import content_of
from cpsched.files.results.folder import check_output, result_files
from cpsched.files.results.json_fields import read_json
from cpsched.files.results.output import ResultFolder
from cpsched.files.results.previous import load_own_result
from cpsched.files.results.report_files import ACTIONS, ORDER_FILES, REPORT, actions_csv, staff_files
from cpsched.files.rules import load_rules
from cpsched.importers.gtfs.trip_ids import service_day
from cpsched.incident.feed import News
from cpsched.incident.live import MESSAGES, Listener, messages
from cpsched.incident.model import Incident
from cpsched.incident.record import RECORD, record_csv
from cpsched.incident.stored import Stored
from cpsched.report.page.reports import report_html
from cpsched.report.wording import blockage_text, delay_text, figure
from cpsched.rules.ruleset import RuleSet
from cpsched.solvers.control.garbage import Leftovers
from cpsched.solvers.interface.finding import prepare_solvers
from cpsched.solvers.parameters import Parameters

STATE, SUGGESTED = "incident.json", "suggested.toml"
_FORMAT = 1
_MOST_UNCOLLECTED = 8
"""The garbage of so many plans is collected once the last is published, if no lull has come first."""


@attrs.frozen
class _State:
    incident: Stored
    entries: str
    timestamp: int
    taken: tuple[str, ...]


class Follower:
    def __init__(
        self,
        case: Case,
        rules: RuleSet | None,
        out: Path,
        disruption: Path | None,
        say: Callable[[str], None],
        warn: Callable[[str], None],
        *,
        inputs: Collection[Path | None] = (),
        plugins_dir: Path | None = None,
        report: bool = True,
        **options: Any,
    ) -> None:
        """It goes on from what `out` holds, under those rules unless others are given. `options` are `replan`'s."""
        service_day(case)
        self._output, self._path = ResultFolder(out, inputs=(*inputs, disruption)), disruption
        self._say, self._warn, self._options, self._report = say, warn, options, report
        self._text: bytes | None = None
        self._told: dict[str, Collection[str]] = {}
        self._is_whole, self._suggested, self._leftovers = True, "", Leftovers()
        self.messages: dict[str, bytes] = {}
        self.listener, self.incident = Listener(), Incident(case, rules or load_rules())
        with journal.locked(out):
            journal.recover(out)
            if (out / STATE).exists():
                self._resume(case, rules, plugins_dir)
        self._planned = self.incident if self.incident.plan else None
        """The incident as it was when a plan was last looked for."""
        self.is_current = self._planned is not None
        """Whether one was found."""
        if disruption:  # At the start a fault in it is the user's to mend, and there is nothing to lose.
            self._text = content_of(disruption)
            self._enter(load_disruption(disruption, case))
        names = (STATE, RECORD, *ORDER_FILES, REPORT, *MESSAGES)
        check_output(self._output, Incident(case).problem, self.incident.rules, names)
        # Loading and the first look at the day would use up the first plan's time.
        if Parameters().scope.is_large(case):
            prepare_solvers(say)
            check(case, rules=self.incident.rules)
            case.derived(case_files)

    def _resume(self, case: Case, rules: RuleSet | None, plugins_dir: Path | None) -> None:
        out, mend = self._output.folder, "Give another --out. The result beside it still opens."
        if (fields := read_json(out / STATE)).get("format") != _FORMAT:
            raise refusal(out / STATE, "format", f"this release reads incidents of format {_FORMAT}", mend)
        try:
            state = cattrs.structure(fields, _State)
        except cattrs.BaseValidationError as error:
            raise refusal(out / STATE, "", cattrs.transform_error(error)[0], mend) from error
        plan = load_own_result(out, case, plugins_dir)
        self.incident = state.incident.incident(
            case, rules or plan.rules, state.entries, plan, str(out / STATE)
        )
        self.listener = Listener(state.timestamp, state.taken)
        self.messages = {name: content_of(out / name) or b"" for name in MESSAGES}
        self._is_whole = False
        self._say(
            f"Going on from {clock(self.incident.now)}, with {len(self.incident.record)} orders on record"
        )

    def hear(self, news: News, *, patient: bool = False) -> None:
        """Take what is new in the file and the feed, and plan for it. If `patient`, no plan comes before a message."""
        self._read_file()
        heard = self.listener.hear(self.incident, news)
        self.incident = heard or self.incident
        if heard:
            self._tell("notes", self.listener.notes, key=lambda text: text.partition(": ")[0])
        if self.incident is not self._planned and (heard or self._planned or not patient):
            self._replan()
            self._leftovers.add()
            self._leftovers.collect(_MOST_UNCOLLECTED)
        elif self.is_current and self._suggested != self._suggestions():
            self.save()
        if news.source and (trouble := self.listener.troubles[news.of_alerts]):
            plan = self.incident.plan
            stays = f"The plan of {clock(plan.problem.now)} stays in force. " if plan else ""
            self._warn(f"{trouble.rstrip('.')}. {stays}{self.listener.age(self.incident)}")

    def _read_file(self) -> None:
        if self._path and (text := content_of(self._path)) != self._text:
            self._text = text
            try:
                # An editor may empty the file before it writes it.
                if text is not None and not text.strip():
                    raise refusal(
                        self._path, "", "is empty", "To have nothing disrupted, write: blockage = []"
                    )
                self._enter(load_disruption(self._path, self.incident.case))
            except InputError as error:
                self._warn(f"{error}\nThe file's earlier entries stay in force.")

    def _enter(self, entries: Disruption) -> None:
        entered = self.incident.with_entries(entries)
        if (entered.entries, entered.now) != (self.incident.entries, self.incident.now):
            self.incident = entered

    def _replan(self) -> None:
        before = self._planned = self.incident
        self.is_current = False
        try:
            result = before.replan(**self._options)
        except Exception as error:  # With a plan in force, it is to outlast any one solve.
            if not before.plan:
                raise
            return self._warn(
                f"the solve failed: {error}\nThe plan of {clock(before.plan.problem.now)} stays in force."
            )
        if result.timetable is None:
            cause = str(result.clash or "none was found in time")
            return self._warn(f"at {clock(before.now)} there is no timetable: {cause}. No order is changed.")
        self.incident = self._planned = before.accept(result)
        self.messages, self.is_current = messages(result, self.messages), True
        self.save()
        idle = ((own, why) for own, why in before.void(result).items() if isinstance(own, Delay))
        notes = [f"“{delay_text(before.case, own)}” has no effect, since {why}" for own, why in idle]
        self._tell("warnings", [*result.warnings, *notes])
        self._say(f"{clock(before.now)}  cost {figure(result.cost or 0)}")
        for row in self.incident.record:
            if self.incident.plans in (row.plan, row.withdrawn_by):
                self._say(
                    f"  {row.number}. {'' if row.withdrawn is None else 'No longer holds: '}{row.order.text}"
                )
        if result.interrupted:
            raise KeyboardInterrupt
        return None

    def _suggestions(self) -> str:
        found = self.listener.suggestions(self.incident)
        lines = [
            f"an alert suggests {blockage_text(self.incident.case, own.blockage)}"
            + f": “{own.words}”" * bool(own.words)
            for own in found
        ]
        self._tell(
            "alerts",
            [f"{line}. To confirm it, copy it from {SUGGESTED} into the disruption." for line in lines],
        )
        return disruption_toml(Disruption(tuple(own.blockage for own in found))) if found else ""

    def _tell(self, topic: str, texts: Collection[str], key: Callable[[str], str] = str) -> None:
        """Each once, for as long as it holds."""
        for text in texts:
            if key(text) not in self._told.get(topic, ()):
                self._warn(text)
        self._told[topic] = {*map(key, texts), *(self._told.get(topic, ()) if topic == "notes" else ())}

    def complete(self) -> None:
        """The sheets and the report take longer than a plan, so they are written when there is time."""
        if self.is_current and not self._is_whole:
            self.save(whole=True)
        self._leftovers.collect()

    def save(self, *, whole: bool = False) -> None:
        """All of it or none, so that a kill loses at most the message in hand."""
        incident, plan = self.incident, self.incident.plan
        if plan is None:
            return
        state = _State(
            Stored.of(incident),
            disruption_toml(incident.entries),
            self.listener.timestamp,
            self.listener.taken,
        )
        orders, self._suggested = incident.given_orders(), self._suggestions()
        further: dict[str, str | bytes] = {
            STATE: json.dumps({"format": _FORMAT, **cattrs.unstructure(state)}, ensure_ascii=False) + "\n",
            RECORD: record_csv(incident.record),
            ACTIONS: actions_csv(orders),
            **self.messages,
        }
        if self._suggested:
            further[SUGGESTED] = self._suggested
        if whole:
            further |= staff_files(plan, orders)
            further |= {REPORT: report_html(plan, orders, plan.late_trains)} if self._report else {}
        self._output.write(result_files(plan, further, self._output))
        self._is_whole = whole
