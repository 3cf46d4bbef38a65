"""A kit for testing plugins and rule sets.

Hand-made cases need nothing further. The strategies and the conformance suite need the `testing` extra,
and are imported when they are first asked for.
"""

from importlib import import_module
from importlib.util import find_spec
from typing import TYPE_CHECKING, Any

from cpsched.testing.builder import CaseBuilder
from cpsched.testing.by_hand import assert_rule, blocked, combined, delayed, retimed
from cpsched.testing.draw_decisions import with_decisions
from cpsched.testing.failure import Failure, Validation
from cpsched.testing.scenario import Scenario

if TYPE_CHECKING:
    from cpsched.testing.conformance import assert_composes, assert_conforms, validate
    from cpsched.testing.strategies import cases, disruptions, networks, rule_sets, scenarios

__all__ = [
    "CaseBuilder",
    "Failure",
    "Scenario",
    "Validation",
    "assert_composes",
    "assert_conforms",
    "assert_rule",
    "blocked",
    "cases",
    "combined",
    "delayed",
    "disruptions",
    "networks",
    "retimed",
    "rule_sets",
    "scenarios",
    "validate",
    "with_decisions",
]


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    if find_spec("hypothesis") is None:
        message = f"{name} needs Hypothesis. Install the extra: pip install 'cpsched[testing]'"
        raise ModuleNotFoundError(message, name="hypothesis")
    module = "conformance" if name in ("assert_composes", "assert_conforms", "validate") else "strategies"
    return getattr(import_module(f"{__name__}.{module}"), name)
