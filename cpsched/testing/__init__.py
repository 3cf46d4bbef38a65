"""A kit for testing plugins and rule sets."""

from cpsched.testing.builder import CaseBuilder
from cpsched.testing.by_hand import assert_rule, blocked, combined, delayed, retimed

__all__ = ["CaseBuilder", "assert_rule", "blocked", "combined", "delayed", "retimed"]
